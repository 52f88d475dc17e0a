#include "variational/checks.h"

#include "variational/problem.h"

#include <math.h>

/* A wrong derivative leaves a floor under the errors, so they must reach LEAST_ERROR. No number of
 * decades is asked for: a nearly linear function meets round-off after few. */
static const double LEAST_ERROR = 1e-5, SINGLE_LEAST_ERROR = 1e-4, LINEAR_ERROR = 1e-10;

/* The tests at one resolution. */
typedef struct {
    BvArena *results, *arena;
    BvChecks *checks;
    BvRandom stream;
    const BvOuterLoop *configured;
    const BvOuterLoop *loop; /* the same with the exact scheme: no other is a derivative */
    BvModel *nonlinear;      /* the loop's in double precision: differences need the digits */
    bool single;             /* the present test holds single-precision transforms */
    double *draw;            /* from B */
    BvProblem problem;       /* posed wholly at this resolution, so that its gradient is exact */
    double *state;           /* work */
    double *base, *way;      /* control vectors: the gradient test's point and direction */
    double *point;           /* work */
} Trial;

static BvError *record(const Trial *trial, BvCheck check) {
    BvChecks *checks = trial->checks;
    check.model = trial->loop->model;
    BV_TRY(bv_arena_reserve(trial->results, &checks->items, &checks->capacity, checks->count + 1,
                            sizeof check));
    checks->items[checks->count++] = check;
    return NULL;
}

static BvError *test_adjoint(const Trial *trial, const char *name, const BvLinear *linear,
                             const double *input) {
    BvCheck check = {.kind = BV_CHECK_ADJOINT, .name = name};
    BV_TRY(bv_linear_adjoint_error(linear, input, trial->stream, &check.errors[0]));
    check.limit = trial->single ? BV_SINGLE_ADJOINT_LIMIT : BV_ADJOINT_LIMIT;
    check.passed = check.errors[0] <= check.limit;
    return record(trial, check);
}

static void judge(BvCheck *check) {
    double least = check->errors[0];
    for (int i = 1, run = 0; i < BV_CHECK_SIZES; i++) {
        double fall = check->errors[i - 1] / check->errors[i];
        run = fall > 7 && fall < 14 ? run + 1 : 0;
        check->decades = run > check->decades ? run : check->decades;
        least = fmin(least, check->errors[i]);
    }
    check->linear = check->errors[0] <= LINEAR_ERROR;
    check->passed = least <= check->limit;
}

/* A nonlinear function along a line, at distance `size`. */
typedef BvError *Curve(Trial *trial, double size, double *value);

static BvError *test_slope(Trial *trial, BvCheck check, Curve *curve, const BvSpace *space,
                           const double *slope) {
    double *origin = NULL, *remainder = NULL, slope_square = 0, square = 0;
    BV_NEW(trial->arena, origin, space->size);
    BV_NEW(trial->arena, remainder, space->size);
    BV_TRY(curve(trial, 0, origin));
    BV_TRY(bv_space_dot(space, slope, slope, &slope_square));
    for (int i = 0; i < BV_CHECK_SIZES; i++) {
        double size = pow(10, -i);
        BV_TRY(bv_error_context(curve(trial, size, remainder), "testing the %s", check.name));
        bv_vector_add(space->size, -1, origin, remainder);
        bv_vector_add(space->size, -size, slope, remainder);
        BV_TRY(bv_space_dot(space, remainder, remainder, &square));
        check.errors[i] = square == 0 ? 0 : sqrt(square / slope_square) / size;
    }
    check.limit = trial->single ? SINGLE_LEAST_ERROR : LEAST_ERROR;
    judge(&check);
    return record(trial, check);
}

static BvError *test_tangent(Trial *trial, const char *name, Curve *curve,
                             const BvLinear *tangent) {
    double *slope = NULL;
    BV_NEW(trial->arena, slope, tangent->range.size);
    BV_TRY(test_adjoint(trial, name, tangent, trial->draw));
    BV_TRY(bv_linear_apply(tangent, trial->draw, slope));
    return test_slope(trial, (BvCheck){.kind = BV_CHECK_TANGENT, .name = name}, curve,
                      &tangent->range, slope);
}

static void perturb(const Trial *trial, const double *state, double size, double *perturbed) {
    bv_vector_copy(trial->loop->model->space.size, state, perturbed);
    bv_vector_add(trial->loop->model->space.size, size, trial->draw, perturbed);
}

static BvError *model_curve(Trial *trial, double size, double *state) {
    BvModel *model = trial->nonlinear;
    const BvAnalysisTask *task = trial->problem.task;
    perturb(trial, task->first_guess, size, state);
    return model->operations->advance(model, task->window.end - task->window.start, state);
}

