#include "model/sphere/spectral_covariance.h"

#include "base/constants.h"
#include "base/phases.h"
#include "model/covariance_file.h"
#include "model/sphere/balance.h"
#include "model/sphere/spectral_maps.h"
#include "model/sphere/spectral_pairs.h"
#include "model/sphere/statistics_file.h"

#include <math.h>
#include <string.h>

typedef struct {
    BvCovariance covariance;
    BvSpectralStatistics statistics;
    BvPointVariance variances[BV_FIELD_COUNT];
    /* With maps, by BV_STATE_*: each part's share of those, and its whole map on `grid`. */
    BvPointVariance shares[3][BV_FIELD_COUNT];
    double *maps[3];
    BvGrid grid;
} Covariance;

/* U at one resolution. */
typedef struct {
    const BvSpectralModel *spectral;
    BvSpace space;
    BvBalance *balance;
    BvMaps maps;            /* all NULL if there are none */
    double *amplitudes;     /* a state: the standard deviation of each independent coefficient */
    double *balance_factor; /* a field */
    double *balanced;       /* work: a field */
    double *state;          /* work */
} Root;

static void multiply(size_t size, const double *factors, const double *input, double *output) {
    for (size_t i = 0; i < size; i++)
        output[i] = factors[i] * input[i];
}

static BvError *apply_root(void *context, const double *control, double *state) {
    BV_PHASE(BV_PHASE_BACKGROUND);
    const Root *root = context;
    size_t size = root->spectral->sphere->spectral_size;
    const double *vorticity = state + bv_spectral_offset(root->spectral, BV_STATE_VORTICITY);
    double *height = state + bv_spectral_offset(root->spectral, BV_STATE_HEIGHT);
    bv_space_scatter(&root->space, control, state);
    multiply(root->space.size, root->amplitudes, state, state);
    if (root->maps.spectral)
        BV_TRY(bv_maps_multiply(&root->maps, BV_PASS_FORWARD, state));
    bv_vector_zero(size, root->balanced);
    bv_balance_add_height(root->balance, vorticity, root->balanced);
    multiply(size, root->balance_factor, root->balanced, root->balanced);
    bv_vector_add(size, 1, root->balanced, height);
    return NULL;
}

static BvError *apply_root_adjoint(void *context, const double *state, double *control) {
    BV_PHASE(BV_PHASE_BACKGROUND);
    const Root *root = context;
    size_t size = root->spectral->sphere->spectral_size;
    double *vorticity = root->state + bv_spectral_offset(root->spectral, BV_STATE_VORTICITY);
    const double *height = state + bv_spectral_offset(root->spectral, BV_STATE_HEIGHT);
    bv_vector_copy(root->space.size, state, root->state);
    multiply(size, root->balance_factor, height, root->balanced);
    bv_balance_add_height_adjoint(root->balance, root->balanced, vorticity);
    if (root->maps.spectral)
        BV_TRY(bv_maps_multiply(&root->maps, BV_PASS_ADJOINT, root->state));
    multiply(root->space.size, root->amplitudes, root->state, root->state);
    return bv_space_gather(&root->space, root->state, control);
}

/* A degree's variance is shared by its 2n + 1 real harmonics. A stored number of order m > 0 counts
 * twice in the mean square, so it gets half a share. */
static void spread_statistics(const BvSpectralStatistics *statistics, Root *root) {
    const BvSphere *sphere = root->spectral->sphere;
    for (int k = 0; k < sphere->order_count; k++) {
        int m = sphere->orders[k], parts = m ? 2 : 1;
        for (int n = m; n <= sphere->truncation && n <= statistics->truncation; n++)
            for (int part = 0; part < parts; part++) {
                size_t i = sphere->order_start[k] + 2 * (size_t)(n - m) + part;
                root->balance_factor[i] = statistics->balance[n];
                for (int field = 0; field < root->spectral->fields; field++)
                    root->amplitudes[bv_spectral_offset(root->spectral, field) + i] =
                        sqrt(statistics->variance[field][n] / (parts * (2 * n + 1)));
            }
    }
}

