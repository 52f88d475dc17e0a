/* A covariance times the square of a factor that may change while it is in use. */
#ifndef BV_CYCLE_SCALED_COVARIANCE_H
#define BV_CYCLE_SCALED_COVARIANCE_H

#include "api/covariance.h"

typedef struct {
    BvCovariance covariance;
    const BvCovariance *unscaled;
    double factor; /* of standard deviations; square roots that exist already follow it */
    bool applied;  /* set whenever one of its square roots is applied, or its pairs are made */
} BvScaledCovariance;

/* The factor starts at 1. */
BV_CHECKED BvError *bv_scaled_covariance_create(BvArena *arena, const BvCovariance *unscaled,
                                                BvScaledCovariance **scaled);

#endif