static BvError *test_model(Trial *trial) {
    BvModel *model = trial->loop->model;
    const BvAnalysisTask *task = trial->problem.task;
    BvLinear tangent;
    perturb(trial, task->first_guess, 0, trial->state);
    BV_TRY(model->operations->linearise(model, trial->arena, task->window.end - task->window.start,
                                        trial->state, &tangent));
    return test_tangent(trial, "model", model_curve, &tangent);
}

static BvError *observer_curve(Trial *trial, double size, double *equivalents) {
    const BvProblem *problem = &trial->problem;
    perturb(trial, problem->background, size, trial->state);
    for (int slot = 0; slot < problem->task->window.slots; slot++)
        BV_TRY(bv_observer_observe(problem->all, slot, trial->state));
    bv_observer_equivalents(problem->used, equivalents);
    return NULL;
}

static BvError *test_observer(Trial *trial) {
    const BvProblem *problem = &trial->problem;
    BvLinear tangent;
    BV_TRY(observer_curve(trial, 0, problem->term->whitened));
    BV_TRY(bv_observer_tangent(problem->used, trial->arena, trial->loop->model, 0,
                               problem->task->window.slots - 1, &tangent));
    return test_tangent(trial, "observation operators", observer_curve, &tangent);
}

static BvError *cost_curve(Trial *trial, double size, double *cost) {
    BvProblem *problem = &trial->problem;
    size_t count = bv_problem_control_size(problem);
    bv_vector_copy(count, trial->base, trial->point);
    bv_vector_add(count, size, trial->way, trial->point);
    bv_problem_set_control(problem, trial->point);
    BV_TRY(bv_problem_update(problem));
    *cost = bv_problem_cost(problem);
    return NULL;
}

/* Away from the background, so that Jb has a gradient too. The direction ends where the quadratic
 * cost is least, so a correct gradient gives errors near a / 2. */
static BvError *test_gradient(Trial *trial) {
    const BvSpace whole = bv_space_replicated(bv_problem_control_size(&trial->problem));
    const BvSpace *space = &whole;
    BV_NEW(trial->arena, trial->base, space->size);
    BV_NEW(trial->arena, trial->way, space->size);
    BV_NEW(trial->arena, trial->point, space->size);
    bv_space_random(space, trial->stream, trial->base);
    bv_vector_scale(space->size, 0.1, trial->base);
    double value = 0;
    BvCost cost;
    BV_TRY(cost_curve(trial, 0, &value));
    BV_TRY(bv_problem_linearise(&trial->problem, trial->arena, trial->loop, &cost));

    const double *gradient = cost.quadratic.gradient;
    BV_TRY(bv_linear_apply(&cost.quadratic.hessian, gradient, trial->way));
    double length = bv_vector_dot(space->size, gradient, gradient) /
                    bv_vector_dot(space->size, gradient, trial->way);
    bv_vector_copy(space->size, gradient, trial->way);
    bv_vector_scale(space->size, -length, trial->way);
    double slope = bv_vector_dot(space->size, gradient, trial->way);
    BvSpace number = bv_space_replicated(1);
    return test_slope(trial, (BvCheck){.kind = BV_CHECK_GRADIENT, .name = "cost function"},
                      cost_curve, &number, &slope);
}

/* The loop's own root may have a weight, even of 0. */
static BvError *draw_error(const Trial *trial, const BvPlan *plan, BvModel *model, BvLinear *root,
                           double **draw) {
    double *control = NULL;
    BV_TRY(plan->background_error->square_root(plan->background_error, trial->arena, model, root));
    BV_NEW(trial->arena, control, root->domain.size);
    BV_NEW(trial->arena, *draw, root->range.size);
    bv_space_random(&root->domain, trial->stream, control);
    return bv_linear_apply(root, control, *draw);
}

/* Gives the task's first guess at the loop's resolution, and tests the operator that makes it. */
static BvError *lower_first_guess(const Trial *trial, const BvProblem *outer, double *guess) {
    BvModel *from = outer->plan->model, *to = trial->loop->model;
    if (from == to) {
        bv_vector_copy(to->space.size, outer->task->first_guess, guess);
        return NULL;
    }
    BvLinear resize, root;
    double *draw = NULL;
    BV_TRY(from->operations->resize(from, trial->arena, to, &resize));
    BV_TRY(draw_error(trial, outer->plan, from, &root, &draw));
    BV_TRY(test_adjoint(trial, "change of resolution", &resize, draw));
    return bv_linear_apply(&resize, outer->task->first_guess, guess);
}

