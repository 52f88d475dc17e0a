#include "model/lorenz/system.h"

#include "model/lorenz/climate.h"
#include "model/lorenz/covariance.h"
#include "model/lorenz/integration.h"
#include "model/lorenz/noise.h"
#include "model/lorenz/places.h"
#include "model/lorenz/states.h"

typedef enum {
    CASE_CLIMATE,
    CASE_START,
    CASE_MEAN
} Case;

static const char *const cases[] = {"climate", "start", "mean", NULL};

static const BvOption case_option[] = {
    {"case", BV_OPTION_CHOICE, 0, "climate", .choices = cases,
     .meaning = "of a Lorenz model: a state on the attractor, the customary starting point, or the "
                "mean of the climate"},
};
static const BvOptionTable case_table = BV_OPTION_TABLE(case_option);

static BvError *case_state(BvLorenz *lorenz, Case chosen, double *state) {
    const BvLorenzClimate *climate = NULL;
    if (chosen == CASE_CLIMATE)
        return bv_lorenz_spin_up(lorenz, state);
    if (chosen == CASE_START) {
        lorenz->equations->start(&lorenz->settings, state);
        return NULL;
    }
    BV_TRY(bv_lorenz_climate(lorenz, &climate));
    bv_vector_copy(lorenz->model.space.size, climate->mean, state);
    return NULL;
}

static BvError *initial_state(BvModel *model, BvConfig *initial, BvTime *time, double *state) {
    if (bv_config_find(initial, "files"))
        return bv_lorenz_initial_from_files(model, initial, time, state);
    Case chosen = CASE_CLIMATE;
    BV_TRY(bv_config_read(initial, &case_table, &chosen));
    return state ? case_state(bv_lorenz(model), chosen, state) : NULL;
}

static bool parameter(const BvModel *model, size_t index, BvParameter *parameter) {
    const BvLorenz *lorenz = bv_lorenz(model);
    if (index >= lorenz->equations->parameter_count)
        return false;
    const BvOption *option = &lorenz->equations->options.options[index];
    *parameter = (BvParameter){option->key, "1", lorenz->settings.parameters[index],
                               option->positive, false};
    return true;
}

static void set_parameter(BvModel *model, size_t index, double value) {
    bv_lorenz(model)->settings.parameters[index] = value;
}

static const BvModelOperations operations = {
    .advance = bv_lorenz_advance,
    .linearise = bv_lorenz_linearise,
    .sampler = bv_lorenz_sampler,
    .resize = bv_lorenz_resize,
    .to_fields = bv_lorenz_to_fields,
    .initial_state = initial_state,
    .read_state = bv_lorenz_read_state,
    .list_states = bv_lorenz_list_states,
    .estimate = bv_lorenz_estimate,
    .covariance = bv_lorenz_covariance,
    .energy_root = bv_lorenz_energy_root,
    .energy_inverse_root = bv_lorenz_energy_inverse_root,
    .points = bv_lorenz_points,
    .advance_with_noise = bv_lorenz_advance_with_noise,
    .conditional_form = bv_lorenz_conditional_form,
    .parameter = parameter,
    .set_parameter = set_parameter,
    .parameter_derivative = bv_lorenz_parameter_derivative,
};

BvError *bv_lorenz_declare(const BvLorenzEquations *equations, BvSchema *schema, const char *model,
                           const char *initial, const char *covariance) {
    if (model)
        BV_TRY(bv_schema_add(schema, model, &equations->options));
    if (initial)
        BV_TRY(bv_schema_add(schema, initial, &case_table));
    return covariance ? bv_schema_add(schema, covariance, &bv_lorenz_covariance_options) : NULL;
}

BvError *bv_lorenz_create(const BvLorenzEquations *equations, int size, BvArena *arena,
                          const BvTeam *team, BvConfig *config, BvModel **model) {
    static const double equator = 0, whole = 1;
    BvLorenz *lorenz = NULL;
    BV_NEW(arena, lorenz, 1);
    *lorenz = (BvLorenz){.equations = equations, .settings.size = size, .arena = arena};
    BV_TRY(bv_config_read(config, &equations->options, &lorenz->settings));
    size = lorenz->settings.size;
    BV_NEW(arena, lorenz->stages, 4 * (size_t)size);
    BV_NEW(arena, lorenz->work, 4 * (size_t)size);
    lorenz->model = (BvModel){.name = equations->name,
                              .operations = &operations,
                              .team = team,
                              .space = bv_space_replicated((size_t)size),
                              .grid = {1, size / equations->fields, &equator, &whole},
                              .time_step = lorenz->settings.time_step,
                              .data = lorenz,
                              .fields = ((1U << equations->fields) - 1) << BV_FIELD_X};
    *model = &lorenz->model;
    return NULL;
}
