#include "variational/weak.h"

#include "variational/forcing.h"
#include "variational/incremental.h"
#include "variational/problem.h"
#include "variational/shooting.h"

enum {
    FORCING,
    STATE
};

typedef struct {
    int formulation;
    BvDuration interval, period;
    double scale, carry;
    bool in_forecasts;

    BvModel *model;
    const BvCovariance *covariance;
    BvCarried prior; /* the forcing in an hour, gathered; without `carry` it has no values */
} Weak;

static const char *const formulations[] = {[FORCING] = "forcing", [STATE] = "state", NULL};

static const BvOption options[] = {
    {"formulation", BV_OPTION_CHOICE, offsetof(Weak, formulation), "forcing",
     .choices = formulations,
     .meaning = "what 4dvar-weak seeks: the initial state and the model error, or the state at "
                "every timeslot"},
    {"interval", BV_OPTION_DURATION, offsetof(Weak, interval), "none", .none = true,
     .maximum = 3660.0 * BV_DAY,
     .meaning = "the model error is constant for so long, rounded up to whole timeslots; `none`: "
                "for the whole window"},
    {"period", BV_OPTION_DURATION, offsetof(Weak, period), "6h", .positive = true,
     .meaning = "Q is the covariance of what a constant model error adds in this time"},
    {"scale", BV_OPTION_NUMBER, offsetof(Weak, scale), .positive = true, .maximum = 1e6,
     .meaning = "multiplies the standard deviations of `model_error`, by default by 1; without "
                "that section, those of `background_error`, by default by 0.25"},
    {"carry", BV_OPTION_NUMBER, offsetof(Weak, carry), "0", .maximum = 1,
     .meaning = "the share of a window's mean model error that is the prior of the next"},
    {"in_forecasts", BV_OPTION_FLAG, offsetof(Weak, in_forecasts), "false",
     .meaning = "force each forecast with its window's mean model error"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

/* One window's model error. */
typedef struct {
    Weak *weak;
    BvForcingShape shape;
    BvLinear root;
    size_t size;          /* of a state */
    double hours;         /* of a timeslot interval */
    double *prior;        /* in an hour */
    double *forcings;     /* beyond the prior, on arrival at each timeslot */
    double *mean;         /* in an hour, with the prior */
    BvShooting *shooting; /* NULL in the forcing formulation */
} Estimate;

static BvError *update(BvShare *share, BvProblem *problem) {
    (void)problem;
    const Estimate *estimate = share->data;
    return bv_linear_apply(&estimate->root, share->control, estimate->forcings);
}

static BvError *force(BvShare *share, int slot, double *state) {
    const Estimate *estimate = share->data;
    if (slot > 0) {
        bv_vector_add(estimate->size, estimate->hours, estimate->prior, state);
        bv_vector_add(estimate->size, 1, estimate->forcings + (size_t)slot * estimate->size, state);
    }
    if (estimate->shooting)
        bv_shooting_restart(estimate->shooting, slot, state);
    return NULL;
}

static BvError *linearise(BvShare *share, BvProblem *problem, BvArena *arena,
                          const BvOuterLoop *loop, const BvLinear *steps, BvLinearShare *linear) {
    const Estimate *estimate = share->data;
    *linear = (BvLinearShare){.root = estimate->root, .entry = BV_ENTERS_EACH_TIMESLOT};
    if (loop->model != problem->plan->model)
        BV_TRY(bv_forcing_root(arena, &estimate->shape, loop->model, &linear->root));
    if (!estimate->shooting)
        return NULL;
    return bv_shooting_linearise(estimate->shooting, arena, loop->model, steps, &linear->defects);
}

static BvError *move_states(BvShare *share, BvProblem *problem, BvArena *arena,
                            const BvOuterLoop *loop, const BvCost *cost,
                            const BvDirections *directions, const double *step) {
    (void)problem, (void)loop, (void)directions;
    const Estimate *estimate = share->data;
    return bv_shooting_step(estimate->shooting, arena, cost, step);
}

static BvError *finish(BvShare *share, BvProblem *problem) {
    const Estimate *estimate = share->data;
    const Weak *weak = estimate->weak;
    size_t size = estimate->size, intervals = (size_t)estimate->shape.slots - 1;
    bv_vector_copy(size, estimate->prior, estimate->mean);
    for (size_t slot = 1; slot <= intervals; slot++)
        bv_vector_add(size, 1 / (estimate->hours * (double)intervals),
                      estimate->forcings + slot * size, estimate->mean);
    if (weak->prior.values) {
        BV_TRY(bv_space_gather(&weak->model->space, estimate->mean, weak->prior.values));
        bv_vector_scale(weak->prior.size, weak->carry, weak->prior.values);
    }
    BvFindings *findings = problem->task->findings;
    if (!findings)
        return NULL;
    findings->states = problem->trajectory.states;
    findings->model_error = estimate->mean;
    findings->forces_forecast = weak->in_forecasts;
    return bv_findings_add(findings, "jq",
                           bv_vector_dot(share->size, share->control, share->control) / 2);
}

/* The carried prior as a state of `model`. */
static BvError *recall_prior(BvArena *arena, const Weak *weak, BvModel *model, double **prior) {
    BV_NEW(arena, *prior, model->space.size);
    if (!weak->prior.values)
        return NULL;
    if (model == weak->model) {
        bv_space_scatter(&model->space, weak->prior.values, *prior);
        return NULL;
    }
    BvLinear resize;
    double *whole = NULL;
    BV_NEW(arena, whole, weak->model->space.size);
    bv_space_scatter(&weak->model->space, weak->prior.values, whole);
    BV_TRY(weak->model->operations->resize(weak->model, arena, model, &resize));
    return bv_linear_apply(&resize, whole, *prior);
}

static BvForcingShape shape_of(const Weak *weak, const BvWindow *window) {
    BvDuration length = window->end - window->start, timeslot = window->timeslot;
    BvDuration interval = weak->interval > 0 && weak->interval < length ? weak->interval : length;
    return (BvForcingShape){.covariance = weak->covariance,
                            .factor = weak->scale * (double)timeslot / (double)weak->period,
                            .slots = window->slots,
                            .span = (int)((interval + timeslot - 1) / timeslot)};
}

static BvError *begin(const BvExtension *extension, BvArena *arena, const BvProblem *problem,
                      BvShare *share) {
    Weak *weak = extension->data;
    BvModel *model = problem->plan->model;
    const BvWindow *window = &problem->task->window;
    Estimate *estimate = NULL;
    BV_NEW(arena, estimate, 1);
    *estimate = (Estimate){.weak = weak,
                           .shape = shape_of(weak, window),
                           .size = model->space.size,
                           .hours = (double)window->timeslot / BV_HOUR};
    BV_TRY(bv_forcing_root(arena, &estimate->shape, model, &estimate->root));
    BV_TRY(recall_prior(arena, weak, model, &estimate->prior));
    BV_NEW(arena, estimate->forcings, estimate->root.range.size);
    BV_NEW(arena, estimate->mean, estimate->size);
    if (weak->formulation == STATE)
        BV_TRY(bv_shooting_create(arena, model, window->slots, &problem->trajectory,
                                  &estimate->shooting));
    *share = (BvShare){.extension = extension,
                       .data = estimate,
                       .size = estimate->root.domain.size,
                       .update = update,
                       .force = force,
                       .linearise = linearise,
                       .solved = estimate->shooting ? move_states : NULL,
                       .finish = finish};
    return NULL;
}

static BvError *read_settings(BvArena *arena, const BvMethodSetup *setup, Weak *weak) {
    BvModel *model = setup->model;
    BvConfig *section = NULL;
    BvConfig *statistics = bv_config_find(bv_config_root(setup->config), "model_error");
    bool described = bv_config_count(statistics) > 0;
    *weak = (Weak){.model = model, .covariance = setup->background_error};
    BV_TRY(bv_config_section(setup->config, "weak_constraint", &section));
    BV_TRY(bv_config_suggest(section, "scale", "%s", described ? "1" : "0.25"));
    BV_TRY(bv_config_read(section, &option_table, weak));
    if (!described)
        return NULL;
    if (!model->operations->covariance)
        return bv_config_error(statistics, NULL,
                               "the model %s cannot make a covariance from it; leave it out, and "
                               "set analysis.weak_constraint.scale",
                               model->name);
    BvCovariance *covariance = NULL;
    BV_TRY(model->operations->covariance(model, arena, statistics, &covariance));
    weak->covariance = covariance;
    return NULL;
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    BvPlan plan;
    Weak *weak = NULL;
    BV_NEW(arena, weak, 1);
    BV_TRY(bv_plan_create(arena, setup, BV_4DVAR, &plan));
    BV_TRY(read_settings(arena, setup, weak));
    BvExtension extension = {.name = "model error", .begin = begin, .no_gain = true, .data = weak};
    if (weak->carry > 0) {
        weak->prior = (BvCarried){"model_error", setup->model->space.global_size, NULL};
        BV_NEW(arena, weak->prior.values, weak->prior.size);
        extension.carried = &weak->prior;
        extension.carried_count = 1;
    }
    BV_TRY(bv_plan_extend(arena, &plan, &extension));
    return bv_incremental_create(arena, &plan, method);
}

static BvError *declare(BvSchema *schema) {
    return bv_schema_add(schema, "analysis.weak_constraint", &option_table);
}

const BvMethodType bv_weak_4dvar_method = {"4dvar-weak", declare, create};
