/* What a forecast's error depends on: its initial state and, through the gain of any method, each
 * observation. Every call is collective. */
#ifndef BV_VARIATIONAL_SENSITIVITY_H
#define BV_VARIATIONAL_SENSITIVITY_H

#include "api/method.h"

/* The error of a forecast: |E^1/2 (forecast - truth)|^2. */
typedef struct {
    BvModel *model;
    BvTime valid;
    const double *truth;
    BvLinear energy_root;
    BvDuration stride; /* a state is kept this often, and a trajectory for one stride at a time */
} BvForecastMeasure;

/* The error of the forecast from `state` at `time`, and its gradient by that state. */
BV_CHECKED BvError *bv_forecast_error(const BvForecastMeasure *measure, BvTime time,
                                      const double *state, double *error, double *gradient);

/* The gradient in the energy norm, E^-1 g. It is an increment, with the units of the state, and
 * does not depend on how the model holds its state: x changes the error by the energy product of
 * both. */
typedef struct {
    double error;
    double *difference; /* forecast minus truth */
    double *gradient;
    double norm;  /* the root of its energy */
    double slope; /* of the error along it, by centred differences: it should equal `norm` */
} BvErrorGradient;

/* `step` is the root of the energy of the differences. */
BV_CHECKED BvError *bv_error_gradient(BvArena *arena, const BvForecastMeasure *measure, BvTime time,
                                      const double *state, double step, BvErrorGradient *found);

typedef struct {
    double background, analysis;
} BvForecastErrors;

/* The change of forecast error for a unit of each innovation: K' times the mean of the gradients at
 * background and analysis. That is the trapezoid rule, which is exact for a linear model. */
BV_CHECKED BvError *bv_observation_sensitivity(const BvForecastMeasure *measure, const BvGain *gain,
                                               double *sensitivity, BvForecastErrors *errors);

/* Hutchinson's unbiased estimate of the diagonal of `influence`, from `probes` products with random
 * signs. With a probe for each element it is exact. Its sum is the degrees of freedom for signal.
 */
BV_CHECKED BvError *bv_influence_diagonal(const BvLinear *influence, size_t probes, BvRandom stream,
                                          double *diagonal);

#endif
