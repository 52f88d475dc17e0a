#include "model/lorenz/integration.h"

#include <math.h>

enum {
    STAGES = 4
};

#define NO_PARAMETER SIZE_MAX

/* Stage s is taken this share of the step along the slope of the stage before it. */
static const double REACH[STAGES] = {0, 0.5, 0.5, 1};
static const double WEIGHT[STAGES] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};

/* Leaves the states at which the slopes were taken in `stages`. */
static void step(const BvLorenz *lorenz, double length, double *stages, double *state) {
    size_t size = lorenz->model.space.size;
    double *slope = lorenz->work;
    bv_vector_copy(size, state, stages);
    for (int s = 0; s < STAGES; s++) {
        double *stage = stages + s * size;
        for (size_t i = 0; s > 0 && i < size; i++)
            stage[i] = stages[i] + REACH[s] * length * slope[i];
        lorenz->equations->tendency(&lorenz->settings, stage, slope);
        for (size_t i = 0; i < size; i++)
            state[i] += WEIGHT[s] * length * slope[i];
    }
}

/* A unit change of `parameter` drives the increment too. */
static void step_tangent(const BvLorenz *lorenz, double length, const double *stages,
                         size_t parameter, double *increment) {
    size_t size = lorenz->model.space.size;
    double *slope = lorenz->work, *first = slope + size, *stage = first + size;
    bv_vector_copy(size, increment, first);
    bv_vector_zero(size, slope);
    for (int s = 0; s < STAGES; s++) {
        for (size_t i = 0; i < size; i++)
            stage[i] = first[i] + REACH[s] * length * slope[i];
        lorenz->equations->tangent(&lorenz->settings, stages + s * size, stage, slope);
        if (parameter != NO_PARAMETER)
            lorenz->equations->add_sensitivity(&lorenz->settings, parameter, stages + s * size,
                                               slope);
        for (size_t i = 0; i < size; i++)
            increment[i] += WEIGHT[s] * length * slope[i];
    }
}

static void step_adjoint(const BvLorenz *lorenz, double length, const double *stages,
                         double *gradient) {
    size_t size = lorenz->model.space.size;
    double *slope = lorenz->work, *last = slope + size, *stage = last + size;
    bv_vector_copy(size, gradient, last);
    bv_vector_zero(size, slope);
    for (int s = STAGES - 1; s >= 0; s--) {
        for (size_t i = 0; i < size; i++)
            slope[i] += WEIGHT[s] * length * last[i];
        lorenz->equations->adjoint(&lorenz->settings, stages + s * size, slope, stage);
        for (size_t i = 0; i < size; i++) {
            gradient[i] += stage[i];
            slope[i] = REACH[s] * length * stage[i];
        }
    }
}

/* Every rank has the whole state, so all come to the same verdict. */
static BvError *check(const BvLorenz *lorenz, const double *state) {
    const double largest = 1e6;
    for (size_t i = 0; i < lorenz->model.space.size; i++)
        BV_REQUIRE(fabs(state[i]) < largest, BV_ERROR_RUNTIME,
                   "the %s model has blown up; try a model.time_step shorter than %s",
                   lorenz->model.name, bv_duration_text(lorenz->model.time_step).text);
    return NULL;
}

BvError *bv_lorenz_run(BvLorenz *lorenz, int64_t steps, double length, double *state) {
    for (int64_t k = 0; k < steps; k++)
        step(lorenz, length, lorenz->stages, state);
    return steps > 0 ? check(lorenz, state) : NULL;
}

typedef struct {
    BvLorenz *lorenz;
    int64_t steps;
    double length;
    double *stages; /* of every step, if they are kept */
} Interval;

static BvError *divide(const BvModel *model, BvDuration duration, Interval *interval) {
    BV_REQUIRE(duration >= 0, BV_ERROR_RUNTIME, "the model cannot run backwards");
    BvLorenz *lorenz = bv_lorenz(model);
    int64_t steps = (duration + model->time_step - 1) / model->time_step;
    double seconds = steps ? (double)duration / (double)steps : 0;
    *interval = (Interval){lorenz, steps, seconds / (double)lorenz->equations->unit, NULL};
    return NULL;
}

static double *stages_of(const Interval *interval, int64_t k) {
    return interval->stages + (size_t)k * STAGES * interval->lorenz->model.space.size;
}

BvError *bv_lorenz_advance(BvModel *model, BvDuration duration, double *state) {
    Interval interval;
    BV_TRY(divide(model, duration, &interval));
    return bv_lorenz_run(interval.lorenz, interval.steps, interval.length, state);
}

static BvError *apply_tangent(void *context, const double *input, double *output) {
    const Interval *interval = context;
    bv_vector_copy(interval->lorenz->model.space.size, input, output);
    for (int64_t k = 0; k < interval->steps; k++)
        step_tangent(interval->lorenz, interval->length, stages_of(interval, k), NO_PARAMETER,
                     output);
    return NULL;
}

static BvError *apply_adjoint(void *context, const double *input, double *output) {
    const Interval *interval = context;
    bv_vector_copy(interval->lorenz->model.space.size, input, output);
    for (int64_t k = interval->steps - 1; k >= 0; k--)
        step_adjoint(interval->lorenz, interval->length, stages_of(interval, k), output);
    return NULL;
}

BvError *bv_lorenz_linearise(BvModel *model, BvArena *arena, BvDuration duration, double *state,
                             BvLinear *tangent) {
    Interval *interval = NULL;
    BV_NEW(arena, interval, 1);
    BV_TRY(divide(model, duration, interval));
    BV_NEW_UNSET(arena, interval->stages, (size_t)interval->steps * STAGES * model->space.size);
    for (int64_t k = 0; k < interval->steps; k++)
        step(interval->lorenz, interval->length, stages_of(interval, k), state);
    *tangent =
        (BvLinear){"model", model->space, model->space, apply_tangent, apply_adjoint, interval};
    return interval->steps > 0 ? check(interval->lorenz, state) : NULL;
}

BvError *bv_lorenz_parameter_derivative(BvModel *model, size_t index, BvDuration duration,
                                        const double *state, double *derivative) {
    Interval interval;
    BV_TRY(divide(model, duration, &interval));
    BvLorenz *lorenz = interval.lorenz;
    size_t size = model->space.size;
    double *current = lorenz->work + 3 * size;
    bv_vector_copy(size, state, current);
    bv_vector_zero(size, derivative);
    for (int64_t k = 0; k < interval.steps; k++) {
        step(lorenz, interval.length, lorenz->stages, current);
        step_tangent(lorenz, interval.length, lorenz->stages, index, derivative);
    }
    return check(lorenz, current);
}
