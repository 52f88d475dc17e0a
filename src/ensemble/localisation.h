/* Localisation: how far an ensemble's covariances are trusted. No call is collective. */
#ifndef BV_ENSEMBLE_LOCALISATION_H
#define BV_ENSEMBLE_LOCALISATION_H

#include "api/points.h"

/* Gaspari and Cohn's fifth-order correlation function: 1 at no distance, 5/24 at `half_width`, and
 * 0 from twice that. It is 1 everywhere if `half_width` is INFINITY. */
double bv_gaspari_cohn(double distance, double half_width);

/* Adds the key `ensemble.localisation`. */
BV_CHECKED BvError *bv_localisation_declare(BvSchema *schema);

/* That key of the tree that holds `config`, in metres along the great circle; INFINITY for `none`.
 * A method with a default of its own calls bv_config_suggest first. */
BV_CHECKED BvError *bv_localisation_read(BvConfig *config, const BvPoints *points,
                                         double *half_width);

#endif
