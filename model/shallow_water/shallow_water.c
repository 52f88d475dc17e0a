#include "model/shallow_water/shallow_water.h"

#include "model/shallow_water/normal_modes.h"
#include "model/sphere/spectral_estimate.h"

typedef double Real;
typedef int64_t Flags;
#include "model/shallow_water/rows.h"

static const BvRows double_rows = {nonlinear_rows, tangent_rows, adjoint_rows};

/* With an equivalent depth, the global mean of the depth is not the state's. */
static void drop_mean(const BvDynamics *dynamics, double *depth) {
    if (dynamics->settings.equivalent_depth > 0 && dynamics->spectral.sphere->team->rank == 0)
        depth[0] = 0;
}

/* The curl and divergence of the force, the convergence of the flux, and -del^2 of the energy. */
static BvError *forward_pass(BvStage *stage, BvRowFunction *rows, const double *state,
                             const double *absolute_vorticity, double *depth, double *tendency) {
    const BvDynamics *dynamics = stage->dynamics;
    size_t size = dynamics->spectral.sphere->spectral_size;
    double *energy = dynamics->work[2], *divergence = tendency + BV_STATE_DIVERGENCE * size;
    drop_mean(dynamics, depth);
    BvPassInput input = {.winds = 1,
                         .scalars = 2,
                         .vorticity = {state},
                         .divergence = {state + BV_STATE_DIVERGENCE * size},
                         .scalar = {absolute_vorticity, depth}};
    BvPassOutput output = {.winds = 2,
                           .scalars = 1,
                           .vorticity = {tendency, NULL},
                           .divergence = {divergence, tendency + BV_STATE_HEIGHT * size},
                           .scalar = {energy}};
    BV_TRY(bv_transform_pass(dynamics->transform, BV_PASS_FORWARD, &input, rows, stage, &output));
    for (size_t i = 0; i < size; i++)
        divergence[i] += dynamics->by_degree[i] * energy[i];
    return NULL;
}

static BvError *nonlinear(BvStage *stage, const double *state, double *tendency) {
    const BvDynamics *dynamics = stage->dynamics;
    const BvSphere *sphere = dynamics->spectral.sphere;
    const double *height = state + BV_STATE_HEIGHT * sphere->spectral_size;
    double *absolute_vorticity = dynamics->work[0], *depth = dynamics->work[1];
    for (size_t i = 0; i < sphere->spectral_size; i++)
        absolute_vorticity[i] = state[i] + dynamics->resting_vorticity[i];
    for (size_t i = 0; i < sphere->spectral_size; i++)
        depth[i] = height[i] - dynamics->orography[i];
    if (sphere->team->rank == 0)
        depth[0] -= stage->reference_depth;
    return forward_pass(stage, dynamics->rows->nonlinear, state, absolute_vorticity, depth,
                        tendency);
}

static BvError *tangent(BvStage *stage, const double *state, double *tendency) {
    size_t size = stage->dynamics->spectral.sphere->spectral_size;
    double *depth = stage->dynamics->work[1];
    bv_vector_copy(size, state + BV_STATE_HEIGHT * size, depth);
    return forward_pass(stage, stage->dynamics->rows->tangent, state, state, depth, tendency);
}

static BvError *adjoint(BvStage *stage, const double *tendency, double *state) {
    const BvDynamics *dynamics = stage->dynamics;
    size_t size = dynamics->spectral.sphere->spectral_size;
    const double *divergence = tendency + BV_STATE_DIVERGENCE * size;
    double *absolute_vorticity = dynamics->work[0], *energy = dynamics->work[2];
    double *depth = state + BV_STATE_HEIGHT * size;
    for (size_t i = 0; i < size; i++)
        energy[i] = dynamics->by_degree[i] * divergence[i];
    BvPassInput input = {.winds = 2,
                         .scalars = 1,
                         .vorticity = {tendency, NULL},
                         .divergence = {divergence, tendency + BV_STATE_HEIGHT * size},
                         .scalar = {energy}};
    BvPassOutput output = {.winds = 1,
                           .scalars = 2,
                           .vorticity = {state},
                           .divergence = {state + BV_STATE_DIVERGENCE * size},
                           .scalar = {absolute_vorticity, depth}};
    BV_TRY(bv_transform_pass(dynamics->transform, BV_PASS_ADJOINT, &input, dynamics->rows->adjoint,
                             stage, &output));
    drop_mean(dynamics, depth);
    bv_vector_add(size, 1, absolute_vorticity, state);
    return NULL;
}

static BvError *prepare(BvDynamics *dynamics) {
    const BvSphere *sphere = dynamics->spectral.sphere;
    for (size_t i = 0; i < sphere->spectral_size; i++)
        dynamics->by_degree[i] = bv_squared_wavenumber(sphere->degrees[i]);
    return NULL;
}

static const BvOption options[] = {
    {"equivalent_depth", BV_OPTION_NUMBER, offsetof(BvDynamicsSettings, equivalent_depth), "2000",
     .unit = "m", .none = true, .positive = true, .maximum = 1e6,
     .meaning = "shallow-water: mean depth of the fluid, whatever its mean height; with `none`, "
                "the depth is the height above the orography"},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);

static BvError *read_settings(BvConfig *config, BvDynamicsSettings *settings) {
    BV_TRY(bv_config_read(config, &table, settings));
    /* A true depth comes with the state, which is not known yet. Few are above 10 km. */
    settings->wave_depth = settings->equivalent_depth > 0 ? settings->equivalent_depth : 1e4;
    return NULL;
}

static const BvEquations equations = {.name = "shallow-water",
                                      .divergent = true,
                                      .synthesised_rows = SYNTHESISED_ROWS,
                                      .analysed_rows = ANALYSED_ROWS,
                                      .read_settings = read_settings,
                                      .prepare = prepare,
                                      .parameter = &options[0],
                                      .nonlinear = nonlinear,
                                      .tangent = tangent,
                                      .adjoint = adjoint,
                                      .fast_modes = bv_shallow_water_fast_modes,
                                      .rows = {&double_rows, &bv_shallow_water_single_rows}};

static BvError *declare(BvSchema *schema, const char *model, const char *initial, const char *files,
                        const char *covariance) {
    BV_TRY(bv_dynamics_declare(schema, model, initial, files, covariance));
    return model ? bv_schema_add(schema, model, &table) : NULL;
}

static BvError *create(BvArena *arena, const BvTeam *team, BvConfig *config, BvConfig *initial,
                       BvModel **model) {
    return bv_dynamics_create(arena, team, &equations, config, initial, model);
}

const BvModelType bv_shallow_water = {"shallow-water", declare, create,
                                      &bv_spectral_estimate_options};
