#include "variational/gain.h"

#include "variational/problem.h"

typedef struct {
    /* Copies, since setting up a problem writes to them. */
    BvAnalysisTask task;
    BvObservations table;
    BvBias bias;

    BvProblem problem;
    const BvOuterLoop *loop;
    BvCost cost;
    BvStopping stopping;
    double *right, *solution;      /* of the Hessian's equation */
    double *control;               /* of the state, at the model's resolution */
    double *whitened, *departures; /* of all terms */
} Gain;

/* The minimum of s . A s / 2 - s . right. It spoils `right`. */
static BvError *solve(Gain *gain) {
    BvQuadratic quadratic = {.gradient = gain->right, .hessian = gain->cost.quadratic.hessian};
    BvMinimum minimum;
    bv_vector_scale(quadratic.hessian.domain.size, -1, gain->right);
    return bv_minimise(gain->loop->model->team, &quadratic, gain->stopping, gain->solution,
                       &minimum);
}

static BvError *apply_influence(void *context, const double *input, double *output) {
    Gain *gain = context;
    bv_vector_zero(gain->cost.chain.range.size, gain->whitened);
    bv_vector_copy(gain->cost.observed, input, gain->whitened);
    BV_TRY(bv_linear_apply_adjoint(&gain->cost.chain, gain->whitened, gain->right));
    BV_TRY(solve(gain));
    BV_TRY(bv_linear_apply(&gain->cost.chain, gain->solution, gain->whitened));
    bv_vector_copy(gain->cost.observed, gain->whitened, output);
    return NULL;
}

static BvError *apply_gain(void *context, const double *innovations, double *increment) {
    Gain *gain = context;
    const BvLinear *root = &gain->problem.plan->root;
    bv_vector_zero(gain->cost.weight.domain.size, gain->departures);
    bv_vector_copy(gain->cost.observed, innovations, gain->departures);
    BV_TRY(bv_linear_apply(&gain->cost.weight, gain->departures, gain->whitened));
    BV_TRY(bv_linear_apply_adjoint(&gain->cost.chain, gain->whitened, gain->right));
    BV_TRY(solve(gain));
    bv_vector_zero(root->domain.size, gain->control);
    bv_vector_copy(gain->loop->root.domain.size, gain->solution, gain->control);
    return bv_linear_apply(root, gain->control, increment);
}

static BvError *apply_gain_adjoint(void *context, const double *gradient, double *sensitivity) {
    Gain *gain = context;
    BV_TRY(bv_linear_apply_adjoint(&gain->problem.plan->root, gradient, gain->control));
    bv_vector_zero(gain->cost.chain.domain.size, gain->right);
    bv_vector_copy(gain->loop->root.domain.size, gain->control, gain->right);
    BV_TRY(solve(gain));
    BV_TRY(bv_linear_apply(&gain->cost.chain, gain->solution, gain->whitened));
    BV_TRY(bv_linear_apply_adjoint(&gain->cost.weight, gain->whitened, gain->departures));
    bv_vector_copy(gain->cost.observed, gain->departures, sensitivity);
    return NULL;
}

static BvError *copy_task(BvArena *arena, const BvModel *model, const BvAnalysisTask *task,
                          Gain *gain) {
    const BvObservations *table = task->observations;
    gain->table = *table;
    BV_NEW(arena, gain->table.rows, table->count);
    for (size_t i = 0; i < table->count; i++)
        gain->table.rows[i] = table->rows[i];
    gain->bias.count = task->bias ? task->bias->count : 0;
    BV_NEW(arena, gain->bias.models, gain->bias.count);
    for (size_t i = 0; i < gain->bias.count; i++)
        gain->bias.models[i] = task->bias->models[i];
    gain->task = (BvAnalysisTask){.window = task->window,
                                  .observations = &gain->table,
                                  .errors = task->errors,
                                  .bias = &gain->bias,
                                  .first_guess = task->first_guess};
    BV_NEW(arena, gain->task.background, model->space.size);
    return NULL;
}

static void choose_solver(const BvPlan *plan, BvGainAccuracy accuracy, Gain *gain) {
    gain->loop = plan->loops;
    for (size_t k = 0; k < plan->loop_count; k++) {
        const BvOuterLoop *loop = &plan->loops[k];
        if (loop->root.domain.size >= gain->loop->root.domain.size)
            gain->loop = loop;
        gain->stopping.iterations += loop->stopping.iterations;
    }
    if (accuracy.iterations > 0)
        gain->stopping.iterations = accuracy.iterations;
    gain->stopping.tolerance =
        accuracy.tolerance > 0 ? accuracy.tolerance : gain->loop->stopping.tolerance;
}

/* `table` has the final weights, and `analysis` is at the increment's time. */
static BvError *linearise(BvArena *arena, Gain *gain, const BvObservations *table,
                          const double *analysis) {
    BvProblem *problem = &gain->problem;
    size_t size = problem->plan->model->space.size;
    bv_vector_copy(size, analysis, problem->increment);
    bv_vector_add(size, -1, problem->background, problem->increment);
    BV_TRY(bv_problem_follow_increment(problem));
    BvObservationTerm *term = problem->term;
    for (size_t i = 0; i < term->count; i++)
        term->weights[i] = table->rows[term->rows[i].row - gain->table.rows].weight;
    return bv_problem_linearise(problem, arena, gain->loop, &gain->cost);
}

BvError *bv_gain_create(BvArena *arena, const BvPlan *plan, const BvAnalysisTask *task,
                        BvGainAccuracy accuracy, BvGain *made) {
    const double *analysis = plan->centred ? task->analysis : task->analysed_start;
    BV_REQUIRE(analysis, BV_ERROR_RUNTIME, "the gain needs the analysis at the window's start");
    Gain *gain = NULL;
    BV_NEW(arena, gain, 1);
    choose_solver(plan, accuracy, gain);
    BV_TRY(copy_task(arena, plan->model, task, gain));
    BV_TRY(bv_problem_create(arena, plan, &gain->task, &gain->problem));
    BV_TRY(linearise(arena, gain, task->observations, analysis));
    BvSpace observed = bv_space_replicated(gain->cost.observed);
    BV_NEW(arena, gain->right, gain->cost.chain.domain.size);
    BV_NEW(arena, gain->solution, gain->cost.chain.domain.size);
    BV_NEW(arena, gain->control, plan->root.domain.size);
    BV_NEW(arena, gain->whitened, gain->cost.chain.range.size);
    BV_NEW(arena, gain->departures, gain->cost.weight.domain.size);
    *made = (BvGain){
        .time = plan->centred ? task->window.centre : task->window.start,
        .background = gain->problem.background,
        .analysis = analysis,
        .gain = {"gain", observed, plan->model->space, apply_gain, apply_gain_adjoint, gain},
        .influence = {"influence", observed, observed, apply_influence, apply_influence, gain}};
    return NULL;
}
