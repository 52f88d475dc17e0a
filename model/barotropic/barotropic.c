#include "model/barotropic/barotropic.h"

#include "model/sphere/spectral_estimate.h"

typedef double Real;
typedef int64_t Flags;
#include "model/barotropic/rows.h"

static const BvRows double_rows = {nonlinear_rows, tangent_rows, adjoint_rows};

/* Turns the divergence of the flux into the tendency of vorticity. It is its own adjoint. */
static void screen(const BvDynamics *dynamics, const double *input, double *output) {
    for (size_t i = 0; i < dynamics->spectral.sphere->spectral_size; i++)
        output[i] = dynamics->by_degree[i] * input[i];
}

static BvError *forward_pass(BvStage *stage, BvRowFunction *rows, const double *vorticity,
                             const double *absolute_vorticity, double *tendency) {
    const BvDynamics *dynamics = stage->dynamics;
    BvPassInput input = {
        .winds = 1, .scalars = 1, .vorticity = {vorticity}, .scalar = {absolute_vorticity}};
    BvPassOutput output = {.winds = 1, .divergence = {tendency}};
    BV_TRY(bv_transform_pass(dynamics->transform, BV_PASS_FORWARD, &input, rows, stage, &output));
    screen(dynamics, tendency, tendency);
    return NULL;
}

static BvError *nonlinear(BvStage *stage, const double *vorticity, double *tendency) {
    const BvDynamics *dynamics = stage->dynamics;
    double *absolute_vorticity = dynamics->work[0];
    for (size_t i = 0; i < dynamics->spectral.sphere->spectral_size; i++)
        absolute_vorticity[i] = vorticity[i] + dynamics->resting_vorticity[i];
    return forward_pass(stage, dynamics->rows->nonlinear, vorticity, absolute_vorticity, tendency);
}

static BvError *tangent(BvStage *stage, const double *vorticity, double *tendency) {
    return forward_pass(stage, stage->dynamics->rows->tangent, vorticity, vorticity, tendency);
}

static BvError *adjoint(BvStage *stage, const double *tendency, double *vorticity) {
    const BvDynamics *dynamics = stage->dynamics;
    double *absolute_vorticity = dynamics->work[0], *divergence = dynamics->work[1];
    screen(dynamics, tendency, divergence);
    BvPassInput input = {.winds = 1, .divergence = {divergence}};
    BvPassOutput output = {
        .winds = 1, .scalars = 1, .vorticity = {vorticity}, .scalar = {absolute_vorticity}};
    BV_TRY(bv_transform_pass(dynamics->transform, BV_PASS_ADJOINT, &input, dynamics->rows->adjoint,
                             stage, &output));
    bv_vector_add(dynamics->spectral.sphere->spectral_size, 1, absolute_vorticity, vorticity);
    return NULL;
}

/* A column that is squashed over a mountain spins as it would nearer the pole. */
static void mountain_rows(void *context, int pair, void *const *in, void *const *out) {
    (void)pair;
    const BvDynamics *dynamics = context;
    const double *coriolis = in[0], *orography = in[1];
    double *resting = out[0];
    for (int i = 0; i < 2 * dynamics->spectral.sphere->grid.columns; i++)
        resting[i] = coriolis[i] * (1 + orography[i] / dynamics->settings.scale_height);
}

static void set_screening(BvDynamics *dynamics) {
    const BvSphere *sphere = dynamics->spectral.sphere;
    double radius = dynamics->settings.deformation_radius;
    double stretching = radius > 0 ? 1 / (radius * radius) : 0;
    for (size_t i = 0; i < sphere->spectral_size; i++) {
        double squared = bv_squared_wavenumber(sphere->degrees[i]);
        dynamics->by_degree[i] = squared > 0 ? -squared / (squared + stretching) : 0;
    }
}

static BvError *prepare(BvDynamics *dynamics) {
    set_screening(dynamics);
    if (dynamics->settings.orography == BV_OROGRAPHY_NONE)
        return NULL;
    BvPassInput input = {.scalars = 2,
                         .scalar = {dynamics->resting_vorticity, dynamics->orography}};
    BvPassOutput output = {.scalars = 1, .scalar = {dynamics->resting_vorticity}};
    return bv_transform_pass(dynamics->spectral.transform, BV_PASS_FORWARD, &input, mountain_rows,
                             dynamics, &output);
}

static const BvOption options[] = {
    {"deformation_radius", BV_OPTION_NUMBER, offsetof(BvDynamicsSettings, deformation_radius),
     "1000km", .unit = "m", .none = true, .minimum = 1e4, .maximum = 1e12,
     .meaning = "barotropic: waves longer than this are slowed, as under a free surface"},
    /* Last, because it is not read without orography. */
    {"scale_height", BV_OPTION_NUMBER, offsetof(BvDynamicsSettings, scale_height), "8km",
     .unit = "m", .minimum = 100, .maximum = 1e6,
     .meaning = "barotropic: depth of the columns that orography squashes"},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);

static BvError *read_settings(BvConfig *config, BvDynamicsSettings *settings) {
    bool flat = settings->orography == BV_OROGRAPHY_NONE;
    return bv_config_read(config, &(BvOptionTable){options, BV_LENGTH(options) - flat}, settings);
}

static const BvEquations equations = {.name = "barotropic",
                                      .synthesised_rows = SYNTHESISED_ROWS,
                                      .analysed_rows = ANALYSED_ROWS,
                                      .read_settings = read_settings,
                                      .prepare = prepare,
                                      .parameter = &options[0],
                                      .follow_parameter = set_screening,
                                      .nonlinear = nonlinear,
                                      .tangent = tangent,
                                      .adjoint = adjoint,
                                      .rows = {&double_rows, &bv_barotropic_single_rows}};

static BvError *declare(BvSchema *schema, const char *model, const char *initial, const char *files,
                        const char *covariance) {
    BV_TRY(bv_dynamics_declare(schema, model, initial, files, covariance));
    return model ? bv_schema_add(schema, model, &table) : NULL;
}

static BvError *create(BvArena *arena, const BvTeam *team, BvConfig *config, BvConfig *initial,
                       BvModel **model) {
    return bv_dynamics_create(arena, team, &equations, config, initial, model);
}

const BvModelType bv_barotropic = {"barotropic", declare, create, &bv_spectral_estimate_options};