static BvError *square_root(const BvCovariance *covariance, BvArena *arena, BvModel *model,
                            BvLinear *linear) {
    const Covariance *self = covariance->data;
    Root *root = NULL;
    BV_NEW(arena, root, 1);
    root->spectral = bv_spectral_model(model);
    root->space = model->space;
    const BvSphere *sphere = root->spectral->sphere;
    BV_NEW(arena, root->amplitudes, model->space.size);
    BV_NEW(arena, root->state, model->space.size);
    BV_NEW(arena, root->balance_factor, sphere->spectral_size);
    BV_NEW(arena, root->balanced, sphere->spectral_size);
    BV_TRY(bv_balance_create(arena, sphere, &root->balance));
    spread_statistics(&self->statistics, root);
    if (self->statistics.map_size > 0)
        BV_TRY(bv_maps_create(arena, model, &self->statistics, &root->maps));
    *linear = (BvLinear){.name = "square root of B",
                         .domain = bv_space_replicated(model->space.global_size),
                         .range = model->space,
                         .apply = apply_root,
                         .apply_adjoint = apply_root_adjoint,
                         .context = root};
    return NULL;
}

static double variance_at(BvPointVariance variance, double sine) {
    return variance.equatorial + (variance.polar - variance.equatorial) * (sine * sine);
}

static double standard_deviation(const BvCovariance *covariance, BvSample sample) {
    const Covariance *self = covariance->data;
    return sqrt(variance_at(self->variances[sample.field], sin(sample.latitude * BV_DEGREE)));
}

/* It takes a map as constant over a correlation length. */
static double mapped_deviation(const BvCovariance *covariance, BvSample sample) {
    const Covariance *self = covariance->data;
    double sine = sin(sample.latitude * BV_DEGREE), sum = 0;
    for (size_t part = 0; part < BV_LENGTH(self->maps) && self->maps[part]; part++) {
        double map = bv_map_value(&self->grid, self->maps[part], sample.latitude, sample.longitude);
        sum += map * map * variance_at(self->shares[part][sample.field], sine);
    }
    return sqrt(sum);
}

static BvError *pairs(const BvCovariance *covariance, BvArena *arena, size_t count,
                      const BvSample *samples, BvPairs *made) {
    const Covariance *self = covariance->data;
    return bv_spectral_pairs(arena, &self->statistics, &self->grid, self->maps, count, samples,
                             made);
}

static BvError *gather_maps(BvArena *scratch, BvArena *arena, const BvModel *model,
                            Covariance *self) {
    BvMaps maps;
    BV_TRY(bv_maps_create(scratch, model, &self->statistics, &maps));
    self->grid = model->grid;
    self->covariance.standard_deviation = mapped_deviation;
    for (int part = 0; part < maps.spectral->fields; part++) {
        BV_NEW(arena, self->maps[part], (size_t)model->grid.rows * model->grid.columns);
        BV_TRY(bv_sphere_gather_grid(maps.spectral->sphere, maps.grids[part], self->maps[part]));
        for (BvField field = 0; field < BV_FLUID_FIELD_COUNT; field++)
            self->shares[part][field] = bv_spectral_part_variance(&self->statistics, part, field);
    }
    return NULL;
}

BvError *bv_spectral_covariance_create(BvArena *arena, const BvModel *model,
                                       const BvSpectralStatistics *statistics,
                                       BvCovariance **covariance) {
    Covariance *self = NULL;
    BV_NEW(arena, self, 1);
    self->covariance = (BvCovariance){.square_root = square_root,
                                      .standard_deviation = standard_deviation,
                                      .data = self,
                                      .pairs = pairs};
    self->statistics = *statistics;
    for (BvField field = 0; field < BV_FLUID_FIELD_COUNT; field++)
        self->variances[field] = bv_spectral_point_variance(statistics, field);
    *covariance = &self->covariance;
    if (statistics->map_size == 0)
        return NULL;
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, gather_maps(&scratch, arena, model, self));
}

static const char *const correlations[] = {"gaussian", "soar", "toar", NULL};

/* The least length catches kilometres typed as a bare number; the greatest is pole to pole. */
#define LONGEST 2e7
#define LENGTH_RANGE .unit = "m", .minimum = 1e4, .maximum = LONGEST

