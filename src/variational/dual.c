#include "variational/dual.h"

#include <math.h>
#include <string.h>

/* Under VarQC the weights are renewed when the gradient has fallen by this factor. */
static const double ROUND_TOLERANCE = 0.1;

/* PETSc's conjugate gradients have one inner product, the Euclidean one. They work on pairs here:
 * a residual is (r, 0), a direction or a solution is (Y Y' y, y), and the preconditioner leads from
 * the one to the other. Their products are then those of the primal form, and the Hessian's product
 * needs no model run. */
typedef struct {
    const BvTeam *team;
    const BvCost *cost;
    bool reorthogonalise;
    size_t rows, half; /* of Z; of a pair, which is one more */
    double *guess;     /* v, as far as this loop moves it */
    double *weights;   /* D */
    double *misfit;    /* e - Z s */
    double *costs;     /* of the rows, at that misfit */
    double *solution;  /* the pair of s */
    double *residual;  /* the pair of the gradient at s */
    double *descent;   /* the preconditioned `residual` */
    double *update;    /* a pair: work */
    double *control;   /* work */
} Dual;

/* Y'y. */
static BvError *to_control(const Dual *dual, const double *y, double *control) {
    const BvLinear *chain = &dual->cost->chain;
    BV_TRY(bv_linear_apply_adjoint(chain, y, control));
    bv_vector_add(chain->domain.size, y[dual->rows], dual->guess, control);
    return NULL;
}

/* `control` is Y'y. */
static BvError *make_pair(const Dual *dual, const double *y, const double *control, double *pair) {
    const BvLinear *chain = &dual->cost->chain;
    BV_TRY(bv_linear_apply(chain, control, pair));
    pair[dual->rows] = bv_vector_dot(chain->domain.size, dual->guess, control);
    bv_vector_copy(dual->half, y, pair + dual->half);
    BV_REQUIRE(isfinite(bv_vector_dot(dual->half, pair, pair)), BV_ERROR_RUNTIME,
               "the cost's gradient is not finite in observation space: look for a tiny "
               "observation error, or shorten the outer loop's time_step");
    return NULL;
}

static BvError *apply_metric(void *context, const double *residual, double *pair) {
    const Dual *dual = context;
    if (memcmp(residual, dual->residual, dual->half * sizeof *residual) == 0) {
        bv_vector_copy(2 * dual->half, dual->descent, pair);
        return NULL;
    }
    BV_TRY(to_control(dual, residual, dual->control));
    return make_pair(dual, residual, dual->control, pair);
}

static BvError *apply_hessian(void *context, const double *pair, double *residual) {
    const Dual *dual = context;
    for (size_t i = 0; i < dual->half; i++)
        residual[i] = pair[dual->half + i] + dual->weights[i] * pair[i];
    bv_vector_zero(dual->half, residual + dual->half);
    return NULL;
}

/* Brings the misfit, the weights and the residual up to date with the solution. */
static void weigh(Dual *dual, const BvTails *tails) {
    const double *y = dual->solution + dual->half;
    for (size_t i = 0; i < dual->rows; i++)
        dual->misfit[i] = dual->cost->misfit[i] - dual->solution[i];
    bv_tails_weigh(tails, dual->rows, dual->misfit, dual->weights, dual->costs);
    for (size_t i = 0; i < dual->rows; i++)
        dual->residual[i] = y[i] - dual->weights[i] * dual->misfit[i];
    dual->residual[dual->rows] = y[dual->rows] + 1;
}

/* J at the solution, once weighed. */
static double value_of(const Dual *dual) {
    const BvCost *cost = dual->cost;
    double value = dual->solution[dual->rows] +
                   bv_vector_dot(dual->half, dual->solution, dual->solution + dual->half) / 2;
    for (size_t i = 0; i < cost->block_count; i++) {
        const BvControlBlock *block = &cost->blocks[i];
        value += bv_vector_dot(block->size, block->values, block->values) / 2;
    }
    for (size_t i = 0; i < dual->rows; i++)
        value += dual->costs[i];
    return value;
}

static double norm_of(const Dual *dual, const double *control) {
    return sqrt(bv_vector_dot(dual->cost->chain.domain.size, control, control));
}

