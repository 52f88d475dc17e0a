/* The equations of optimal interpolation, for a few places and the observations selected for them:
 * the increment is B H' (H B H' + R)^-1 d. */
#ifndef BV_SEQUENTIAL_INTERPOLATOR_H
#define BV_SEQUENTIAL_INTERPOLATOR_H

#include "sequential/local.h"

enum {
    BV_INTERPOLATOR_MOST = 8192 /* observations in one system, which then takes 512 MiB */
};

typedef struct BvInterpolator BvInterpolator;

/* The work done so far on this rank. */
typedef struct {
    double systems, covariances, multiplications;
} BvInterpolatorWork;

/* For selections of up to `most` of the background's used rows. With `exact`, covariances come from
 * the square root and not from `covariance->pairs`. Collective. */
BV_CHECKED BvError *bv_interpolator_create(const BvBackground *background, const BvPoints *points,
                                           const BvCovariance *covariance, bool exact, size_t most,
                                           BvInterpolator **interpolator);

/* Sets all fields of `places` in the point vector `increment`. Not collective. */
BV_CHECKED BvError *bv_interpolate(BvInterpolator *interpolator, size_t row_count,
                                   const size_t *rows, size_t place_count, const size_t *places,
                                   double *increment);

BvInterpolatorWork bv_interpolator_work(const BvInterpolator *interpolator);

#endif
