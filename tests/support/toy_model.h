/* A linear model of two numbers, which it rotates at a steady rate, with B = I. Height at latitude
 * 0 is the first number, at 90 degrees the second, and in between their linear blend. */
#ifndef BV_TESTS_SUPPORT_TOY_MODEL_H
#define BV_TESTS_SUPPORT_TOY_MODEL_H

#include "api/covariance.h"

typedef struct {
    BvModel model;
    BvCovariance covariance;
    double rate;          /* anticlockwise, in radians an hour */
    double tangent_fault; /* added to the rate of the tangent-linear model and its adjoint */
    double adjoint_fault; /* added to the rate of the adjoint alone */
    int tangent_steps, adjoint_steps; /* counted as they are taken */
} BvToyModel;

void bv_toy_model_init(BvToyModel *toy, const BvTeam *team, double rate);

#endif