/* Moves the solution down the quadratic that has the present weights, and `gradient` there. */
static BvError *descend(Dual *dual, BvArena *arena, const double *gradient, BvStopping stopping,
                        BvMinimum *minimum) {
    BvSpace pairs = bv_space_replicated(2 * dual->half);
    BvQuadratic quadratic = {
        value_of(dual), dual->residual, {"dual Hessian", pairs, pairs, apply_hessian, NULL, dual}};
    BvLinear metric = {
        "Z Z', the dual form's inner product", pairs, pairs, apply_metric, NULL, dual};
    BvDirections directions;
    BvKrylov krylov = {.preconditioner = &metric,
                       .directions = dual->reorthogonalise ? &directions : NULL,
                       .reorthogonalise = dual->reorthogonalise,
                       .metric = true,
                       .first_norm = norm_of(dual, gradient)};
    if (dual->reorthogonalise)
        BV_TRY(bv_directions_create(arena, pairs.size, stopping.iterations, &directions));
    BV_TRY(make_pair(dual, dual->residual, gradient, dual->descent));
    BV_TRY(bv_minimise_with(dual->team, &quadratic, stopping, krylov, dual->update, minimum));
    bv_vector_add(pairs.size, 1, dual->update, dual->solution);
    return NULL;
}

static BvError *run_round(Dual *dual, const double *gradient, BvStopping stopping,
                          BvMinimum *minimum) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, descend(dual, &scratch, gradient, stopping, minimum));
}

static BvError *solve_gaussian(Dual *dual, BvStopping stopping, BvMinimum *minimum) {
    weigh(dual, NULL);
    return run_round(dual, dual->cost->quadratic.gradient, stopping, minimum);
}

/* Both tails are concave in the squared misfit, so the quadratic of any weighing lies above the
 * cost and touches it there: whatever lowers the one lowers the other. A weighing costs a pair of
 * runs, and counts as an iteration. */
static BvError *solve_reweighted(Dual *dual, BvDualSettings settings, BvMinimum *minimum) {
    const BvStopping whole = settings.stopping;
    const int quarter = whole.iterations / 4, longest = quarter > 5 ? quarter : 5;
    BvMinimum round = {0};
    double reference = 0;
    if (settings.unfitted && quarter > 0) {
        BV_TRY(solve_gaussian(dual, (BvStopping){quarter, whole.tolerance}, &round));
        reference = norm_of(dual, dual->cost->quadratic.gradient);
    }
    *minimum = (BvMinimum){.iterations = round.iterations, .stop_reason = "iterations"};
    do {
        weigh(dual, settings.tails);
        BV_TRY(to_control(dual, dual->residual, dual->control));
        minimum->iterations++;
        double norm = norm_of(dual, dual->control);
        reference = reference > 0 ? reference : norm;
        minimum->gradient_reduction = reference > 0 ? norm / reference : 0;
        if (norm <= whole.tolerance * reference) {
            minimum->stop_reason = "tolerance";
            break;
        }
        int left =
            whole.iterations > minimum->iterations ? whole.iterations - minimum->iterations : 1;
        BvStopping stopping = {left < longest + 2 ? left : longest, ROUND_TOLERANCE};
        BV_TRY(run_round(dual, dual->control, stopping, &round));
        minimum->iterations += round.iterations;
        minimum->gradient_reduction *= round.gradient_reduction;
    } while (minimum->iterations + 1 < whole.iterations);
    weigh(dual, settings.tails);
    minimum->value = value_of(dual);
    return NULL;
}

static BvError *allocate(BvArena *arena, Dual *dual) {
    BV_NEW(arena, dual->guess, dual->cost->chain.domain.size);
    BV_NEW(arena, dual->control, dual->cost->chain.domain.size);
    BV_NEW(arena, dual->weights, dual->half);
    BV_NEW(arena, dual->misfit, dual->rows);
    BV_NEW(arena, dual->costs, dual->rows);
    BV_NEW(arena, dual->solution, 2 * dual->half);
    BV_NEW(arena, dual->residual, 2 * dual->half);
    BV_NEW(arena, dual->descent, 2 * dual->half);
    BV_NEW(arena, dual->update, 2 * dual->half);
    return NULL;
}

static void gather_guess(const BvCost *cost, double *guess) {
    for (size_t i = 0; i < cost->block_count; i++) {
        const BvControlBlock *block = &cost->blocks[i];
        bv_vector_copy(block->root.domain.size, block->values, guess);
        guess += block->root.domain.size;
    }
}

BvError *bv_minimise_dual(BvArena *arena, const BvTeam *team, const BvCost *cost,
                          BvDualSettings settings, double *step, BvMinimum *minimum) {
    Dual dual = {.team = team,
                 .cost = cost,
                 .reorthogonalise = settings.reorthogonalise,
                 .rows = cost->chain.range.size,
                 .half = cost->chain.range.size + 1};
    BV_TRY(allocate(arena, &dual));
    gather_guess(cost, dual.guess);
    BV_TRY(settings.tails ? solve_reweighted(&dual, settings, minimum)
                          : solve_gaussian(&dual, settings.stopping, minimum));
    return to_control(&dual, dual.solution + dual.half, step);
}
