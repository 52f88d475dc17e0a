/* The triangular square root of R and its inverse, for errors that are correlated along series.
 *
 * A Kalman filter along a series predicts each error from the earlier ones. What it cannot predict
 * is independent from row to row, so the filter applies the inverse of R's Cholesky factor exactly,
 * at a cost that is linear in the rows. No call is collective. */
#ifndef BV_API_WHITENING_H
#define BV_API_WHITENING_H

#include "api/error_model.h"

/* An observation, with the settings of its source. */
typedef struct {
    BvObservation *row;
    const BvSourceErrors *errors;
} BvSourcedRow;

typedef struct BvWhitening BvWhitening;

/* `rows` belong to `table` and are in time order, which is also the order of all vectors. Rows
 * without a station are one track if their source has a length scale, and otherwise one series a
 * place. Every `share` is below 1, which keeps R positive definite. */
BV_CHECKED BvError *bv_whitening_create(BvArena *arena, const BvObservations *table, size_t count,
                                        const BvSourcedRow *rows, BvWhitening **whitening);

/* Between the errors of two rows. */
double bv_error_correlation(const BvWhitening *whitening, size_t first, size_t second);

/* R^-1/2, R^-T/2, and R^1/2, which gives standard normal numbers the covariance R. `output` may be
 * `input`. */
void bv_whiten(BvWhitening *whitening, const double *input, double *output);
void bv_whiten_adjoint(BvWhitening *whitening, const double *input, double *output);
void bv_colour(BvWhitening *whitening, const double *input, double *output);

#endif
