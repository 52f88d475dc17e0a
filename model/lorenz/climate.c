#include "model/lorenz/climate.h"

#include "model/lorenz/integration.h"

#include <math.h>

enum {
    SPIN_UP = 100,   /* units of time */
    PLACES = 200000, /* samples times the places of each */
    MOST_SAMPLES = 20000,
    FEWEST_SAMPLES = 100
};

static const double SPACING = 0.2; /* between samples */

/* Stronger driving needs shorter steps. */
static BvError *run_for(BvLorenz *lorenz, double time, double *state) {
    double strongest = 0, customary = lorenz->equations->driving;
    for (size_t i = 0; i < lorenz->equations->parameter_count; i++)
        strongest = fmax(strongest, fabs(lorenz->settings.parameters[i]));
    int64_t steps = llround(time / lorenz->equations->step * ceil(fmax(strongest / customary, 1)));
    return bv_error_context(bv_lorenz_run(lorenz, steps, time / (double)steps, state),
                            "finding the model's climate");
}

BvError *bv_lorenz_spin_up(BvLorenz *lorenz, double *state) {
    lorenz->equations->start(&lorenz->settings, state);
    /* A disturbance takes its time to travel round a long ring. */
    for (int k = 40; k < lorenz->settings.size; k++)
        state[k] += 0.008 * sin((double)k * k);
    return run_for(lorenz, SPIN_UP, state);
}

/* All places on the ring are alike, so a moment depends on two fields and the lag between them. */
typedef struct {
    size_t fields, places;
    double *first;  /* [field] */
    double *second; /* [field][field][lag] */
} Moments;

static void accumulate(const Moments *sums, const double *state) {
    size_t places = sums->places;
    for (size_t f = 0; f < sums->fields; f++) {
        const double *here = state + f * places;
        for (size_t k = 0; k < places; k++)
            sums->first[f] += here[k];
        for (size_t g = 0; g < sums->fields; g++) {
            const double *there = state + g * places;
            double *lagged = sums->second + (f * sums->fields + g) * places;
            for (size_t lag = 0; lag < places; lag++)
                lagged[lag] += bv_vector_dot(places - lag, here, there + lag) +
                               bv_vector_dot(lag, here + places - lag, there);
        }
    }
}

static void spread(const Moments *sums, double count, const BvLorenzClimate *climate) {
    size_t places = sums->places, size = sums->fields * places;
    for (size_t f = 0; f < sums->fields; f++)
        for (size_t k = 0; k < places; k++)
            climate->mean[f * places + k] = sums->first[f] / count;
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j <= i; j++) {
            size_t pair = i / places * sums->fields + j / places, lag = (size + j - i) % places;
            climate->covariance[i * size + j] = climate->covariance[j * size + i] =
                sums->second[pair * places + lag] / count - climate->mean[i] * climate->mean[j];
        }
}

static BvError *measure(BvArena *scratch, BvLorenz *lorenz, const BvLorenzClimate *climate) {
    Moments sums = {.fields = (size_t)lorenz->equations->fields,
                    .places = (size_t)lorenz->model.grid.columns};
    size_t samples = (size_t)fmax(fmin(PLACES / (double)sums.places, MOST_SAMPLES), FEWEST_SAMPLES);
    double *state = NULL;
    BV_NEW(scratch, state, lorenz->model.space.size);
    BV_NEW(scratch, sums.first, sums.fields);
    BV_NEW(scratch, sums.second, sums.fields * sums.fields * sums.places);
    BV_TRY(bv_lorenz_spin_up(lorenz, state));
    for (size_t k = 0; k < samples; k++) {
        BV_TRY(run_for(lorenz, SPACING, state));
        accumulate(&sums, state);
    }
    spread(&sums, (double)(samples * sums.places), climate);
    return NULL;
}

BvError *bv_lorenz_climate(BvLorenz *lorenz, const BvLorenzClimate **climate) {
    if (!lorenz->climate) {
        size_t size = lorenz->model.space.size;
        BvLorenzClimate *made = NULL;
        BvArena scratch = {0};
        BV_NEW(lorenz->arena, made, 1);
        BV_NEW(lorenz->arena, made->mean, size);
        BV_NEW(lorenz->arena, made->covariance, size * size);
        BV_TRY(bv_arena_finish(&scratch, measure(&scratch, lorenz, made)));
        lorenz->climate = made;
    }
    *climate = lorenz->climate;
    return NULL;
}
