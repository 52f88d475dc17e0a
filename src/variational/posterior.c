#include "variational/posterior.h"

#include "variational/ritz.h"

#include <math.h>

/* From the steps of `cost` to the whole control vector: finer scales are zero. */
static BvError *widen(BvArena *arena, const BvCost *cost, const BvEigenpairs *narrow,
                      BvEigenpairs *wide) {
    *wide = (BvEigenpairs){.count = narrow->count, .products = narrow->products};
    for (size_t i = 0; i < cost->block_count; i++)
        wide->size += cost->blocks[i].size;
    BV_NEW(arena, wide->values, wide->count);
    BV_NEW(arena, wide->vectors, wide->count * wide->size);
    const double *from = narrow->vectors;
    double *to = wide->vectors;
    for (size_t k = 0; k < wide->count; k++) {
        wide->values[k] = fmax(narrow->values[k], 1);
        for (const BvControlBlock *block = cost->blocks; block < cost->blocks + cost->block_count;
             block++) {
            bv_vector_copy(block->root.domain.size, from, to);
            from += block->root.domain.size;
            to += block->size;
        }
    }
    return NULL;
}

static BvError *solve(BvArena *arena, BvArena *scratch, BvProblem *problem, const BvOuterLoop *loop,
                      BvEigenRequest request, BvEigenpairs *pairs) {
    BvCost cost;
    BvEigenpairs narrow;
    BV_TRY(bv_problem_linearise(problem, scratch, loop, &cost));
    if (request.count > cost.chain.range.size)
        request.count = cost.chain.range.size;
    BV_TRY(bv_eigenpairs(scratch, loop->model->team, &cost.quadratic.hessian, request, &narrow));
    return widen(arena, &cost, &narrow, pairs);
}

BvError *bv_hessian_pairs(BvArena *arena, BvProblem *problem, const BvOuterLoop *loop,
                          BvEigenRequest request, BvEigenpairs *pairs) {
    *pairs = (BvEigenpairs){.size = bv_problem_control_size(problem)};
    if (bv_observer_count(problem->used) == 0)
        return NULL;
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, solve(arena, &scratch, problem, loop, request, pairs));
}

static BvError *search(BvArena *arena, BvArena *scratch, const BvCost *cost,
                       const BvDirections *directions, size_t count, BvEigenpairs *pairs) {
    BvEigenpairs narrow;
    BV_TRY(bv_ritz_lower_pairs(scratch, directions, &narrow));
    if (narrow.count > count)
        narrow.count = count;
    return widen(arena, cost, &narrow, pairs);
}

BvError *bv_searched_pairs(BvArena *arena, const BvCost *cost, const BvDirections *directions,
                           size_t count, BvEigenpairs *pairs) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, search(arena, &scratch, cost, directions, count, pairs));
}

double bv_condition_number(const BvEigenpairs *pairs) {
    if (pairs->count == 0)
        return 1;
    return pairs->values[0] / (pairs->count == pairs->size ? pairs->values[pairs->count - 1] : 1);
}

/* L: the blocks' roots, and then the tangent-linear model. */
typedef struct {
    BvLinear root; /* from the start of the control vector to G's input */
    size_t control_size, size;
    int step_count;
    BvLinear *steps;
    int forced_slots; /* at the first so many timeslots, G's input has a forcing that counts */
    double *input, *work;
} Prior;

static double *forcing(const Prior *prior, int slot) {
    return prior->input + (size_t)(slot + 1) * prior->size;
}

static BvError *apply_prior(void *context, const double *control, double *state) {
    const Prior *prior = context;
    BV_TRY(bv_linear_apply(&prior->root, control, prior->input));
    bv_vector_copy(prior->size, prior->input, state);
    for (int slot = 0; slot <= prior->step_count; slot++) {
        if (slot > 0) {
            bv_vector_copy(prior->size, state, prior->work);
            BV_TRY(bv_linear_apply(&prior->steps[slot - 1], prior->work, state));
        }
        if (slot < prior->forced_slots)
            bv_vector_add(prior->size, 1, forcing(prior, slot), state);
    }
    return NULL;
}

static BvError *apply_prior_adjoint(void *context, const double *state, double *control) {
    const Prior *prior = context;
    bv_vector_zero(prior->root.range.size, prior->input);
    bv_vector_copy(prior->size, state, prior->input);
    for (int slot = prior->step_count; slot >= 0; slot--) {
        if (slot < prior->forced_slots)
            bv_vector_copy(prior->size, prior->input, forcing(prior, slot));
        if (slot > 0) {
            bv_vector_copy(prior->size, prior->input, prior->work);
            BV_TRY(bv_linear_apply_adjoint(&prior->steps[slot - 1], prior->work, prior->input));
        }
    }
    bv_vector_zero(prior->control_size, control);
    return bv_linear_apply_adjoint(&prior->root, prior->input, control);
}

