/* Runs a BvDynamics over an interval: nonlinear, tangent-linear and adjoint. */
#ifndef BV_MODEL_DYNAMICS_INTEGRATION_H
#define BV_MODEL_DYNAMICS_INTEGRATION_H

#include "model/dynamics/dynamics.h"

/* See BvModelOperations. */
BV_CHECKED BvError *bv_dynamics_advance(BvModel *model, BvDuration duration, double *state);
BV_CHECKED BvError *bv_dynamics_linearise(BvModel *model, BvArena *arena, BvDuration duration,
                                          double *state, BvLinear *tangent);

/* Brings the weights of the steps up to date with the settings, in place. */
void bv_dynamics_renew_weights(BvDynamics *dynamics);
/* The depth in m of the gravity waves that are solved exactly, in a run from `state`. */
BV_CHECKED BvError *bv_dynamics_reference_depth(const BvModel *model, const double *state,
                                                double *depth);
/* The explicit terms and those solved exactly, of a divergent model. */
BV_CHECKED BvError *bv_dynamics_whole_tendency(BvModel *model, const double *state,
                                               double *tendency);

/* See BvSpectralModel. */
BV_CHECKED BvError *bv_dynamics_tendency(BvModel *model, const double *state, double *tendency);
BV_CHECKED BvError *bv_dynamics_linearise_tendency(BvModel *model, BvArena *arena,
                                                   const double *state, BvLinear *tangent);

#endif
