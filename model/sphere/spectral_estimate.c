#include "model/sphere/spectral_estimate.h"

#include "base/constants.h"
#include "model/sphere/balance.h"
#include "model/sphere/spectral_covariance.h"
#include "model/sphere/spectral_maps.h"
#include "model/sphere/statistics_file.h"

#include <math.h>

typedef enum {
    MAPS_FULL,
    MAPS_ZONAL,
    MAPS_NONE
} MapKind;

typedef struct {
    MapKind maps;
    double smoothing;
} Settings;

static const char *const map_kinds[] = {"full", "zonal", "none", NULL};

static const BvOption options[] = {
    {"maps", BV_OPTION_CHOICE, offsetof(Settings, maps), "full", .choices = map_kinds,
     .meaning = "whether standard deviations vary with place, with latitude alone, or not at all"},
    /* Last, because it is not read without maps. */
    {"smoothing", BV_OPTION_NUMBER, offsetof(Settings, smoothing), "1000km", .unit = "m",
     .minimum = 1e4, .maximum = 1e7,
     .meaning = "length of the Gaussian filter on the maps of variance"},
};
const BvOptionTable bv_spectral_estimate_options = BV_OPTION_TABLE(options);

/* No map is taken to be lower than this, where the samples have no error at all. */
static const double LEAST_FACTOR = 0.1;

typedef struct {
    BvSampleCovariance estimate;
    BvArena *arena;
    BvModel *model;
    BvSpectralStatistics statistics;
} Estimate;

/* Sums over samples are taken element by element, and those over orders in the global order, so
 * none depends on the ranks. */
typedef struct {
    const BvModel *model;
    const BvSpectralModel *spectral;
    const BvErrorSamples *samples;
    BvSpectralStatistics *statistics;
    BvBalance *balance;
    double *balanced; /* a field */
    double *state;
    double *global; /* a gathered state */
} Work;

static int part_count(const Work *work) {
    return work->spectral->fields > BV_STATE_DIVERGENCE ? 3 : 2;
}

/* Adds each degree's part of the mean over the sphere, of products of coefficients in `state`. */
static BvError *sum_by_degree(const Work *work, double *const sums[3]) {
    int fields = part_count(work);
    BV_TRY(bv_space_gather(&work->model->space, work->state, work->global));
    const double *value = work->global;
    for (int n = 0; n <= work->model->truncation; n++)
        for (int k = 0; k <= 2 * n; k++)
            for (int part = 0; part < fields; part++)
                sums[part][n] += (k ? 2 : 1) * *value++;
    return NULL;
}

static void balance_sample(const Work *work, const double *sample) {
    bv_vector_zero(work->spectral->sphere->spectral_size, work->balanced);
    bv_balance_add_height(work->balance,
                          sample + bv_spectral_offset(work->spectral, BV_STATE_VORTICITY),
                          work->balanced);
}

static BvError *regress_height(BvArena *scratch, const Work *work) {
    size_t size = work->spectral->sphere->spectral_size, degrees = work->model->truncation + 1U;
    double *products = work->state, *squares = work->state + size, *sums[3];
    for (size_t i = 0; i < BV_LENGTH(sums); i++)
        BV_NEW(scratch, sums[i], degrees);
    for (size_t k = 0; k < work->samples->count; k++) {
        const double *sample = work->samples->vectors[k];
        const double *height = sample + bv_spectral_offset(work->spectral, BV_STATE_HEIGHT);
        balance_sample(work, sample);
        for (size_t i = 0; i < size; i++) {
            products[i] += height[i] * work->balanced[i];
            squares[i] += work->balanced[i] * work->balanced[i];
        }
    }
    BV_TRY(sum_by_degree(work, sums));
    for (size_t n = 0; n < degrees; n++)
        work->statistics->balance[n] = sums[1][n] > 0 ? sums[0][n] / sums[1][n] : 0;
    return NULL;
}

static void remove_balanced_height(const Work *work) {
    const BvSphere *sphere = work->spectral->sphere;
    for (size_t k = 0; k < work->samples->count; k++) {
        double *sample = work->samples->vectors[k];
        double *height = sample + bv_spectral_offset(work->spectral, BV_STATE_HEIGHT);
        balance_sample(work, sample);
        for (size_t i = 0; i < sphere->spectral_size; i++)
            height[i] -= work->statistics->balance[sphere->degrees[i]] * work->balanced[i];
    }
}

static BvError *gather_harmonics(const Work *work, const BvMaps *maps) {
    BV_TRY(bv_maps_analyse(maps, work->state));
    return bv_space_gather(&work->model->space, work->state, work->global);
}

