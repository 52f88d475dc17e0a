#include "variational/full.h"

#include "variational/incremental.h"
#include "variational/problem.h"
#include "variational/safeguard.h"

#include <math.h>

static const BvOption options[] = {
    {"iterations", BV_OPTION_INTEGER, 0, "100", .minimum = 1, .maximum = 1e6,
     .meaning = "the most evaluations of the cost and its gradient in 4dvar-full"},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);

typedef struct {
    BvProblem *problem;
    const BvOuterLoop *loop;
    bool trusting;            /* every observation has its full weight, whatever VarQC says */
    const BvQuadratic *known; /* the cost about the next point, or NULL */
} Full;

/* With VarQC's present weights, the quadratic cost has the gradient of the nonlinear one. */
static BvError *linearise_at(const Full *full, BvArena *arena, const double *control,
                             BvCost *cost) {
    bv_problem_set_control(full->problem, control);
    BV_TRY(bv_problem_update(full->problem));
    if (full->trusting)
        bv_observation_term_trust(full->problem->term);
    return bv_problem_linearise(full->problem, arena, full->loop, cost);
}

static BvError *evaluate_in(Full *full, BvArena *arena, const double *control, double *value,
                            double *gradient) {
    BvCost cost;
    if (full->known)
        cost.quadratic = *full->known;
    else
        BV_TRY(linearise_at(full, arena, control, &cost));
    full->known = NULL;
    *value = full->trusting ? cost.quadratic.value : bv_problem_cost(full->problem);
    bv_vector_copy(cost.quadratic.hessian.domain.size, cost.quadratic.gradient, gradient);
    return NULL;
}

static BvError *evaluate(void *context, const double *control, double *value, double *gradient) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, evaluate_in(context, &scratch, control, value, gradient));
}

/* A parabola that stays above zero is least within this step down the gradient. A step of 1 would
 * be thousands of standard deviations from a poor background, where the model blows up. */
static double first_step(const BvQuadratic *cost) {
    double square = bv_vector_dot(cost->hessian.domain.size, cost->gradient, cost->gradient);
    return square > 2 * cost->value ? 2 * cost->value / square : 1;
}

/* Under VarQC the first quarter of the iterations trusts every observation, as in robust.h. */
static BvError *minimise(Full *full, BvArena *arena, const BvQuadratic *background, double *control,
                         BvMinimum *minimum, int *setbacks) {
    const BvTeam *team = full->loop->model->team;
    const BvTails *tails = full->problem->term->tails;
    BvStopping stopping = full->loop->stopping;
    BvObjective objective = {.size = background->hessian.domain.size,
                             .evaluate = evaluate,
                             .context = full,
                             .first_step = first_step(background)};
    BvMinimum trusted = {0};
    if (tails && stopping.iterations >= 4) {
        full->trusting = true;
        full->known = background;
        BvStopping quarter = {stopping.iterations / 4, stopping.tolerance};
        BV_TRY(bv_minimise_guarded(arena, team, &objective, quarter, control, &trusted, setbacks));
        objective.reference_norm =
            sqrt(bv_vector_dot(objective.size, background->gradient, background->gradient));
    }
    full->trusting = false;
    full->known = tails ? NULL : background;
    stopping.iterations -= trusted.iterations;
    BV_TRY(bv_minimise_guarded(arena, team, &objective, stopping, control, minimum, setbacks));
    minimum->iterations += trusted.iterations;
    return NULL;
}

/* The guess goes to the minimum at once, and leaves no step to take. */
static BvError *solve(void *context, BvArena *arena, BvProblem *problem, const BvOuterLoop *loop,
                      BvCost *cost, double *step, BvMinimum *minimum) {
    (void)context, (void)step;
    Full full = {.problem = problem, .loop = loop};
    double *control = NULL;
    int setbacks = 0;
    BV_NEW(arena, control, bv_problem_control_size(problem));
    BV_TRY(minimise(&full, arena, &cost->quadratic, control, minimum, &setbacks));
    if (setbacks > 0)
        bv_warn(loop->model->team,
                "%s: the model blew up in %d of %d evaluations, and the line search backed off; "
                "look for a gross observation, or shorten the model's time_step",
                bv_time_text(problem->task->window.centre).text, setbacks, minimum->iterations);
    bv_problem_set_control(problem, control);
    /* Extensions may look at the last cost, which is then the one about the analysis. */
    full.trusting = true;
    return problem->plan->extension_count > 0 ? linearise_at(&full, arena, control, cost) : NULL;
}

static BvError *declare(BvSchema *schema) {
    return bv_schema_add(schema, "analysis", &table);
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    BvInnerSolver solver = {.solve = solve};
    BvPlan plan;
    BV_TRY(bv_config_read(setup->config, &table, &solver.sole_iterations));
    BV_TRY(bv_plan_create_with(arena, setup, BV_4DVAR, solver, &plan));
    return bv_incremental_create(arena, &plan, method);
}

const BvMethodType bv_full_4dvar_method = {"4dvar-full", declare, create};
