/* The bias correction of one window. A method calls, in this order:
 *
 *     bv_correction_begin     after bv_observer_record_background, before the screening
 *     bv_correction_control   after the screening, if it estimates the coefficients with the state
 *     bv_correction_subtract  on its departures, as often as it likes
 *     bv_correction_finish    after bv_observer_record_analysis
 *
 * With P the predictors of a model's rows, the old coefficients have the inverse covariance
 *
 *     w P' R^-1 P + inertia Q,     w = 1 / (exp(window / adaptation) - 1)
 *
 * where R is diagonal and Q is the information of one typical row. The control vector is whitened
 * by it, so the block's Hessian lies between 1 and 1 + 1 / w however many rows there are, and
 * however alike the predictors. */
#ifndef BV_API_CORRECTION_H
#define BV_API_CORRECTION_H

#include "api/bias.h"
#include "api/observer.h"

typedef struct {
    BvBias *bias;
    BvDuration window;
    struct BvCorrectionGroup *groups; /* one for each model */

    /* Set by bv_correction_control; `root.domain.size` is 0 if there is nothing to estimate. */
    double *control; /* the method moves it */
    BvLinear root;   /* from `control` to the change of the used observations' corrections */
    double *change;  /* work */
} BvCorrection;

/* Evaluates the predictors, sets each corrected row's `bias` from the old coefficients, and adds it
 * to `background`. `bias` may be NULL. The correction must not move afterwards. */
BV_CHECKED BvError *bv_correction_begin(BvArena *arena, BvBias *bias, BvObservations *table,
                                        const BvWindow *window, BvCorrection *correction);

/* Makes the free coefficients of the sources in `used` a block of the control vector. */
BV_CHECKED BvError *bv_correction_control(BvCorrection *correction, BvArena *arena,
                                          const BvObserver *used);

/* Half the square of `control`: its part of Jb. */
double bv_correction_cost(const BvCorrection *correction);

/* Takes the present corrections off `departures`, a vector of the used observations. */
BV_CHECKED BvError *bv_correction_subtract(const BvCorrection *correction, const BvObserver *used,
                                           double *departures);

/* Stores the new coefficients in the bias state, sets `bias` from them, and adds it to `analysis`.
 * Those outside the control vector are fitted to the departures from the analysis, under the same
 * prior; those without rows stay as they were. */
BV_CHECKED BvError *bv_correction_finish(BvCorrection *correction);

#endif
