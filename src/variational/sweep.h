/* G of 4D-Var: one run of the tangent-linear model through the window, observed on the way. */
#ifndef BV_VARIATIONAL_SWEEP_H
#define BV_VARIATIONAL_SWEEP_H

#include "api/observer.h"
#include "variational/window_run.h"

/* From an increment of `model` at the window's start to the observation vector. The run ends at the
 * last timeslot that has observations. Collective. */
BV_CHECKED BvError *bv_sweep_create(BvArena *arena, const BvWindowRun *trajectory,
                                    const BvObserver *observer, BvModel *model, BvLinear *sweep);

#endif