/* Leaves the smoothed variances in `maps`, each over its mean. A part without error gets 1. */
static BvError *smooth_variances(const Work *work, const Settings *settings, const BvMaps *maps) {
    int fields = part_count(work);
    double means[3], length = settings->smoothing / BV_EARTH_RADIUS, *value = work->global;
    BV_TRY(gather_harmonics(work, maps));
    bv_vector_copy((size_t)fields, work->global, means);
    for (int n = 0; n <= work->model->truncation; n++)
        for (int k = 0; k <= 2 * n; k++) {
            double filter =
                k && settings->maps == MAPS_ZONAL ? 0 : exp(-n * (n + 1.0) * length * length / 2);
            for (int part = 0; part < fields; part++, value++)
                *value = means[part] > 0 ? filter * *value / means[part] : n == 0;
        }
    bv_space_scatter(&work->model->space, work->global, work->state);
    return bv_maps_synthesise(maps, work->state);
}

/* A map ends at the degree where the filter has fallen to 1%. */
static BvError *keep_maps(BvArena *arena, const Work *work, const Settings *settings,
                          const BvMaps *maps) {
    BvSpectralStatistics *statistics = work->statistics;
    size_t fields = (size_t)part_count(work);
    size_t degrees =
        1 + (size_t)fmin(3 * BV_EARTH_RADIUS / settings->smoothing, work->model->truncation);
    statistics->map_size = degrees * degrees;
    BV_TRY(gather_harmonics(work, maps));
    for (size_t part = 0; part < BV_LENGTH(statistics->map); part++) {
        BV_NEW(arena, statistics->map[part], statistics->map_size);
        for (size_t i = 0; i < statistics->map_size; i++)
            statistics->map[part][i] = part < fields ? work->global[fields * i + part] : i == 0;
    }
    return NULL;
}

/* Estimates the maps, and divides the samples by them. */
static BvError *remove_maps(BvArena *scratch, BvArena *arena, const Work *work,
                            const Settings *settings) {
    size_t points = bv_sphere_grid_size(work->spectral->sphere);
    BvMaps maps;
    BV_TRY(bv_maps_allocate(scratch, work->model, &maps));
    for (size_t k = 0; k < work->samples->count; k++)
        BV_TRY(bv_maps_add_squares(&maps, work->samples->vectors[k]));
    BV_TRY(smooth_variances(work, settings, &maps));
    for (int part = 0; part < part_count(work); part++)
        for (size_t i = 0; i < points; i++)
            maps.grids[part][i] = sqrt(fmax(maps.grids[part][i], LEAST_FACTOR * LEAST_FACTOR));
    BV_TRY(keep_maps(arena, work, settings, &maps));
    BV_TRY(bv_maps_create(scratch, work->model, work->statistics, &maps));
    for (int part = 0; part < part_count(work); part++)
        for (size_t i = 0; i < points; i++)
            maps.grids[part][i] = 1 / fmax(maps.grids[part][i], LEAST_FACTOR);
    for (size_t k = 0; k < work->samples->count; k++)
        BV_TRY(bv_maps_multiply(&maps, BV_PASS_FORWARD, work->samples->vectors[k]));
    return NULL;
}

static BvError *estimate_spectra(const Work *work) {
    size_t size = work->model->space.size;
    double *const *variance = work->statistics->variance;
    bv_vector_zero(size, work->state);
    for (size_t k = 0; k < work->samples->count; k++)
        for (size_t i = 0; i < size; i++)
            work->state[i] += work->samples->vectors[k][i] * work->samples->vectors[k][i];
    bv_vector_scale(size, 1 / (double)work->samples->freedom, work->state);
    BV_TRY(sum_by_degree(work, variance));
    variance[BV_STATE_VORTICITY][0] = variance[BV_STATE_DIVERGENCE][0] = 0;
    return NULL;
}

static BvError *estimate_statistics(BvArena *scratch, Estimate *self, const Settings *settings,
                                    const BvErrorSamples *samples) {
    const BvModel *model = self->model;
    Work work = {.model = model,
                 .spectral = bv_spectral_model(model),
                 .samples = samples,
                 .statistics = &self->statistics};
    BV_TRY(bv_spectral_statistics_allocate(self->arena, model->truncation, &self->statistics));
    BV_TRY(bv_balance_create(scratch, work.spectral->sphere, &work.balance));
    BV_NEW(scratch, work.balanced, work.spectral->sphere->spectral_size);
    BV_NEW(scratch, work.state, model->space.size);
    BV_NEW(scratch, work.global, model->space.global_size);
    BV_TRY(regress_height(scratch, &work));
    remove_balanced_height(&work);
    if (settings->maps != MAPS_NONE)
        BV_TRY(remove_maps(scratch, self->arena, &work, settings));
    return estimate_spectra(&work);
}

