#include "model/dynamics/dynamics.h"

#include "api/fast_modes.h"
#include "model/dynamics/cases.h"
#include "model/dynamics/energy.h"
#include "model/dynamics/integration.h"
#include "model/dynamics/parameters.h"
#include "model/dynamics/planet.h"
#include "model/fields/state_files.h"
#include "model/fields/state_list.h"
#include "model/sphere/spectral_covariance.h"
#include "model/sphere/spectral_estimate.h"
#include "model/sphere/spectral_localiser.h"
#include "model/sphere/spectral_points.h"

static BvError *build(BvArena *arena, const BvTeam *team, const BvEquations *equations,
                      const BvDynamicsSettings *settings, BvModel **created);

static BvError *in_precision(BvModel *model, BvArena *arena, int truncation, BvDuration time_step,
                             BvPrecision precision, BvModel **other) {
    BvDynamics *dynamics = bv_dynamics(model);
    BvDynamicsSettings settings = dynamics->settings;
    settings.truncation = truncation;
    settings.time_step = time_step;
    settings.precision = precision;
    BV_TRY(build(arena, model->team, dynamics->equations, &settings, other));
    return bv_dynamics_relate(arena, bv_dynamics(*other), dynamics);
}

static BvError *at_resolution(BvModel *model, BvArena *arena, int truncation, BvDuration time_step,
                              BvModel **other) {
    return in_precision(model, arena, truncation, time_step, BV_PRECISION_DOUBLE, other);
}

static BvError *on_team(BvModel *model, BvArena *arena, const BvTeam *team, BvModel **other) {
    BvDynamics *dynamics = bv_dynamics(model);
    BvDynamicsSettings settings = dynamics->settings;
    settings.time_step = model->time_step;
    BV_TRY(build(arena, team, dynamics->equations, &settings, other));
    return bv_dynamics_relate(arena, bv_dynamics(*other), dynamics);
}

static BvError *given_state(BvModel *model, BvConfig *initial, BvTime *time, double *state) {
    const BvCase *chosen = NULL;
    BV_TRY(bv_case_choose(initial, &chosen));
    if (chosen)
        return state ? bv_case_state(chosen, model, state) : NULL;
    if (!bv_config_find(initial, "files"))
        return bv_config_error(initial, NULL, "needs `files`, or a built-in `case`");
    return bv_spectral_initial_from_files(model, initial, time, state);
}

static BvError *initial_state(BvModel *model, BvConfig *initial, BvTime *time, double *state) {
    bool wanted = false;
    BV_TRY(bv_field_wants_normal_modes(initial, &wanted));
    if (!wanted)
        return given_state(model, initial, time, state);
    BvConfig *section = NULL;
    BvInitialisation settings;
    BV_TRY(bv_fast_modes_require(model, initial, "balance"));
    BV_TRY(bv_config_section(initial, "normal_modes", &section));
    BV_TRY(bv_config_read(section, &bv_initialisation_options, &settings));
    BV_TRY(given_state(model, initial, time, state));
    return state ? bv_initialise(model, settings, NULL, state) : NULL;
}

static const BvModelOperations operations = {
    .advance = bv_dynamics_advance,
    .linearise = bv_dynamics_linearise,
    .sampler = bv_spectral_sampler,
    .at_resolution = at_resolution,
    .on_team = on_team,
    .resize = bv_spectral_resize,
    .to_fields = bv_spectral_to_fields,
    .initial_state = initial_state,
    .read_state = bv_spectral_read_state,
    .list_states = bv_spectral_list_states,
    .estimate = bv_spectral_estimate,
    .covariance = bv_spectral_covariance,
    .localiser = bv_spectral_localiser,
    .energy_root = bv_dynamics_energy_root,
    .energy_inverse_root = bv_dynamics_energy_inverse_root,
    .points = bv_spectral_points,
    .in_precision = in_precision,
    .parameter = bv_dynamics_parameter,
    .set_parameter = bv_dynamics_set_parameter,
    .parameter_derivative = bv_dynamics_parameter_derivative,
};

