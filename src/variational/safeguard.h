/* What a line search needs from a cost that runs a nonlinear model.
 *
 * Where the model blows up, the search is shown a steep rise instead, and so shortens its step.
 * Near the minimum, where differences of the cost drown in round-off long before the gradient does,
 * it is shown the difference that the two gradients imply. */
#ifndef BV_VARIATIONAL_SAFEGUARD_H
#define BV_VARIATIONAL_SAFEGUARD_H

#include "variational/minimiser.h"

/* bv_minimise_objective, so guarded. A runtime error of `evaluate` is a setback, and is added to
 * `setbacks`. It is passed on if it comes at the start, or if the search then finds no way on. */
BV_CHECKED BvError *bv_minimise_guarded(BvArena *arena, const BvTeam *team,
                                        const BvObjective *objective, BvStopping stopping,
                                        double *point, BvMinimum *minimum, int *setbacks);

#endif
