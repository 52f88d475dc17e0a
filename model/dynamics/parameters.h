/* The settings of a BvDynamics that can be estimated: diffusion, drag, and the equations' own. */
#ifndef BV_MODEL_DYNAMICS_PARAMETERS_H
#define BV_MODEL_DYNAMICS_PARAMETERS_H

#include "model/dynamics/dynamics.h"

/* Until `arena` is released, `dynamics` shares its parameters with `relative` (NULL: with none)
 * and with all that share them with that. Its settings are a copy of the relative's. */
BV_CHECKED BvError *bv_dynamics_relate(BvArena *arena, BvDynamics *dynamics, BvDynamics *relative);

/* See BvModelOperations. */
bool bv_dynamics_parameter(const BvModel *model, size_t index, BvParameter *parameter);
void bv_dynamics_set_parameter(BvModel *model, size_t index, double value);
BV_CHECKED BvError *bv_dynamics_parameter_derivative(BvModel *model, size_t index,
                                                     BvDuration duration, const double *state,
                                                     double *derivative);

#endif
