#include "variational/problem.h"

#include "variational/sweep.h"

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

static BvError *compute_departures(BvProblem *problem) {
    bv_observation_term_depart(problem->term);
    BV_TRY(bv_correction_subtract(&problem->correction, problem->used, problem->term->departures));
    return bv_observation_term_weigh(problem->term);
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
    BV_TRY(bv_correction_begin(arena, task->bias, task->observations, &task->window,
                               &problem->correction));
    if (task->screen)
        BV_TRY(task->screen(task->screen_context, task->observations));
    return bv_observer_used(arena, problem->all, &problem->used);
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
    BV_TRY(bv_correction_control(&problem->correction, arena, problem->used));
    BV_TRY(bv_observation_term_create(arena, task->errors, task->observations, problem->used,
                                      &problem->term));
    return compute_departures(problem);
}

BvError *bv_problem_update(BvProblem *problem) {
    const BvLinear *root = &problem->plan->root;
    problem->jb = bv_vector_dot(root->domain.size, problem->control, problem->control) / 2;
    problem->jb += bv_correction_cost(&problem->correction);
    BV_TRY(bv_linear_apply(root, problem->control, problem->increment));
    return bv_problem_follow_increment(problem);
}

BvError *bv_problem_follow_increment(BvProblem *problem) {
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
    const BvCorrection *correction = &problem->correction;
    BvControlBlock *blocks = NULL;
    BV_NEW(arena, blocks, 2);
    blocks[0] = (BvControlBlock){
        .size = problem->plan->root.domain.size, .values = problem->control, .root = loop->root};
    blocks[1] = (BvControlBlock){.size = correction->root.domain.size,
                                 .values = correction->control,
                                 .root = correction->root,
                                 .direct = true};
    /* Without tails every weight is 1. */
    const BvObservationTerm *term = problem->term;
    BvCostTerm observations = {.weight = term->tails ? term->weight : term->whiten,
                               .departures = term->departures};
    return bv_cost_create(arena, blocks[1].size ? 2 : 1, blocks, &observe, 1, &observations, cost);
}

BvError *bv_problem_finish(BvProblem *problem) {
    const BvWindowRun *trajectory = &problem->trajectory;
    size_t size = problem->plan->model->space.size;
    bv_observer_record_analysis(problem->all);
    BV_TRY(bv_correction_finish(&problem->correction));
    bv_observation_term_record(problem->term);
    if (problem->plan->formulation != BV_4DVAR && problem->jb > 0)
        BV_TRY(run_guess(problem));
    if (problem->task->analysed_start)
        bv_vector_copy(size, trajectory->states[0], problem->task->analysed_start);
    bv_vector_copy(size, trajectory->centre, problem->task->analysis);
    bv_vector_copy(size, trajectory->states[trajectory->window.slots - 1],
                   problem->task->next_guess);
    return NULL;
}
