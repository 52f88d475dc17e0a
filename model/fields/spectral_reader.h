/* From a record in a file to the spectral fields of a model. Rank 0 reads and regrids. */
#ifndef BV_MODEL_FIELDS_SPECTRAL_READER_H
#define BV_MODEL_FIELDS_SPECTRAL_READER_H

#include "model/fields/selection.h"
#include "model/sphere/spectral_model.h"

/* The catalogue that lives as long as `model`. For rank 0. */
BV_CHECKED BvError *bv_spectral_catalogue(BvModel *model, BvCatalogue **catalogue);

/* Whether `section` is another than at the last call, so that a note on it is given only once. */
BV_CHECKED BvError *bv_spectral_first_mention(BvModel *model, const BvConfig *section, bool *first);

/* Both are collective, and use the picks of rank 0 only. They give the orthogonal projection of the
 * interpolated field on the model's harmonics, in SI units. `divergence` may be NULL. */
BV_CHECKED BvError *bv_spectral_read_scalar(BvModel *model, int quantity, BvPick pick,
                                            double *spectral);
BV_CHECKED BvError *bv_spectral_read_wind(BvModel *model, BvPick u, BvPick v, double *vorticity,
                                          double *divergence);

#endif
