#include "variational/digital_filter.h"

#include "api/fast_modes.h"
#include "base/constants.h"
#include "variational/problem.h"

#include <math.h>

typedef struct {
    bool on;
    double weight;
    BvDuration cutoff;
    double factor; /* Jc is half the square of this times E^1/2 of the fast part */
} Filter;

static const BvOption switch_option[] = {
    {"digital_filter", BV_OPTION_FLAG, offsetof(Filter, on),
     .meaning = "add Jc, a penalty on fast oscillations of the increment, to 4D-Var; off, unless "
                "one of its keys is given"},
};
static const BvOptionTable switch_table = BV_OPTION_TABLE(switch_option);

static const BvOption options[] = {
    {"digital_filter.weight", BV_OPTION_NUMBER, offsetof(Filter, weight), "200", .positive = true,
     .maximum = 1e12,
     .meaning = "Jc over Jb, for an increment that is all fast and as energetic as B allows"},
    {"digital_filter.cutoff", BV_OPTION_DURATION, offsetof(Filter, cutoff), "6h", .positive = true,
     .meaning = "shorter periods than this are penalised in full"},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);

/* T(x) / T(edge) for the Chebyshev polynomial of that degree, where neither need be finite. */
static double chebyshev_ratio(int degree, double x, double edge) {
    double growth = degree * acosh(edge), below = 1 + exp(-2 * growth);
    if (fabs(x) <= 1)
        return 2 * cos(degree * acos(x)) * exp(-growth) / below;
    double own = degree * acosh(fabs(x));
    return (x < 0 && degree % 2 ? -1 : 1) * (exp(own - growth) + exp(-own - growth)) / below;
}

/* The inverse Fourier transform of the response, T(edge cos(angle / 2)) / T(edge). */
void bv_dolph_weights(int count, double period, double *weights) {
    double edge = 1 / cos(BV_PI / period);
    bv_vector_zero((size_t)count, weights);
    for (int j = 0; j < count; j++) {
        double angle = 2 * BV_PI * j / count;
        double response = chebyshev_ratio(count - 1, edge * cos(angle / 2), edge);
        for (int k = 0; k < count; k++)
            weights[k] += response * cos(angle * (k - (count - 1) / 2.0)) / count;
    }
}

typedef struct {
    const Filter *filter;
    double *high_pass;  /* a weight for each timeslot */
    double *background; /* the background's fast part */
    bool begun;         /* it is set */
    double *departures; /* that less the guess's */
    BvLinear weight;    /* W at the model's resolution */
    double *weighted;
} Penalty;

typedef struct {
    BvLinear root;
    double factor;
} Weight;

static BvError *apply_weight(void *context, const double *state, double *weighted) {
    const Weight *weight = context;
    BV_TRY(bv_linear_apply(&weight->root, state, weighted));
    bv_vector_scale(weight->root.range.size, weight->factor, weighted);
    return NULL;
}

static BvError *apply_weight_adjoint(void *context, const double *weighted, double *state) {
    const Weight *weight = context;
    BV_TRY(bv_linear_apply_adjoint(&weight->root, weighted, state));
    bv_vector_scale(weight->root.domain.size, weight->factor, state);
    return NULL;
}

static BvError *create_weight(BvArena *arena, BvModel *model, double factor, BvLinear *linear) {
    Weight *weight = NULL;
    BV_NEW(arena, weight, 1);
    weight->factor = factor;
    BV_TRY(model->operations->energy_root(model, arena, NULL, ~0U, &weight->root));
    *linear = (BvLinear){"energy norm of Jc", model->space,         weight->root.range,
                         apply_weight,        apply_weight_adjoint, weight};
    return NULL;
}

static BvError *evaluate(BvShare *share, BvProblem *problem) {
    Penalty *penalty = share->data;
    size_t size = problem->plan->model->space.size;
    bv_vector_zero(size, penalty->departures);
    for (int slot = 0; slot < problem->task->window.slots; slot++)
        bv_vector_add(size, -penalty->high_pass[slot], problem->trajectory.states[slot],
                      penalty->departures);
    if (!penalty->begun)
        bv_vector_add(size, -1, penalty->departures, penalty->background);
    penalty->begun = true;
    bv_vector_add(size, 1, penalty->background, penalty->departures);
    BV_TRY(bv_linear_apply(&penalty->weight, penalty->departures, penalty->weighted));
    share->cost =
        bv_vector_dot(penalty->weight.range.size, penalty->weighted, penalty->weighted) / 2;
    return NULL;
}

static BvError *linearise(BvShare *share, BvProblem *problem, BvArena *arena,
                          const BvOuterLoop *loop, const BvLinear *steps, BvLinearShare *linear) {
    (void)steps;
    const Penalty *penalty = share->data;
    BvModel *model = problem->plan->model;
    *linear = (BvLinearShare){.slot_weights = penalty->high_pass,
                              .weight = penalty->weight,
                              .departures = penalty->departures};
    if (loop->model == model)
        return NULL;
    BvLinear truncation;
    double *departures = NULL;
    BV_NEW(arena, departures, loop->model->space.size);
    linear->departures = departures;
    BV_TRY(model->operations->resize(model, arena, loop->model, &truncation));
    BV_TRY(bv_linear_apply(&truncation, penalty->departures, departures));
    return create_weight(arena, loop->model, penalty->filter->factor, &linear->weight);
}

