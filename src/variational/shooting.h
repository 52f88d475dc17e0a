/* The state formulation of weak-constraint 4D-Var, whose unknown is the state x[i] at every
 * timeslot. The model runs one interval from each, and arrives, with its forcing, at x[i] + c[i].
 * A Gauss-Newton step dx is sought in the variables that whiten the background and model terms,
 *
 *     dx[0] = U s[0]        dx[i] = M dx[i - 1] + Q^1/2 s[i] + c[i]
 *
 * which is the exact preconditioning by those terms, and needs no inverse of Q. Then x += dx. */
#ifndef BV_VARIATIONAL_SHOOTING_H
#define BV_VARIATIONAL_SHOOTING_H

#include "variational/cost.h"
#include "variational/window_run.h"

typedef struct BvShooting BvShooting;

/* `run` is the problem's, and need not exist yet. */
BV_CHECKED BvError *bv_shooting_create(BvArena *arena, BvModel *model, int slots,
                                       const BvWindowRun *run, BvShooting **shooting);

/* Puts x[slot] in place of the `state` that a run arrives with, and notes the defect. A run that
 * follows no step is left as it is, and so sets x. */
void bv_shooting_restart(BvShooting *shooting, int slot, double *state);

/* Gives the defects as states of `model`, or NULL if there are none. `steps` must last until the
 * step is taken. Collective. */
BV_CHECKED BvError *bv_shooting_linearise(BvShooting *shooting, BvArena *arena, BvModel *model,
                                          const BvLinear *steps, const double **defects);

/* x += dx, for the next run. Collective. */
BV_CHECKED BvError *bv_shooting_step(BvShooting *shooting, BvArena *arena, const BvCost *cost,
                                     const double *step);

#endif