/* Z with only one block of the control vector, so that larger ones cannot hide its errors. */
static BvError *test_block(const Trial *trial, BvArena *scratch, const BvCost *cost,
                           const BvShare *share) {
    double *input = NULL;
    BV_NEW(scratch, input, cost->chain.domain.size);
    size_t start = 0, b = 0;
    while (cost->blocks[b].values != share->control)
        start += cost->blocks[b++].root.domain.size;
    bv_space_random(&cost->blocks[b].root.domain, trial->stream, input + start);
    return test_adjoint(trial, share->extension->name, &cost->chain, input);
}

static BvError *test_chain(const Trial *trial, BvArena *scratch, BvProblem *outer) {
    BvCost cost;
    BV_TRY(bv_problem_linearise(outer, scratch, trial->configured, &cost));
    for (size_t i = 0; i < outer->plan->extension_count; i++)
        if (outer->shares[i].size > 0)
            BV_TRY(test_block(trial, scratch, &cost, &outer->shares[i]));
    return test_adjoint(trial, "whole chain", &cost.chain, NULL);
}

/* The results point to the model, so it lives as long as they do. */
static BvError *make_exact(Trial *trial) {
    trial->loop = trial->configured;
    BvModel *model = trial->configured->model;
    if (model->linear_scheme == BV_SCHEME_EXACT)
        return NULL;
    BvOuterLoop *exact = NULL;
    BV_NEW(trial->arena, exact, 1);
    *exact = *trial->configured;
    trial->loop = exact;
    return model->operations->in_precision(model, trial->results, model->truncation,
                                           model->time_step, model->precision, &exact->model);
}

static BvError *test_loop(Trial *trial, BvProblem *outer) {
    BV_TRY(make_exact(trial));
    const BvOuterLoop *loop = trial->loop;
    BvPlan plan = *outer->plan;
    bool single = loop->model->precision == BV_PRECISION_SINGLE;
    trial->nonlinear = loop->model;
    if (single)
        BV_TRY(loop->model->operations->at_resolution(loop->model, trial->arena,
                                                      loop->model->truncation,
                                                      loop->model->time_step, &trial->nonlinear));
    plan.model = trial->nonlinear;
    plan.root = loop->root;
    BvAnalysisTask task = {.window = outer->task->window,
                           .errors = outer->task->errors,
                           .bias = outer->task->bias,
                           .observations = outer->task->observations};
    double *guess = NULL;
    BV_NEW(trial->arena, guess, loop->model->space.size);
    BV_NEW(trial->arena, task.background, loop->model->space.size);
    BV_NEW(trial->arena, trial->state, loop->model->space.size);
    BV_TRY(lower_first_guess(trial, outer, guess));
    task.first_guess = guess;
    BV_TRY(bv_problem_create(trial->arena, &plan, &task, &trial->problem));
    BvLinear root;
    BV_TRY(draw_error(trial, &plan, loop->model, &root, &trial->draw));

    BV_TRY(test_adjoint(trial, "square root of B", &root, NULL));
    trial->single = single;
    if (plan.formulation == BV_4DVAR)
        BV_TRY(test_model(trial));
    BV_TRY(test_observer(trial));
    trial->single = false;
    BV_TRY(test_adjoint(trial, "observation weights", &outer->term->weight, NULL));
    if (outer->correction.root.domain.size > 0)
        BV_TRY(test_adjoint(trial, "bias correction", &outer->correction.root, NULL));
    trial->single = single;
    BvArena scratch = {0};
    BV_TRY(bv_arena_finish(&scratch, test_chain(trial, &scratch, outer)));
    return test_gradient(trial);
}

static bool repeats_resolution(const BvPlan *plan, size_t k) {
    const BvModel *model = plan->loops[k].model;
    for (size_t earlier = 0; earlier < k; earlier++)
        if (plan->loops[earlier].model->truncation == model->truncation &&
            plan->loops[earlier].model->time_step == model->time_step &&
            plan->loops[earlier].model->linear_scheme == model->linear_scheme)
            return true;
    return false;
}

BvError *bv_checks_run(BvArena *arena, const BvPlan *plan, BvAnalysisTask *task, uint64_t seed,
                       BvChecks *checks) {
    *checks = (BvChecks){0};
    BvProblem problem;
    BV_TRY(bv_problem_create(arena, plan, task, &problem));
    BV_REQUIRE(bv_observer_count(problem.used) > 0, BV_ERROR_INPUT,
               "every observation of the window at %s is rejected, so the cost cannot be tested",
               bv_time_text(task->window.centre).text);
    for (size_t k = 0; k < plan->loop_count; k++) {
        if (repeats_resolution(plan, k))
            continue;
        BvArena scratch = {0};
        Trial trial = {.results = arena,
                       .arena = &scratch,
                       .checks = checks,
                       .stream = bv_random(seed, "check", task->window.centre, 0),
                       .configured = &plan->loops[k]};
        BV_TRY(bv_arena_finish(&scratch, test_loop(&trial, &problem)));
    }
    return NULL;
}