static BvError *finish(BvShare *share, BvProblem *problem) {
    return bv_findings_add(problem->task->findings, "jc", share->cost);
}

/* Where no timeslot is at the analysis time, the two beside it stand for it. */
static void set_high_pass(const BvWindow *window, BvDuration cutoff, double *weights) {
    bv_dolph_weights(window->slots, (double)cutoff / (double)window->timeslot, weights);
    bv_vector_scale((size_t)window->slots, -1, weights);
    weights[(window->slots - 1) / 2] += 0.5;
    weights[window->slots / 2] += 0.5;
}

static BvError *check_window(const Filter *filter, const BvWindow *window) {
    BV_REQUIRE(window->slots > 2 && filter->cutoff > 2 * window->timeslot, BV_ERROR_INPUT,
               "analysis.digital_filter needs a cycle.timeslot (now %s) that is at most half the "
               "window and less than half the filter's cutoff (now %s)",
               bv_duration_text(window->timeslot).text, bv_duration_text(filter->cutoff).text);
    return NULL;
}

static BvError *begin(const BvExtension *extension, BvArena *arena, const BvProblem *problem,
                      BvShare *share) {
    const Filter *filter = extension->data;
    const BvWindow *window = &problem->task->window;
    BvModel *model = problem->plan->model;
    BV_TRY(check_window(filter, window));
    Penalty *penalty = NULL;
    BV_NEW(arena, penalty, 1);
    penalty->filter = filter;
    BV_TRY(create_weight(arena, model, filter->factor, &penalty->weight));
    BV_NEW(arena, penalty->high_pass, (size_t)window->slots);
    BV_NEW(arena, penalty->background, model->space.size);
    BV_NEW(arena, penalty->departures, model->space.size);
    BV_NEW(arena, penalty->weighted, penalty->weight.range.size);
    set_high_pass(window, filter->cutoff, penalty->high_pass);
    share->data = penalty;
    share->evaluate = evaluate;
    share->linearise = linearise;
    share->finish = finish;
    return NULL;
}

BvError *bv_digital_filter_check(const BvPlan *plan, const BvWindow *window) {
    for (size_t i = 0; plan && i < plan->extension_count; i++)
        if (plan->extensions[i].begin == begin)
            BV_TRY(check_window(plan->extensions[i].data, window));
    return NULL;
}

BvError *bv_largest_energy(BvArena *arena, BvModel *model, const BvLinear *root, double *energy) {
    enum {
        ITERATIONS = 20
    };
    BvLinear norm, chain;
    double *control = NULL, *weighted = NULL;
    BV_TRY(model->operations->energy_root(model, arena, NULL, ~0U, &norm));
    BV_TRY(bv_linear_compose(arena, &norm, root, &chain));
    size_t size = chain.domain.size;
    BV_NEW(arena, control, size);
    BV_NEW(arena, weighted, chain.range.size);
    bv_space_random(&chain.domain, bv_random(0, "scale of Jc", 0, 0), control);
    for (int i = 0; i < ITERATIONS; i++) {
        bv_vector_scale(size, 1 / sqrt(bv_vector_dot(size, control, control)), control);
        BV_TRY(bv_linear_apply(&chain, control, weighted));
        *energy = bv_vector_dot(chain.range.size, weighted, weighted);
        BV_REQUIRE(*energy > 0, BV_ERROR_INPUT,
                   "analysis.digital_filter needs a background error that has some energy");
        BV_TRY(bv_linear_apply_adjoint(&chain, weighted, control));
    }
    return NULL;
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvPlan *plan) {
    const BvConfig *given = bv_config_find(setup->config, "digital_filter");
    if (!given || plan->formulation != BV_4DVAR)
        return NULL;
    Filter *filter = NULL;
    BV_NEW(arena, filter, 1);
    filter->on = true;
    BV_TRY(bv_config_read(setup->config, &switch_table, filter));
    if (!filter->on)
        return NULL;
    BV_TRY(bv_fast_modes_require(plan->model, setup->config, "digital_filter"));
    BV_TRY(bv_config_read(setup->config, &table, filter));
    BvArena scratch = {0};
    double energy = 0;
    BV_TRY(
        bv_arena_finish(&scratch, bv_largest_energy(&scratch, plan->model, &plan->root, &energy)));
    filter->factor = sqrt(filter->weight / energy);
    return bv_plan_extend(arena, plan,
                          &(BvExtension){.name = "digital filter", .begin = begin, .data = filter});
}

static BvError *declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "analysis", &switch_table));
    return bv_schema_add(schema, "analysis", &table);
}

const BvExtensionType bv_digital_filter_extension = {declare, create};