static const BvOption options[] = {
    {"wind_std", BV_OPTION_NUMBER, offsetof(BvCovarianceShape, wind_std), "2", .unit = "m/s",
     .meaning = "standard deviation of the error of one wind component", .positive = true,
     .maximum = 1e6},
    {"length_scale", BV_OPTION_NUMBER, offsetof(BvCovarianceShape, length_scale), "500km",
     LENGTH_RANGE, .meaning = "correlation length of streamfunction, and so of balanced height"},
    {"correlation", BV_OPTION_CHOICE, offsetof(BvCovarianceShape, correlation), "gaussian",
     .choices = correlations,
     .meaning = "shape of the correlations; the autoregressive ones have longer tails"},
    {"unbalanced_height_std", BV_OPTION_NUMBER, offsetof(BvCovarianceShape, unbalanced_height_std),
     .unit = "m", .maximum = 1e8, .none = true,
     .meaning = "standard deviation of the height error that no wind balances; by default 0.3 of "
                "the geostrophic height of wind_std and length_scale at 45 degrees"},
    {"unbalanced_length_scale", BV_OPTION_NUMBER,
     offsetof(BvCovarianceShape, unbalanced_length_scale), LENGTH_RANGE,
     .meaning = "correlation length of unbalanced height; by default twice length_scale"},
    /* Last, because a non-divergent model reads the table without it. */
    {"divergent_fraction", BV_OPTION_NUMBER, offsetof(BvCovarianceShape, divergent_fraction), "0.1",
     .maximum = 1, .meaning = "share of the wind's error variance that is divergent"},
};

const BvOptionTable bv_spectral_covariance_options = BV_OPTION_TABLE(options);

/* These defaults follow the table's first two keys, so that `wind_std` scales the whole of B. */
static BvError *suggest_unbalanced(BvConfig *config) {
    BvCovarianceShape shape = {0};
    BV_TRY(bv_config_read(config, &(BvOptionTable){options, 2}, &shape));
    double coriolis = 2 * BV_EARTH_ROTATION * sin(45 * BV_DEGREE);
    double geostrophic = coriolis * shape.wind_std * shape.length_scale / BV_GRAVITY;
    BV_TRY(bv_config_suggest(config, "unbalanced_height_std", "%.17g", 0.3 * geostrophic));
    return bv_config_suggest(config, "unbalanced_length_scale", "%.17g",
                             fmin(2 * shape.length_scale, LONGEST));
}

static BvError *read_shape(const BvModel *model, BvArena *arena, BvConfig *config,
                           BvSpectralStatistics *statistics) {
    bool divergent = bv_spectral_model(model)->fields > BV_STATE_DIVERGENCE;
    BvOptionTable table = {options, BV_LENGTH(options) - !divergent};
    BvCovarianceShape shape = {0};
    BV_TRY(suggest_unbalanced(config));
    BV_TRY(bv_config_read(config, &table, &shape));
    return bv_spectral_statistics_from_shape(arena, &shape, model->truncation, statistics);
}

static BvError *read_file(const BvModel *model, BvArena *arena, BvConfig *config, const char *path,
                          BvSpectralStatistics *statistics) {
    uint64_t checksum = 0;
    BV_TRY(bv_error_context(bv_statistics_read(arena, model->team, path, statistics, &checksum),
                            "%s.file", bv_config_key(config) ? bv_config_key(config) : ""));
    BV_TRY(bv_covariance_file_check(config, checksum));
    if (statistics->truncation < model->truncation)
        bv_note(model->team, "%s ends at T%d, so it gives smaller scales no error of their own",
                path, statistics->truncation);
    else
        statistics->truncation = model->truncation;
    if (bv_spectral_model(model)->fields <= BV_STATE_DIVERGENCE)
        bv_vector_zero((size_t)statistics->truncation + 1,
                       statistics->variance[BV_STATE_DIVERGENCE]);
    return NULL;
}

BvError *bv_spectral_covariance(BvModel *model, BvArena *arena, BvConfig *config,
                                BvCovariance **covariance) {
    BvCovarianceFile settings = {0};
    BvSpectralStatistics statistics;
    BV_TRY(bv_covariance_file_read(config, &settings));
    BV_TRY(settings.path ? read_file(model, arena, config, settings.path, &statistics)
                         : read_shape(model, arena, config, &statistics));
    bv_spectral_statistics_scale(&statistics, settings.scale);
    return bv_spectral_covariance_create(arena, model, &statistics, covariance);
}
