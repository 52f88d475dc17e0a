/* The inner loop in observation space. The step of cost.h is s = Z'x + m v, for one number x for
 * each row of Z and one more, m. With Y = [Z; v'] and y = (x, m), the gradient of the cost is Y'r:
 *
 *     r = (I + D Y Y') y - (D e, -1),   D = diag(weights, 0)
 *
 * In a first outer loop v is zero, and with full weights r = 0 is (I + Z Z') x = e.
 *
 * Conjugate gradients in the inner product Y Y' (RPCG) take the very steps that they take on the
 * primal cost. So every iteration lowers that cost, the tolerance is on its gradient, and a later
 * outer loop starts from the guess and not from the background. */
#ifndef BV_VARIATIONAL_DUAL_H
#define BV_VARIATIONAL_DUAL_H

#include "api/varqc.h"
#include "variational/minimiser.h"

typedef struct {
    BvStopping stopping;
    bool reorthogonalise;
    const BvTails *tails; /* of the cost's first term, or NULL */
    bool unfitted;        /* as in robust.h */
} BvDualSettings;

/* `cost` has full weights. Leaves the minimum's place in `step`. Collective. */
BV_CHECKED BvError *bv_minimise_dual(BvArena *arena, const BvTeam *team, const BvCost *cost,
                                     BvDualSettings settings, double *step, BvMinimum *minimum);

#endif
