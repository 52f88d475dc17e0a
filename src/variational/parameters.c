#include "variational/parameters.h"

#include "base/phases.h"
#include "variational/problem.h"

/* From the block to a state at each timeslot. Its columns are whole on every rank, so that the
 * adjoint's sums are not split. */
typedef struct {
    const BvSpace *space;
    size_t count;
    int slots;
    double *columns; /* [timeslot after the first][parameter][global state] */
    double *whole;   /* work: a global state */
} Forcing;

static double *column(const Forcing *forcing, int slot, size_t k) {
    return forcing->columns +
           ((size_t)(slot - 1) * forcing->count + k) * forcing->space->global_size;
}

static BvError *apply_forcing(void *context, const double *control, double *states) {
    const Forcing *forcing = context;
    const BvSpace *space = forcing->space;
    bv_vector_zero(space->size, states);
    for (int slot = 1; slot < forcing->slots; slot++) {
        bv_vector_zero(space->global_size, forcing->whole);
        for (size_t k = 0; k < forcing->count; k++)
            bv_vector_add(space->global_size, control[k], column(forcing, slot, k), forcing->whole);
        bv_space_scatter(space, forcing->whole, states + (size_t)slot * space->size);
    }
    return NULL;
}

static BvError *apply_forcing_adjoint(void *context, const double *states, double *control) {
    const Forcing *forcing = context;
    const BvSpace *space = forcing->space;
    bv_vector_zero(forcing->count, control);
    for (int slot = 1; slot < forcing->slots; slot++) {
        BV_TRY(bv_space_gather(space, states + (size_t)slot * space->size, forcing->whole));
        for (size_t k = 0; k < forcing->count; k++)
            control[k] +=
                bv_vector_dot(space->global_size, column(forcing, slot, k), forcing->whole);
    }
    return NULL;
}

/* The parameter at the guess, and its derivative with respect to its element of the block. */
static double guess(const BvShare *share, size_t k, double *slope) {
    const BvEstimate *estimate = &((const BvEstimates *)share->extension->data)->items[k];
    const BvWindow *window = share->data;
    *slope = 0;
    if (estimate->from != BV_NO_TIME && window->centre < estimate->from)
        return estimate->value;
    return bv_estimate_at(estimate, share->control[k], slope);
}

static BvError *prepare(BvShare *share, BvModel *model) {
    const BvEstimates *estimates = share->extension->data;
    double slope = 0;
    for (size_t k = 0; k < estimates->count; k++)
        model->operations->set_parameter(model, estimates->items[k].index, guess(share, k, &slope));
    return NULL;
}

/* The columns of the interval that leads from `state` to timeslot `slot`. */
static BvError *differentiate(const BvShare *share, BvModel *model, const double *state, int slot,
                              double *derivative, const Forcing *forcing) {
    const BvEstimates *estimates = share->extension->data;
    const BvWindow *window = share->data;
    for (size_t k = 0; k < estimates->count; k++) {
        double slope = 0;
        guess(share, k, &slope);
        if (slope == 0)
            continue;
        BV_TRY(model->operations->parameter_derivative(model, estimates->items[k].index,
                                                       window->timeslot, state, derivative));
        bv_vector_scale(model->space.size, slope, derivative);
        BV_TRY(bv_space_gather(&model->space, derivative, column(forcing, slot, k)));
    }
    return NULL;
}

/* As the linear model does, each interval starts from the truncated trajectory. */
static BvError *fill_columns(const BvShare *share, BvArena *arena, const BvWindowRun *trajectory,
                             BvModel *model, const Forcing *forcing) {
    BV_PHASE(BV_PHASE_TRAJECTORY);
    BvModel *outer = trajectory->model;
    BvLinear truncation = {0};
    double *truncated = NULL, *derivative = NULL;
    BV_NEW(arena, truncated, model->space.size);
    BV_NEW(arena, derivative, model->space.size);
    if (model != outer)
        BV_TRY(outer->operations->resize(outer, arena, model, &truncation));
    for (int slot = 1; slot < forcing->slots; slot++) {
        const double *state = trajectory->states[slot - 1];
        if (model != outer)
            BV_TRY(bv_linear_apply(&truncation, state, truncated));
        BV_TRY(differentiate(share, model, model != outer ? truncated : state, slot, derivative,
                             forcing));
    }
    return NULL;
}

static BvError *linearise(BvShare *share, BvProblem *problem, BvArena *arena,
                          const BvOuterLoop *loop, const BvLinear *steps, BvLinearShare *linear) {
    (void)steps;
    const BvSpace *space = &loop->model->space;
    size_t slots = (size_t)problem->task->window.slots;
    Forcing *forcing = NULL;
    BV_NEW(arena, forcing, 1);
    *forcing = (Forcing){.space = space, .count = share->size, .slots = (int)slots};
    BV_NEW(arena, forcing->columns, (slots - 1) * share->size * space->global_size);
    BV_NEW(arena, forcing->whole, space->global_size);
    BV_TRY(fill_columns(share, arena, &problem->trajectory, loop->model, forcing));
    linear->entry = BV_ENTERS_EACH_TIMESLOT;
    linear->root = (BvLinear){.name = share->extension->name,
                              .domain = bv_space_replicated(share->size),
                              .range = bv_space_replicated(slots * space->size),
                              .apply = apply_forcing,
                              .apply_adjoint = apply_forcing_adjoint,
                              .context = forcing};
    return NULL;
}

static BvError *finish(BvShare *share, BvProblem *problem) {
    (void)problem;
    BvEstimates *estimates = share->extension->data;
    double slope = 0;
    for (size_t k = 0; k < estimates->count; k++) {
        estimates->items[k].background = estimates->items[k].value;
        estimates->items[k].value = guess(share, k, &slope);
    }
    bv_estimates_apply(estimates);
    return NULL;
}

static BvError *begin(const BvExtension *extension, BvArena *arena, const BvProblem *problem,
                      BvShare *share) {
    (void)arena;
    share->data = &problem->task->window;
    share->size = ((const BvEstimates *)extension->data)->count;
    share->prepare = prepare;
    share->linearise = linearise;
    share->finish = finish;
    return NULL;
}

/* Only 4D-Var takes the estimates: elsewhere no model lies between increment and observations. */
static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvPlan *plan) {
    if (!setup->estimates || plan->formulation != BV_4DVAR)
        return NULL;
    setup->estimates->taken = true;
    BvExtension extension = {
        .name = "model parameters", .begin = begin, .no_gain = true, .data = setup->estimates};
    return bv_plan_extend(arena, plan, &extension);
}

const BvExtensionType bv_parameters_extension = {bv_estimates_declare, create};
