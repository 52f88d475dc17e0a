#include "support/toy_model.h"

#include <math.h>

static void rotate(double angle, const double *input, double *output) {
    double x = input[0], y = input[1];
    output[0] = cos(angle) * x - sin(angle) * y;
    output[1] = sin(angle) * x + cos(angle) * y;
}

static BvError *advance(BvModel *model, BvDuration duration, double *state) {
    const BvToyModel *toy = model->data;
    rotate(toy->rate * (double)duration / BV_HOUR, state, state);
    return NULL;
}

typedef struct {
    BvToyModel *toy;
    double hours;
} Interval;

static BvError *apply_tangent(void *context, const double *input, double *output) {
    const Interval *interval = context;
    BvToyModel *toy = interval->toy;
    toy->tangent_steps++;
    rotate((toy->rate + toy->tangent_fault) * interval->hours, input, output);
    return NULL;
}

static BvError *apply_adjoint(void *context, const double *input, double *output) {
    const Interval *interval = context;
    BvToyModel *toy = interval->toy;
    toy->adjoint_steps++;
    rotate(-(toy->rate + toy->tangent_fault + toy->adjoint_fault) * interval->hours, input, output);
    return NULL;
}

static BvError *linearise(BvModel *model, BvArena *arena, BvDuration duration, double *state,
                          BvLinear *tangent) {
    Interval *interval = NULL;
    BV_NEW(arena, interval, 1);
    *interval = (Interval){model->data, (double)duration / BV_HOUR};
    *tangent =
        (BvLinear){"rotation", model->space, model->space, apply_tangent, apply_adjoint, interval};
    return advance(model, duration, state);
}

typedef struct {
    size_t count;
    double *shares; /* of the second number */
} Blend;

static BvError *apply_blend(void *context, const double *state, double *values) {
    const Blend *blend = context;
    for (size_t i = 0; i < blend->count; i++)
        values[i] = (1 - blend->shares[i]) * state[0] + blend->shares[i] * state[1];
    return NULL;
}

static BvError *apply_blend_adjoint(void *context, const double *values, double *state) {
    const Blend *blend = context;
    bv_vector_zero(2, state);
    for (size_t i = 0; i < blend->count; i++) {
        state[0] += (1 - blend->shares[i]) * values[i];
        state[1] += blend->shares[i] * values[i];
    }
    return NULL;
}

static BvError *sampler(BvModel *model, BvArena *arena, size_t count, const BvSample *samples,
                        BvLinear *linear) {
    Blend *blend = NULL;
    BV_NEW(arena, blend, 1);
    BV_NEW(arena, blend->shares, count);
    blend->count = count;
    for (size_t i = 0; i < count; i++)
        blend->shares[i] = samples[i].latitude / 90;
    BvSpace range = bv_space_replicated(count);
    *linear = (BvLinear){"blend", model->space, range, apply_blend, apply_blend_adjoint, blend};
    return NULL;
}

static BvError *apply_identity(void *context, const double *input, double *output) {
    (void)context;
    bv_vector_copy(2, input, output);
    return NULL;
}

static BvError *square_root(const BvCovariance *covariance, BvArena *arena, BvModel *model,
                            BvLinear *root) {
    (void)covariance, (void)arena;
    *root =
        (BvLinear){"identity", model->space, model->space, apply_identity, apply_identity, NULL};
    return NULL;
}

static double standard_deviation(const BvCovariance *covariance, BvSample sample) {
    (void)covariance;
    return hypot(1 - sample.latitude / 90, sample.latitude / 90);
}

void bv_toy_model_init(BvToyModel *toy, const BvTeam *team, double rate) {
    static const BvModelOperations operations = {
        .advance = advance, .linearise = linearise, .sampler = sampler};
    *toy = (BvToyModel){
        .model = {.name = "toy",
                  .operations = &operations,
                  .team = team,
                  .space = bv_space_replicated(2),
                  .time_step = BV_HOUR,
                  .data = toy},
        .covariance = {.square_root = square_root, .standard_deviation = standard_deviation},
        .rate = rate};
}