static BvError *linearise_until(BvArena *arena, BvProblem *problem, BvTime time, Prior *prior) {
    const BvWindow *window = &problem->task->window;
    BvModel *model = problem->plan->model;
    BvTime now = problem->plan->centred ? window->centre : window->start;
    BV_REQUIRE(now <= time && time <= window->end, BV_ERROR_RUNTIME,
               "the analysis has no error covariance at %s", bv_time_text(time).text);
    BV_NEW(arena, prior->steps, (size_t)window->slots);
    BV_TRY(bv_problem_prepare(problem, model));
    while (now < time) {
        int slot = (int)((now - window->start) / window->timeslot);
        BvTime next = bv_window_slot_time(window, slot + 1);
        next = next < time ? next : time;
        bv_vector_copy(prior->size,
                       now == window->centre ? problem->trajectory.centre
                                             : problem->trajectory.states[slot],
                       prior->work);
        BV_TRY(model->operations->linearise(model, arena, next - now, prior->work,
                                            &prior->steps[prior->step_count++]));
        now = next;
    }
    return NULL;
}

static bool shares_have_blocks(const BvProblem *problem) {
    for (size_t i = 0; i < problem->plan->extension_count; i++)
        if (problem->shares[i].size > 0)
            return true;
    return false;
}

/* Only a cost at the model's resolution knows the roots of the shares' blocks there. */
static BvError *join_roots(BvArena *arena, BvProblem *problem, BvTime time, Prior *prior) {
    const BvPlan *plan = problem->plan;
    const BvWindow *window = &problem->task->window;
    BvOuterLoop *loop = NULL;
    BvCost cost;
    BV_NEW(arena, loop, 1);
    *loop = (BvOuterLoop){.model = plan->model, .root = plan->root};
    BV_TRY(bv_problem_linearise(problem, arena, loop, &cost));
    BV_REQUIRE(cost.root.domain.size == prior->control_size, BV_ERROR_RUNTIME,
               "a block of the control vector has no root at the model's resolution");
    prior->root = cost.root;
    if (plan->formulation == BV_4DVAR && cost.root.range.size > prior->size)
        prior->forced_slots = 1 + (int)((time - window->start) / window->timeslot);
    return NULL;
}

static BvError *create_prior(BvArena *arena, BvProblem *problem, BvTime time,
                             BvPosterior *posterior) {
    const BvPlan *plan = problem->plan;
    bool joined = shares_have_blocks(problem);
    Prior *prior = NULL;
    BV_NEW(arena, prior, 1);
    *prior = (Prior){.root = plan->root,
                     .control_size = bv_problem_control_size(problem),
                     .size = plan->model->space.size};
    if (joined)
        BV_TRY(join_roots(arena, problem, time, prior));
    BV_NEW(arena, prior->input, prior->root.range.size);
    BV_NEW(arena, prior->work, prior->size);
    BV_TRY(linearise_until(arena, problem, time, prior));
    posterior->prior = (BvLinear){"root of the background's error covariance",
                                  bv_space_replicated(prior->control_size),
                                  plan->model->space,
                                  apply_prior,
                                  apply_prior_adjoint,
                                  prior};
    posterior->unchanged = joined || prior->step_count > 0 ? NULL : plan->background_error;
    return NULL;
}

/* The symmetric root of the inverse Hessian. */
static BvError *shrink(void *context, const double *input, double *output) {
    const BvEigenpairs *pairs = context;
    bv_vector_copy(pairs->size, input, output);
    for (size_t k = 0; k < pairs->count; k++) {
        const double *vector = pairs->vectors + k * pairs->size;
        double part = bv_vector_dot(pairs->size, vector, input);
        bv_vector_add(pairs->size, (1 / sqrt(pairs->values[k]) - 1) * part, vector, output);
    }
    return NULL;
}

BvError *bv_posterior_create(BvArena *arena, BvProblem *problem, const BvEigenpairs *pairs,
                             BvTime time, BvPosterior *posterior) {
    BvEigenpairs *own = NULL;
    BV_NEW(arena, own, 1);
    *own = *pairs;
    *posterior = (BvPosterior){.model = problem->plan->model, .pairs = *pairs};
    BV_TRY(create_prior(arena, problem, time, posterior));
    BvSpace control = posterior->prior.domain;
    BvLinear inner = {"root of the inverse Hessian", control, control, shrink, shrink, own};
    BV_TRY(bv_linear_compose(arena, &posterior->prior, &inner, &posterior->root));
    const BvLinear *root = &posterior->root;
    BvLinear transpose = {root->name,          root->range, control,
                          root->apply_adjoint, root->apply, root->context};
    return bv_linear_compose(arena, root, &transpose, &posterior->covariance);
}

/* Sums of squares of the fields of L v, for height, u and v end to end. */
typedef struct {
    const BvPosterior *posterior;
    size_t points;
    double *state, *control, *parts;
    double *resolved;  /* the variance in the pairs' directions */
    double *remainder; /* that in all others */
} Variance;

