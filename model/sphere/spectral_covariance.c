#include "model/sphere/spectral_covariance.h"

#include "base/constants.h"
#include "base/phases.h"
#include "model/sphere/balance.h"

#include <math.h>

typedef struct {
    BvCovariance covariance;
    BvSpectralStatistics statistics;
    BvPointVariance variances[BV_FIELD_COUNT];
} Covariance;

/* U at one resolution. */
typedef struct {
    const BvSpectralModel *spectral;
    BvSpace space;
    BvBalance *balance;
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
    *linear = (BvLinear){.name = "square root of B",
                         .domain = bv_space_replicated(model->space.global_size),
                         .range = model->space,
                         .apply = apply_root,
                         .apply_adjoint = apply_root_adjoint,
                         .context = root};
    return NULL;
}

static double standard_deviation(const BvCovariance *covariance, BvSample sample) {
    const Covariance *self = covariance->data;
    BvPointVariance variance = self->variances[sample.field];
    double sine = sin(sample.latitude * BV_DEGREE);
    return sqrt(variance.equatorial + (variance.polar - variance.equatorial) * (sine * sine));
}

BvError *bv_spectral_covariance_create(BvArena *arena, const BvSpectralStatistics *statistics,
                                       BvCovariance **covariance) {
    Covariance *self = NULL;
    BV_NEW(arena, self, 1);
    self->covariance = (BvCovariance){
        .square_root = square_root, .standard_deviation = standard_deviation, .data = self};
    self->statistics = *statistics;
    for (BvField field = 0; field < BV_FIELD_COUNT; field++)
        self->variances[field] = bv_spectral_point_variance(statistics, field);
    *covariance = &self->covariance;
    return NULL;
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

BvError *bv_spectral_covariance(BvModel *model, BvArena *arena, BvConfig *config,
                                BvCovariance **covariance) {
    bool divergent = bv_spectral_model(model)->fields > BV_STATE_DIVERGENCE;
    BvOptionTable table = {options, BV_LENGTH(options) - !divergent};
    BvCovarianceShape shape = {0};
    BV_TRY(suggest_unbalanced(config));
    BV_TRY(bv_config_read(config, &table, &shape));
    BvSpectralStatistics statistics;
    BV_TRY(bv_spectral_statistics_from_shape(arena, &shape, model->truncation, &statistics));
    return bv_spectral_covariance_create(arena, &statistics, covariance);
}
