#include "variational/sensitivity.h"

#include <math.h>

/* Takes `gradient` from the end of an interval to its start. It spoils `state`. */
static BvError *step_back(BvArena *scratch, BvModel *model, BvDuration duration, double *state,
                          double *gradient) {
    BvLinear tangent;
    BV_TRY(model->operations->linearise(model, scratch, duration, state, &tangent));
    bv_vector_copy(model->space.size, gradient, state);
    return bv_linear_apply_adjoint(&tangent, state, gradient);
}

/* It takes the truth from `forecast`. */
static BvError *compare(BvArena *scratch, const BvForecastMeasure *measure, double *forecast,
                        double *error, double *gradient) {
    const BvLinear *root = &measure->energy_root;
    double *weighted = NULL;
    BV_NEW(scratch, weighted, root->range.size);
    bv_vector_add(root->domain.size, -1, measure->truth, forecast);
    BV_TRY(bv_linear_apply(root, forecast, weighted));
    *error = bv_vector_dot(root->range.size, weighted, weighted);
    bv_vector_scale(root->range.size, 2, weighted);
    return gradient ? bv_linear_apply_adjoint(root, weighted, gradient) : NULL;
}

/* `gradient` and `difference` may be NULL. */
static BvError *forecast_error(BvArena *scratch, const BvForecastMeasure *measure, BvTime time,
                               const double *state, double *error, double *gradient,
                               double *difference) {
    BvModel *model = measure->model;
    BvDuration length = measure->valid - time, stride = measure->stride;
    size_t size = model->space.size, count = (size_t)((length + stride - 1) / stride);
    BvDuration last = length - ((BvDuration)count - 1) * stride;
    double **states = NULL;
    BV_NEW(scratch, states, count + 1);
    for (size_t k = 0; k <= count; k++) {
        BV_NEW(scratch, states[k], size);
        bv_vector_copy(size, k ? states[k - 1] : state, states[k]);
        if (k > 0)
            BV_TRY(model->operations->advance(model, k == count ? last : stride, states[k]));
    }
    BV_TRY(compare(scratch, measure, states[count], error, gradient));
    if (difference)
        bv_vector_copy(size, states[count], difference);
    for (size_t k = count; gradient && k > 0; k--) {
        BvArena trajectory = {0};
        BvDuration duration = k == count ? last : stride;
        BV_TRY(bv_arena_finish(&trajectory,
                               step_back(&trajectory, model, duration, states[k - 1], gradient)));
    }
    return NULL;
}

static BvError *measure_error(const BvForecastMeasure *measure, BvTime time, const double *state,
                              double *error, double *gradient, double *difference) {
    BvArena scratch = {0};
    return bv_error_context(bv_arena_finish(&scratch, forecast_error(&scratch, measure, time, state,
                                                                     error, gradient, difference)),
                            "the forecast from %s to %s", bv_time_text(time).text,
                            bv_time_text(measure->valid).text);
}

BvError *bv_forecast_error(const BvForecastMeasure *measure, BvTime time, const double *state,
                           double *error, double *gradient) {
    return measure_error(measure, time, state, error, gradient, NULL);
}

BvError *bv_error_gradient(BvArena *arena, const BvForecastMeasure *measure, BvTime time,
                           const double *state, double step, BvErrorGradient *found) {
    BvModel *model = measure->model;
    size_t size = model->space.size;
    BvLinear root;
    double *work = NULL, *coordinates = NULL;
    *found = (BvErrorGradient){0};
    BV_TRY(model->operations->energy_inverse_root(model, arena, &root));
    BV_NEW(arena, work, size);
    BV_NEW(arena, coordinates, root.domain.size);
    BV_NEW(arena, found->difference, size);
    BV_NEW(arena, found->gradient, size);
    BV_TRY(measure_error(measure, time, state, &found->error, work, found->difference));
    BV_TRY(bv_linear_apply_adjoint(&root, work, coordinates));
    BV_TRY(bv_linear_apply(&root, coordinates, found->gradient));
    found->norm = sqrt(bv_vector_dot(root.domain.size, coordinates, coordinates));
    for (int sign = -1; sign <= 1 && found->norm > 0; sign += 2) {
        double error = 0;
        bv_vector_copy(size, state, work);
        bv_vector_add(size, sign * step / found->norm, found->gradient, work);
        BV_TRY(measure_error(measure, time, work, &error, NULL, NULL));
        found->slope += sign * error / (2 * step);
    }
    return NULL;
}

static BvError *sensitivity_to_innovations(BvArena *scratch, const BvForecastMeasure *measure,
                                           const BvGain *gain, double *sensitivity,
                                           BvForecastErrors *errors) {
    size_t size = measure->model->space.size;
    double *mean = NULL, *other = NULL;
    BV_NEW(scratch, mean, size);
    BV_NEW(scratch, other, size);
    BV_TRY(bv_forecast_error(measure, gain->time, gain->background, &errors->background, mean));
    BV_TRY(bv_forecast_error(measure, gain->time, gain->analysis, &errors->analysis, other));
    bv_vector_add(size, 1, other, mean);
    bv_vector_scale(size, 0.5, mean);
    return bv_linear_apply_adjoint(&gain->gain, mean, sensitivity);
}

BvError *bv_observation_sensitivity(const BvForecastMeasure *measure, const BvGain *gain,
                                    double *sensitivity, BvForecastErrors *errors) {
    BvArena scratch = {0};
    return bv_arena_finish(
        &scratch, sensitivity_to_innovations(&scratch, measure, gain, sensitivity, errors));
}

static BvError *estimate_diagonal(BvArena *scratch, const BvLinear *influence, size_t probes,
                                  BvRandom stream, double *diagonal) {
    size_t size = influence->domain.size;
    bool exact = probes >= size;
    double *probe = NULL, *image = NULL;
    BV_NEW(scratch, probe, size);
    BV_NEW(scratch, image, size);
    bv_vector_zero(size, diagonal);
    for (size_t k = 0; k < probes && k < size; k++) {
        for (size_t i = 0; i < size; i++)
            if (exact)
                probe[i] = i == k;
            else
                probe[i] = bv_random_uniform(stream, k * size + i) < 0.5 ? -1 : 1;
        BV_TRY(bv_linear_apply(influence, probe, image));
        for (size_t i = 0; i < size; i++)
            diagonal[i] += probe[i] * image[i];
    }
    if (!exact)
        bv_vector_scale(size, 1 / (double)probes, diagonal);
    return NULL;
}

BvError *bv_influence_diagonal(const BvLinear *influence, size_t probes, BvRandom stream,
                               double *diagonal) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch,
                           estimate_diagonal(&scratch, influence, probes, stream, diagonal));
}