/* From the model's leading field on: height, u and v, or x, y and z. */
enum {
    FIELDS = 3
};

static BvError *add_fields(BvArena *scratch, const Variance *variance, double resolved,
                           double remainder) {
    BvModel *model = variance->posterior->model;
    BvFields fields;
    BV_TRY(model->operations->to_fields(model, scratch, variance->state, &fields));
    double *const *values = fields.values + bv_model_leading_field(model);
    for (size_t field = 0; field < FIELDS; field++)
        for (size_t i = 0; values[field] && i < variance->points; i++) {
            double square = values[field][i] * values[field][i];
            variance->resolved[field * variance->points + i] += resolved * square;
            variance->remainder[field * variance->points + i] += remainder * square;
        }
    return NULL;
}

static BvError *add_squares(const Variance *variance, const double *control, double resolved,
                            double remainder) {
    BvArena scratch = {0};
    BV_TRY(bv_linear_apply(&variance->posterior->prior, control, variance->state));
    return bv_arena_finish(&scratch, add_fields(&scratch, variance, resolved, remainder));
}

static void take_background(const Variance *variance) {
    const BvCovariance *covariance = variance->posterior->unchanged;
    const BvGrid *grid = &variance->posterior->model->grid;
    double *remainder = variance->remainder;
    BvField first = bv_model_leading_field(variance->posterior->model);
    for (BvField field = first; field < first + FIELDS; field++)
        for (int row = 0; row < grid->rows; row++)
            for (int column = 0; column < grid->columns; column++) {
                BvSample sample = {field, grid->latitudes[row], 360.0 * column / grid->columns};
                double deviation = covariance->standard_deviation(covariance, sample);
                *remainder++ = deviation * deviation;
            }
}

/* Taking the pairs out of each draw, and not out of the sum, keeps the sampling error a fraction of
 * the remainder: the sum may be far larger. */
static BvError *sample_remainder(const Variance *variance, size_t samples, BvRandom stream) {
    const BvEigenpairs *pairs = &variance->posterior->pairs;
    bool exact = samples >= pairs->size;
    for (stream.member = 0; stream.member < (exact ? pairs->size : samples); stream.member++) {
        if (exact) {
            bv_vector_zero(pairs->size, variance->control);
            variance->control[stream.member] = 1;
        } else {
            bv_random_fill_normal(stream, pairs->size, variance->control);
        }
        bv_rows_dot(pairs->count, pairs->size, pairs->vectors, variance->control, variance->parts);
        bv_vector_scale(pairs->count, -1, variance->parts);
        bv_rows_add(pairs->count, pairs->size, pairs->vectors, variance->parts, variance->control);
        BV_TRY(add_squares(variance, variance->control, 0, exact ? 1 : 1 / (double)samples));
    }
    return NULL;
}

static BvError *sum_variances(const Variance *variance, size_t samples, BvRandom stream) {
    const BvEigenpairs *pairs = &variance->posterior->pairs;
    bool complete = pairs->count == pairs->size;
    bool known = variance->posterior->unchanged && samples < pairs->size && !complete;
    if (known)
        take_background(variance);
    else if (!complete)
        BV_TRY(sample_remainder(variance, samples, stream));
    for (size_t k = 0; k < pairs->count; k++)
        BV_TRY(add_squares(variance, pairs->vectors + k * pairs->size, 1 / pairs->values[k],
                           known ? -1 : 0));
    return NULL;
}

BvError *bv_posterior_standard_errors(BvArena *arena, const BvPosterior *posterior, size_t samples,
                                      BvRandom stream, BvFields *errors) {
    BvModel *model = posterior->model;
    size_t points = (size_t)model->grid.rows * (size_t)model->grid.columns;
    Variance variance = {.posterior = posterior, .points = points};
    BV_NEW(arena, variance.state, model->space.size);
    BV_NEW(arena, variance.control, posterior->pairs.size);
    BV_NEW(arena, variance.parts, posterior->pairs.count);
    BV_NEW(arena, variance.resolved, FIELDS * points);
    BV_NEW(arena, variance.remainder, FIELDS * points);
    /* This tells which fields the model has. */
    BV_TRY(model->operations->to_fields(model, arena, variance.state, errors));
    BV_TRY(sum_variances(&variance, samples, stream));
    for (size_t i = 0; i < FIELDS * points; i++)
        variance.resolved[i] = sqrt(variance.resolved[i] + fmax(variance.remainder[i], 0));
    size_t first = bv_model_leading_field(model);
    for (size_t field = 0; field < BV_FIELD_COUNT; field++)
        errors->values[field] = field < first + FIELDS && errors->values[field]
                                    ? variance.resolved + (field - first) * points
                                    : NULL;
    return NULL;
}
