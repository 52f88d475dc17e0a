/* The inner loop under variational quality control, whose cost is not quadratic:
 *
 *     J(s) = |v + s|^2 / 2 + Jo(e - Z s)
 *
 * TAO minimises it. An evaluation costs what a Gaussian iteration does: one tangent-linear and one
 * adjoint run. */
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
