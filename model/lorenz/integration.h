/* The classical Runge-Kutta scheme for the Lorenz models, with its tangent-linear and adjoint. */
#ifndef BV_MODEL_LORENZ_INTEGRATION_H
#define BV_MODEL_LORENZ_INTEGRATION_H

#include "model/lorenz/system.h"

/* `steps` steps of `length`, in the equations' own time. */
BV_CHECKED BvError *bv_lorenz_run(BvLorenz *lorenz, int64_t steps, double length, double *state);

/* The operations of api/model.h. */
BV_CHECKED BvError *bv_lorenz_advance(BvModel *model, BvDuration duration, double *state);
BV_CHECKED BvError *bv_lorenz_linearise(BvModel *model, BvArena *arena, BvDuration duration,
                                        double *state, BvLinear *tangent);
BV_CHECKED BvError *bv_lorenz_parameter_derivative(BvModel *model, size_t index,
                                                   BvDuration duration, const double *state,
                                                   double *derivative);

#endif