static BvError *allocate(BvArena *arena, BvDynamics *dynamics) {
    const BvSphere *sphere = dynamics->spectral.sphere;
    size_t size = sphere->spectral_size;
    BV_NEW(arena, dynamics->orography, size);
    BV_NEW(arena, dynamics->resting_vorticity, size);
    BV_NEW(arena, dynamics->by_degree, size);
    BV_NEW(arena, dynamics->balanced_change, size);
    for (size_t i = 0; i < BV_LENGTH(dynamics->work); i++)
        BV_NEW(arena, dynamics->work[i], size);
    if (dynamics->settings.forcing == BV_FORCING_CLIMATE)
        BV_NEW(arena, dynamics->jets, size);
    dynamics->transform = dynamics->spectral.transform;
    if (dynamics->settings.precision != BV_PRECISION_DOUBLE)
        BV_TRY(bv_transform_create(arena, sphere, dynamics->settings.precision, BV_KERNEL_BEST,
                                   &dynamics->transform));
    BV_TRY(bv_balance_create(arena, sphere, &dynamics->balance));
    return bv_stepper_create(arena, sphere, dynamics->equations->divergent ? 3 : 1,
                             &dynamics->stepper);
}

static BvError *build(BvArena *arena, const BvTeam *team, const BvEquations *equations,
                      const BvDynamicsSettings *settings, BvModel **created) {
    BvModel *model = NULL;
    BvDynamics *dynamics = NULL;
    BV_NEW(arena, model, 1);
    BV_NEW(arena, dynamics, 1);
    *model = (BvModel){.name = equations->name,
                       .operations = &dynamics->operations,
                       .precision = settings->precision};
    *dynamics = (BvDynamics){.equations = equations,
                             .settings = *settings,
                             .rows = equations->rows[settings->precision]};
    /* A tilted axis couples the zonal wavenumbers. */
    dynamics->operations = operations;
    dynamics->operations.fast_modes = settings->axis_tilt == 0 ? equations->fast_modes : NULL;
    BV_TRY(bv_spectral_model_create(arena, team, settings->truncation, equations->divergent ? 3 : 2,
                                    &dynamics->spectral, model));
    model->time_step = settings->time_step ? settings->time_step : bv_default_time_step(settings);
    dynamics->spectral.tendency = bv_dynamics_tendency;
    dynamics->spectral.linearise_tendency = bv_dynamics_linearise_tendency;
    dynamics->spectral.tendency_transforms = equations->synthesised_rows + equations->analysed_rows;
    BV_TRY(allocate(arena, dynamics));
    BV_TRY(bv_planet_prepare(model));
    BV_TRY(equations->prepare(dynamics));
    *created = model;
    return NULL;
}

BvError *bv_dynamics_create(BvArena *arena, const BvTeam *team, const BvEquations *equations,
                            BvConfig *config, BvConfig *initial, BvModel **model) {
    BvDynamicsSettings settings;
    if (initial)
        BV_TRY(bv_case_suggest(initial, config));
    BV_TRY(bv_dynamics_settings_read(config, equations->read_settings, &settings));
    BV_TRY(build(arena, team, equations, &settings, model));
    return bv_dynamics_relate(arena, bv_dynamics(*model), NULL);
}

BvError *bv_dynamics_declare(BvSchema *schema, const char *model, const char *initial,
                             const char *files, const char *covariance) {
    if (model)
        BV_TRY(bv_dynamics_settings_declare(schema, model));
    if (initial) {
        const char *modes = NULL;
        BV_TRY(bv_arena_format(schema->arena, &modes, "%s.normal_modes", initial));
        BV_TRY(bv_schema_add(schema, modes, &bv_initialisation_options));
        BV_TRY(bv_cases_declare(schema, initial));
        BV_TRY(bv_schema_add(schema, initial, &bv_field_files_options));
        BV_TRY(bv_schema_add(schema, initial, &bv_field_initial_options));
    }
    if (files) {
        BV_TRY(bv_schema_add(schema, files, &bv_field_files_options));
        BV_TRY(bv_schema_add(schema, files, &bv_field_series_options));
    }
    return covariance ? bv_schema_add(schema, covariance, &bv_spectral_covariance_options) : NULL;
}
