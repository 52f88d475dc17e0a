#include "variational/problem.h"

#include "variational/operators.h"
#include "variational/sweep.h"

#include <math.h>

/* The sum is valid until the next call. */
static const double *plus_increment(BvProblem *problem, const double *state) {
    size_t size = problem->plan->model->space.size;
    bv_vector_copy(size, state, problem->scratch);
    bv_vector_add(size, 1, problem->increment, problem->scratch);
    return problem->scratch;
}

static BvError *run_guess(BvProblem *problem) {
    const BvWindow *window = &problem->task->window;
    return bv_window_run_from(&problem->trajectory,
                              problem->plan->centred ? window->centre : window->start,
                              plus_increment(problem, problem->background));
}

static const double *guess_at(BvProblem *problem, int slot) {
    switch (problem->plan->formulation) {
    case BV_3DVAR:
        return plus_increment(problem, problem->background);
    case BV_FGAT:
        return plus_increment(problem, problem->trajectory.states[slot]);
    default:
        return problem->trajectory.states[slot];
    }
}

static BvError *observe_guess(BvProblem *problem) {
    for (int slot = 0; slot < problem->task->window.slots; slot++)
        BV_TRY(bv_observer_observe(problem->all, slot, guess_at(problem, slot)));
    return NULL;
}

static BvError *name_infinite_cost(const BvProblem *problem) {
    size_t worst = 0;
    for (size_t i = 0; i < bv_observer_count(problem->used); i++)
        if (!isfinite(problem->weighted[i]) ||
            fabs(problem->weighted[i]) > fabs(problem->weighted[worst]))
            worst = i;
    const BvObservations *table = problem->task->observations;
    const BvObservation *row = bv_observer_row(problem->used, worst);
    return bv_error(BV_ERROR_RUNTIME,
                    "the cost is not finite: the %s observation of source '%s' at latitude %g, "
                    "longitude %g, %s departs by %g and has an error of %g",
                    table->operators[row->variable]->name, table->text + row->source, row->latitude,
                    row->longitude, bv_time_text(row->time).text, problem->departures[worst],
                    row->error);
}

static BvError *compute_departures(BvProblem *problem) {
    size_t count = bv_observer_count(problem->used);
    bv_observer_equivalents(problem->used, problem->departures);
    for (size_t i = 0; i < count; i++)
        problem->departures[i] = bv_observer_row(problem->used, i)->value - problem->departures[i];
    BV_TRY(bv_linear_apply(&problem->weight, problem->departures, problem->weighted));
    problem->jo = bv_vector_dot(count, problem->weighted, problem->weighted) / 2;
    return isfinite(problem->jo) ? NULL : name_infinite_cost(problem);
}

static BvError *run_background(BvArena *arena, BvProblem *problem) {
    const BvPlan *plan = problem->plan;
    const BvAnalysisTask *task = problem->task;
    size_t size = plan->model->space.size;
    BV_TRY(bv_window_run_create(arena, plan->model, &task->window, &problem->trajectory));
    BV_TRY(bv_window_run_from(&problem->trajectory, task->window.start, task->first_guess));
    bv_vector_copy(size, problem->trajectory.centre, task->background);
    bv_vector_copy(size, plan->centred ? task->background : task->first_guess, problem->background);
    return NULL;
}

static BvError *select_observations(BvArena *arena, BvProblem *problem) {
    const BvAnalysisTask *task = problem->task;
    BV_TRY(bv_observer_create(arena, task->observations, &task->window, problem->plan->model,
                              &problem->all));
    BV_TRY(observe_guess(problem));
    bv_observer_record_background(problem->all, problem->plan->background_error);
    if (task->screen)
        BV_TRY(task->screen(task->screen_context, task->observations));
    return bv_observer_used(arena, problem->all, &problem->used);
}

static BvError *weigh_observations(BvArena *arena, BvProblem *problem) {
    size_t count = bv_observer_count(problem->used);
    double *factors = NULL;
    BV_NEW(arena, factors, count);
    BV_NEW(arena, problem->departures, count);
    BV_NEW(arena, problem->weighted, count);
    for (size_t i = 0; i < count; i++)
        factors[i] = 1 / bv_observer_row(problem->used, i)->error;
    return bv_linear_diagonal(arena, "observation weights", count, factors, &problem->weight);
}

BvError *bv_problem_create(BvArena *arena, const BvPlan *plan, BvAnalysisTask *task,
                           BvProblem *problem) {
    *problem = (BvProblem){.plan = plan, .task = task};
    BV_NEW(arena, problem->control, plan->root.domain.size);
    BV_NEW(arena, problem->background, plan->model->space.size);
    BV_NEW(arena, problem->increment, plan->model->space.size);
    BV_NEW(arena, problem->scratch, plan->model->space.size);
    BV_TRY(run_background(arena, problem));
    BV_TRY(select_observations(arena, problem));
    BV_TRY(weigh_observations(arena, problem));
    return compute_departures(problem);
}

BvError *bv_problem_update(BvProblem *problem) {
    const BvLinear *root = &problem->plan->root;
    problem->jb = bv_vector_dot(root->domain.size, problem->control, problem->control) / 2;
    BV_TRY(bv_linear_apply(root, problem->control, problem->increment));
    if (problem->plan->formulation == BV_4DVAR)
        BV_TRY(run_guess(problem));
    BV_TRY(observe_guess(problem));
    return compute_departures(problem);
}

BvError *bv_problem_linearise(BvProblem *problem, BvArena *arena, const BvOuterLoop *loop,
                              BvCost *cost) {
    BvLinear observe;
    if (problem->plan->formulation == BV_4DVAR)
        BV_TRY(bv_sweep_create(arena, &problem->trajectory, problem->used, loop->model, &observe));
    else
        BV_TRY(bv_observer_tangent(problem->used, arena, loop->model, 0,
                                   problem->task->window.slots - 1, &observe));
    BvControlBlock *state = NULL;
    BV_NEW(arena, state, 1);
    *state = (BvControlBlock){
        .size = problem->plan->root.domain.size, .values = problem->control, .root = loop->root};
    BvCostTerm observations = {.weight = problem->weight, .departures = problem->departures};
    return bv_cost_create(arena, 1, state, &observe, 1, &observations, cost);
}

BvError *bv_problem_finish(BvProblem *problem) {
    const BvWindowRun *trajectory = &problem->trajectory;
    size_t size = problem->plan->model->space.size;
    bv_observer_record_analysis(problem->all);
    if (problem->plan->formulation != BV_4DVAR && problem->jb > 0)
        BV_TRY(run_guess(problem));
    bv_vector_copy(size, trajectory->centre, problem->task->analysis);
    bv_vector_copy(size, trajectory->states[trajectory->window.slots - 1],
                   problem->task->next_guess);
    return NULL;
}
