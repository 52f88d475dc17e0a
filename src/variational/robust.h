/* The inner loop under variational quality control, whose cost is not quadratic:
 *
 *     J(s) = |v + s|^2 / 2 + Jo(e - Z s)
 *
 * It is minimised by nonlinear conjugate gradients. Z is linear, so a line search needs only
 * observation vectors, and an iteration costs what a Gaussian one does: one tangent-linear and one
 * adjoint run. A general minimiser would run both for each trial step. */
#ifndef BV_VARIATIONAL_ROBUST_H
#define BV_VARIATIONAL_ROBUST_H

#include "api/varqc.h"
#include "variational/minimiser.h"

/* `cost` is the Gaussian one, with full weights, and the observations are its first term.
 *
 * A guess that is `unfitted` may be far from good observations too, so the first quarter of the
 * iterations then trusts them all. Leaves the minimum's place in `step`. Collective. */
BV_CHECKED BvError *bv_minimise_robustly(BvArena *arena, const BvTeam *team, const BvCost *cost,
                                         const BvTails *tails, bool unfitted, BvStopping stopping,
                                         double *step, BvMinimum *minimum);

#endif
