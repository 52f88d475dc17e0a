#include "variational/robust.h"

#include <math.h>

typedef struct {
    const BvCost *cost;
    const BvTails *tails;
    double *misfit, *weights, *costs; /* work, in observation space */
} Robust;

/* Gives Jb at v + s, and adds its gradient. */
static double add_background(const BvCost *cost, const double *step, double *gradient) {
    double squares = 0;
    for (size_t i = 0; i < cost->block_count; i++) {
        const BvControlBlock *block = &cost->blocks[i];
        size_t moved = block->root.domain.size;
        for (size_t j = 0; j < moved; j++) {
            double control = block->values[j] + step[j];
            gradient[j] += control;
            squares += control * control;
        }
        squares += bv_vector_dot(block->size - moved, block->values + moved, block->values + moved);
        step += moved;
        gradient += moved;
    }
    return squares / 2;
}

static BvError *evaluate(void *context, const double *step, double *value, double *gradient) {
    const Robust *robust = context;
    const BvCost *cost = robust->cost;
    size_t count = cost->chain.range.size;
    BV_TRY(bv_linear_apply(&cost->chain, step, robust->misfit));
    for (size_t i = 0; i < count; i++)
        robust->misfit[i] = cost->misfit[i] - robust->misfit[i];
    bv_tails_weigh(robust->tails, cost->observed, robust->misfit, robust->weights, robust->costs);
    for (size_t i = cost->observed; i < count; i++) {
        robust->weights[i] = 1;
        robust->costs[i] = robust->misfit[i] * robust->misfit[i] / 2;
    }
    double jo = 0;
    for (size_t i = 0; i < count; i++) {
        jo += robust->costs[i];
        robust->misfit[i] *= -robust->weights[i];
    }
    BV_TRY(bv_linear_apply_adjoint(&cost->chain, robust->misfit, gradient));
    *value = jo + add_background(cost, step, gradient);
    return NULL;
}

BvError *bv_minimise_robustly(BvArena *arena, const BvTeam *team, const BvCost *cost,
                              const BvTails *tails, bool unfitted, BvStopping stopping,
                              double *step, BvMinimum *minimum) {
    Robust robust = {.cost = cost, .tails = tails};
    BV_NEW(arena, robust.misfit, cost->chain.range.size);
    BV_NEW(arena, robust.weights, cost->chain.range.size);
    BV_NEW(arena, robust.costs, cost->chain.range.size);
    const BvQuadratic *gaussian = &cost->quadratic;
    BvObjective objective = {.size = cost->chain.domain.size,
                             .evaluate = evaluate,
                             .context = &robust,
                             .hessian = &gaussian->hessian};
    bv_vector_zero(objective.size, step);
    BvMinimum trusted = {0};
    BvStopping trusting = {unfitted ? stopping.iterations / 4 : 0, stopping.tolerance};
    if (trusting.iterations > 0) {
        BV_TRY(bv_minimise(team, gaussian, trusting, step, &trusted));
        objective.reference_norm =
            sqrt(bv_vector_dot(objective.size, gaussian->gradient, gaussian->gradient));
    }
    stopping.iterations -= trusted.iterations;
    BV_TRY(bv_minimise_objective(team, &objective, stopping, step, minimum));
    minimum->iterations += trusted.iterations;
    return NULL;
}
