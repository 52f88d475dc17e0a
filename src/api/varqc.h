/* Variational quality control: Jo as minus the logarithm of a distribution with heavy tails. Its
 * gradient is the Gaussian one times a weight. No call is collective. */
#ifndef BV_API_VARQC_H
#define BV_API_VARQC_H

#include "api/whitening.h"

typedef struct BvTails BvTails;

/* `rows` are in the canonical order of `table`. Gives NULL if no row's source asks for VarQC. */
BV_CHECKED BvError *bv_tails_create(BvArena *arena, const BvObservations *table, size_t count,
                                    const BvSourcedRow *rows, BvTails **tails);

/* Each whitened departure's weight, from 0 to 1, and its share of Jo. `costs` may be NULL. NULL
 * tails are Gaussian. */
void bv_tails_weigh(const BvTails *tails, size_t count, const double *whitened, double *weights,
                    double *costs);

#endif
