#include "variational/problem.h"

/* Calls one hook of every share that has it. */
#define EACH_SHARE(problem, hook, ...)                                                             \
    for (size_t each = 0; each < (problem)->plan->extension_count; each++)                         \
        if ((problem)->shares[each].hook)                                                          \
    BV_TRY((problem)->shares[each].hook(&(problem)->shares[each], __VA_ARGS__))

BvError *bv_problem_prepare(BvProblem *problem, BvModel *model) {
    EACH_SHARE(problem, prepare, model);
    return NULL;
}

static BvError *force(void *context, int slot, double *state) {
    BvProblem *problem = context;
    EACH_SHARE(problem, force, slot, state);
    return NULL;
}

static BvError *begin_shares(BvArena *arena, BvProblem *problem) {
    const BvPlan *plan = problem->plan;
    BV_NEW(arena, problem->shares, plan->extension_count);
    for (size_t i = 0; i < plan->extension_count; i++) {
        BvShare *share = &problem->shares[i];
        share->extension = &plan->extensions[i];
        BV_TRY(share->extension->begin(share->extension, arena, problem, share));
        BV_NEW(arena, share->control, share->size);
    }
    return NULL;
}

/* The sum is valid until the next call. */
static double *plus_increment(BvProblem *problem, const double *state) {
    size_t size = problem->plan->model->space.size;
    bv_vector_copy(size, state, problem->scratch);
    bv_vector_add(size, 1, problem->increment, problem->scratch);
    return problem->scratch;
}

static BvError *run_guess(BvProblem *problem) {
    const BvWindow *window = &problem->task->window;
    BV_TRY(bv_problem_prepare(problem, problem->plan->model));
    return bv_window_run_from(&problem->trajectory,
                              problem->plan->centred ? window->centre : window->start,
                              plus_increment(problem, problem->background));
}

static double *guess_at(BvProblem *problem, int slot) {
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
    for (int slot = 0; slot < problem->task->window.slots; slot++) {
        double *guess = guess_at(problem, slot);
        if (problem->plan->formulation != BV_4DVAR)
            BV_TRY(force(problem, slot, guess));
        BV_TRY(bv_observer_observe(problem->all, slot, guess));
    }
    return NULL;
}

static BvError *compute_departures(BvProblem *problem) {
    bv_observation_term_depart(problem->term);
    BV_TRY(bv_correction_subtract(&problem->correction, problem->used, problem->term->departures));
    BV_TRY(bv_observation_term_weigh(problem->term));
    EACH_SHARE(problem, evaluate, problem);
    problem->penalty = 0;
    for (size_t i = 0; i < problem->plan->extension_count; i++)
        problem->penalty += problem->shares[i].cost;
    return NULL;
}

static BvError *run_background(BvArena *arena, BvProblem *problem) {
    const BvPlan *plan = problem->plan;
    const BvAnalysisTask *task = problem->task;
    size_t size = plan->model->space.size;
    BV_TRY(bv_window_run_create(arena, plan->model, &task->window, &problem->trajectory));
    if (plan->formulation == BV_4DVAR) {
        problem->trajectory.force = force;
        problem->trajectory.context = problem;
    }
    BV_TRY(bv_problem_prepare(problem, plan->model));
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
    BV_TRY(begin_shares(arena, problem));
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
    for (size_t i = 0; i < problem->plan->extension_count; i++) {
        const BvShare *share = &problem->shares[i];
        problem->jb += bv_vector_dot(share->size, share->control, share->control) / 2;
    }
    BV_TRY(bv_linear_apply(root, problem->control, problem->increment));
    EACH_SHARE(problem, update, problem);
    return bv_problem_follow_increment(problem);
}

BvError *bv_problem_follow_increment(BvProblem *problem) {
    if (problem->plan->formulation == BV_4DVAR)
        BV_TRY(run_guess(problem));
    BV_TRY(observe_guess(problem));
    return compute_departures(problem);
}

double bv_problem_cost(const BvProblem *problem) {
    return problem->jb + problem->term->jo + problem->penalty;
}

size_t bv_problem_control_size(const BvProblem *problem) {
    size_t size = problem->plan->root.domain.size + problem->correction.root.domain.size;
    for (size_t i = 0; i < problem->plan->extension_count; i++)
        size += problem->shares[i].size;
    return size;
}

void bv_problem_set_control(BvProblem *problem, const double *control) {
    bv_vector_copy(problem->plan->root.domain.size, control, problem->control);
    control += problem->plan->root.domain.size;
    for (size_t i = 0; i < problem->plan->extension_count; i++) {
        bv_vector_copy(problem->shares[i].size, control, problem->shares[i].control);
        control += problem->shares[i].size;
    }
    bv_vector_copy(problem->correction.root.domain.size, control, problem->correction.control);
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
    EACH_SHARE(problem, finish, problem);
    return NULL;
}
