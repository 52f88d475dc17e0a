/* How a Kalman filter's error covariance grows beyond what the linear model gives it: by model
 * error, which is white in time, and by inflation. */
#ifndef BV_COVARIANCE_GROWTH_H
#define BV_COVARIANCE_GROWTH_H

#include "api/method.h"

typedef struct {
    const BvCovariance *model_error; /* Q; NULL for a perfect model */
    double scale, inflation;
    BvDuration period;
} BvGrowth;

/* The keys, which stand under `analysis.kalman`. */
extern const BvOptionTable bv_growth_options;

BV_CHECKED BvError *bv_growth_read(BvArena *arena, const BvMethodSetup *setup, BvGrowth *growth);

/* For `duration`: the multiple of Q's square root that it adds, and the factor by which it inflates
 * standard deviations. */
double bv_growth_noise(const BvGrowth *growth, BvDuration duration);
double bv_growth_inflation(const BvGrowth *growth, BvDuration duration);

#endif