static BvError *scale(BvSampleCovariance *estimate, double factor) {
    Estimate *self = estimate->data;
    BvCovariance *covariance = NULL;
    bv_spectral_statistics_scale(&self->statistics, factor);
    BV_TRY(bv_spectral_covariance_create(self->arena, self->model, &self->statistics, &covariance));
    estimate->covariance = covariance;
    return NULL;
}

static BvError *write_file(const BvSampleCovariance *estimate, const char *path,
                           const BvSampleOrigin *origin) {
    const Estimate *self = estimate->data;
    return bv_statistics_write(path, &self->statistics, origin, estimate->covariance,
                               &self->model->grid);
}

static void print_deviations(const Estimate *self, BvField field, const char *name, FILE *stream) {
    const BvCovariance *covariance = self->estimate.covariance;
    const BvGrid *grid = &self->model->grid;
    double least = INFINITY, most = 0, variance = 0;
    for (int row = 0; row < grid->rows; row++)
        for (int column = 0; column < grid->columns; column++) {
            BvSample at = {field, grid->latitudes[row], 360.0 * column / grid->columns};
            double value = covariance->standard_deviation(covariance, at);
            least = fmin(least, value);
            most = fmax(most, value);
            variance += grid->weights[row] * value * value / grid->columns;
        }
    (void)fprintf(stream, "%-22s%10.3g%10.3g%10.3g\n", name, sqrt(variance), least, most);
}

static double mean_variance(const BvSpectralStatistics *statistics, int part, BvField field) {
    BvPointVariance variance = bv_spectral_part_variance(statistics, part, field);
    return (variance.polar + 2 * variance.equatorial) / 3;
}

static void print_share(const BvSpectralStatistics *statistics, int part, BvField field,
                        const char *name, FILE *stream) {
    double total = 0;
    for (int other = 0; other < (int)BV_LENGTH(statistics->variance); other++)
        total += mean_variance(statistics, other, field);
    if (total > 0)
        (void)fprintf(stream, "%-42s%8.1f %%\n", name,
                      100 * mean_variance(statistics, part, field) / total);
}

static void print(const BvSampleCovariance *estimate, FILE *stream) {
    static const char *const parts[] = {"streamfunction", "unbalanced height",
                                        "velocity potential"};
    const Estimate *self = estimate->data;
    const BvSpectralStatistics *statistics = &self->statistics;
    (void)fprintf(stream, "%-22s%10s%10s%10s\n", "Standard deviation", "rms", "least", "greatest");
    print_deviations(self, BV_FIELD_HEIGHT, "height (m)", stream);
    print_deviations(self, BV_FIELD_U, "wind component (m/s)", stream);
    (void)fputc('\n', stream);
    for (int part = 0; part < (int)BV_LENGTH(parts); part++) {
        double length = bv_spectral_length_scale(statistics, part);
        if (isfinite(length))
            (void)fprintf(stream, "Length scale of %-26s%7.0f km\n", parts[part], length / 1000);
    }
    print_share(statistics, BV_STATE_VORTICITY, BV_FIELD_HEIGHT,
                "Balanced share of the height's variance", stream);
    print_share(statistics, BV_STATE_DIVERGENCE, BV_FIELD_U,
                "Divergent share of the wind's variance", stream);
}

BvError *bv_spectral_estimate(BvModel *model, BvArena *arena, BvConfig *config,
                              const BvErrorSamples *samples, BvSampleCovariance **estimate) {
    Settings settings = {0};
    BV_TRY(bv_config_read(config, &(BvOptionTable){options, 1}, &settings));
    if (settings.maps != MAPS_NONE)
        BV_TRY(bv_config_read(config, &bv_spectral_estimate_options, &settings));
    Estimate *self = NULL;
    BV_NEW(arena, self, 1);
    *self =
        (Estimate){.estimate = {.scale = scale, .write = write_file, .print = print, .data = self},
                   .arena = arena,
                   .model = model};
    BvArena scratch = {0};
    BV_TRY(bv_arena_finish(&scratch, estimate_statistics(&scratch, self, &settings, samples)));
    *estimate = &self->estimate;
    return scale(*estimate, 1);
}
