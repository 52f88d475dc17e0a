#include "model/lorenz/noise.h"

#include "api/conditional.h"
#include "model/lorenz/integration.h"

#include <math.h>

/* In customary steps. At twice this gap, the filter's errors outgrow its variance. */
static const double LONGEST_GAP = 2.5;

static void kick(const BvLorenz *lorenz, BvRandom stream, uint64_t half, double length,
                 double *state) {
    size_t size = lorenz->model.space.size, places = (size_t)lorenz->model.grid.columns;
    for (size_t i = 0; i < size; i++) {
        double noise = lorenz->settings.noise[i / places];
        if (noise > 0)
            state[i] += noise * sqrt(length / 2) * bv_random_normal(stream, 2 * i + half);
    }
}

/* Half of a step's noise comes before the Runge-Kutta step and half after. This splitting has the
 * statistics of the stochastic equations to second order in the step. */
BvError *bv_lorenz_advance_with_noise(BvModel *model, BvRandom stream, BvTime from, BvTime to,
                                      double *state) {
    BvLorenz *lorenz = bv_lorenz(model);
    BV_REQUIRE(to >= from, BV_ERROR_RUNTIME, "the model cannot run backwards");
    int64_t steps = (to - from + model->time_step - 1) / model->time_step;
    for (int64_t k = 0; k < steps; k++) {
        double length = (double)(to - from) / (double)steps / (double)lorenz->equations->unit;
        stream.time = (uint64_t)(from + k * (to - from) / steps);
        kick(lorenz, stream, 0, length, state);
        BV_TRY(bv_lorenz_run(lorenz, 1, length, state));
        kick(lorenz, stream, 1, length, state);
    }
    return NULL;
}

/* As the tendency is linear in the other elements, its value and slope where they are 0 say all. */
static void drift(const BvModel *model, const double *x, double *offset, double *matrix) {
    const BvLorenz *lorenz = bv_lorenz(model);
    const BvLorenzEquations *equations = lorenz->equations;
    size_t size = model->space.size;
    double *base = lorenz->work, *unit = base + size, *row = unit + size;
    double rate = 1 / (double)equations->unit;
    bv_vector_zero(2 * size, base);
    bv_vector_copy(equations->given, x, base);
    equations->tendency(&lorenz->settings, base, offset);
    bv_vector_scale(size, rate, offset);
    for (size_t i = 0; i < size; i++) {
        unit[i] = rate;
        equations->adjoint(&lorenz->settings, base, unit, row);
        unit[i] = 0;
        for (size_t j = equations->given; j < size; j++)
            matrix[i * size + j] = row[j];
    }
}

BvError *bv_lorenz_conditional_form(BvModel *model, BvArena *arena, BvConditionalForm *form) {
    const BvLorenz *lorenz = bv_lorenz(model);
    const BvLorenzEquations *equations = lorenz->equations;
    BV_REQUIRE(equations->given > 0, BV_ERROR_INPUT,
               "it needs a model that is linear once the observed variables are given, as lorenz63 "
               "is; %s is not",
               model->name);
    double *noise = NULL;
    const char **names = NULL;
    BV_NEW(arena, noise, model->space.size);
    BV_NEW(arena, names, model->space.size);
    for (size_t i = 0; i < model->space.size; i++) {
        names[i] = bv_field_info((BvField)(BV_FIELD_X + i))->name;
        noise[i] = lorenz->settings.noise[i] / sqrt((double)equations->unit);
        BV_REQUIRE(i >= equations->given || noise[i] > 0, BV_ERROR_INPUT,
                   "it needs noise in the equation of %s: set model.noise.%s above 0", names[i],
                   names[i]);
    }
    BvDuration gap = llround(LONGEST_GAP * equations->step * (double)equations->unit);
    *form = (BvConditionalForm){equations->given, names, noise, gap, drift};
    return NULL;
}
