#include "model/dynamics/cases.h"

#include "model/dynamics/planet.h"

#include <math.h>

/* Galewsky et al. (2004). The scalar is the mean height with the bump; balance adds the rest. */
static BvPointValues galewsky(const BvDynamicsSettings *settings, BvPlace place) {
    (void)settings;
    double south = BV_PI / 7, north = BV_PI / 2 - south, latitude = place.latitude;
    double bump = 120 * cos(latitude) *
                  exp(-pow(3 * place.longitude, 2) - pow(15 * (BV_PI / 4 - latitude), 2));
    BvPointValues values = {.scalar = 10000 + bump};
    if (latitude > south && latitude < north)
        values.u =
            80 * exp(1 / ((latitude - south) * (latitude - north)) + 4 / pow(north - south, 2));
    return values;
}

/* Steady flow about the axis of rotation, with this speed and height at its equator. */
static BvPointValues solid_rotation(const BvDynamicsSettings *settings, BvPlace place, double speed,
                                    double height) {
    double tilt = settings->axis_tilt * BV_DEGREE, sine = bv_axial_sine(settings, place);
    double fall = (BV_EARTH_RADIUS * BV_EARTH_ROTATION + speed / 2) * speed / BV_GRAVITY;
    return (BvPointValues){.u = speed * (cos(place.latitude) * cos(tilt) +
                                         cos(place.longitude) * sin(place.latitude) * sin(tilt)),
                           .v = -speed * sin(place.longitude) * sin(tilt),
                           .scalar = height - fall * sine * sine};
}

/* Williamson et al. (1992). */
static BvPointValues williamson2(const BvDynamicsSettings *settings, BvPlace place) {
    return solid_rotation(settings, place, 2 * BV_PI * BV_EARTH_RADIUS / (12 * BV_DAY),
                          2.94e4 / BV_GRAVITY);
}

static BvPointValues williamson5(const BvDynamicsSettings *settings, BvPlace place) {
    return solid_rotation(settings, place, 20, 5960);
}

/* The Rossby-Haurwitz wave of wavenumber r, with the paper's omega and K both w. */
static BvPointValues williamson6(const BvDynamicsSettings *settings, BvPlace place) {
    (void)settings;
    const double r = 4, w = 7.848e-6, a = BV_EARTH_RADIUS, rotation = BV_EARTH_ROTATION;
    double c = cos(place.latitude), s = sin(place.latitude), phase = r * place.longitude;
    double envelope = w * pow(c, r - 1), c2 = c * c, quadratic = envelope * envelope / 4;
    double zonal = w / 2 * (2 * rotation + w) * c2 +
                   quadratic * ((r + 1) * c2 * c2 + (2 * r * r - r - 2) * c2 - 2 * r * r);
    double wave = 2 * (rotation + w) * envelope * c / ((r + 1) * (r + 2)) *
                  (r * r + 2 * r + 2 - (r + 1) * (r + 1) * c2);
    double harmonic = quadratic * c2 * ((r + 1) * c2 - (r + 2));
    return (BvPointValues){.u = a * (w * c + envelope * (r * s * s - c2) * cos(phase)),
                           .v = -a * envelope * r * s * sin(phase),
                           .scalar =
                               8000 + a * a / BV_GRAVITY *
                                          (zonal + wave * cos(phase) + harmonic * cos(2 * phase))};
}

/* Waves in middle latitudes, large enough to upset the jets within days. */
static BvPointValues climate(const BvDynamicsSettings *settings, BvPlace place) {
    (void)settings;
    double envelope = pow(sin(2 * place.latitude), 4), v = 0;
    for (int m = 3; m <= 8; m++)
        v += 5 * envelope * cos(m * (place.longitude + m * (1 + place.latitude / 4)));
    return (BvPointValues){.v = v, .scalar = 5500};
}

typedef struct {
    const char *key, *value;
} Default;

struct BvCase {
    BvFormula *formula;
    bool forced;   /* the jets of the forcing are added to the wind */
    bool balanced; /* the height that balances the wind is added to the scalar */
    Default defaults[4];
};

typedef enum {
    GALEWSKY,
    WILLIAMSON2,
    WILLIAMSON5,
    WILLIAMSON6,
    CLIMATE
} CaseName;

static const char *const names[] = {"galewsky",    "williamson2", "williamson5",
                                    "williamson6", "climate",     NULL};

// clang-format off
#define AS_PUBLISHED {"equivalent_depth", "none"}, {"deformation_radius", "none"}
static const BvCase cases[] = {
    [GALEWSKY] = {galewsky, .balanced = true,
                  .defaults = {AS_PUBLISHED, {"diffusion", "{order: 2, coefficient: 1e5}"}}},
    [WILLIAMSON2] = {williamson2, .defaults = {AS_PUBLISHED, {"diffusion", "none"}}},
    [WILLIAMSON5] = {williamson5, .defaults = {AS_PUBLISHED, {"orography", "williamson5"}}},
    [WILLIAMSON6] = {williamson6, .defaults = {AS_PUBLISHED, {"diffusion", "none"}}},
    [CLIMATE] = {climate, .forced = true, .balanced = true, .defaults = {{"forcing", "climate"}}},
};
// clang-format on

static const BvOption case_option[] = {
    {"case", BV_OPTION_CHOICE, 0, .choices = names,
     .meaning = "a built-in state in place of files; it brings its own defaults for `model`"},
};
static const BvOptionTable case_table = BV_OPTION_TABLE(case_option);

static const BvOption tilt_option[] = {
    {"tilt", BV_OPTION_NUMBER, 0, "0", .unit = "degree", .minimum = -180, .maximum = 180,
     .meaning = "angle of williamson2's flow to the equator; the default of model.axis_tilt"},
};
static const BvOptionTable tilt_table = BV_OPTION_TABLE(tilt_option);

BvError *bv_cases_declare(BvSchema *schema, const char *path) {
    BV_TRY(bv_schema_add(schema, path, &case_table));
    return bv_schema_add(schema, path, &tilt_table);
}

BvError *bv_case_choose(BvConfig *initial, const BvCase **chosen) {
    int name = -1;
    BV_TRY(bv_config_read(initial, &case_table, &name));
    *chosen = name < 0 ? NULL : &cases[name];
    if (*chosen && bv_config_find(initial, "files"))
        return bv_config_error(initial, "case", "give a case or files, not both");
    return NULL;
}

static BvError *suggest_tilt(BvConfig *initial, BvConfig *model) {
    double tilt = 0;
    BV_TRY(bv_config_read(initial, &tilt_table, &tilt));
    return bv_config_suggest(model, "axis_tilt", "%.17g", tilt);
}

BvError *bv_case_suggest(BvConfig *initial, BvConfig *model) {
    const BvCase *chosen = NULL;
    BV_TRY(bv_case_choose(initial, &chosen));
    if (!chosen)
        return NULL;
    for (const Default *entry = chosen->defaults; entry->key; entry++)
        if (!bv_config_find(model, entry->key))
            BV_TRY(bv_config_suggest(model, entry->key, "%s", entry->value));
    return chosen == &cases[WILLIAMSON2] ? suggest_tilt(initial, model) : NULL;
}

/* Each model gets the balance that it keeps. */
static BvError *add_balanced_height(const BvDynamics *dynamics, const double *vorticity,
                                    double *height) {
    if (!dynamics->equations->divergent) {
        bv_balance_add_height(dynamics->balance, vorticity, height);
        return NULL;
    }
    BV_TRY(bv_balance_nonlinear_height(dynamics->spectral.transform, vorticity, dynamics->work[0]));
    bv_vector_add(dynamics->spectral.sphere->spectral_size, 1, dynamics->work[0], height);
    return NULL;
}

BvError *bv_case_state(const BvCase *chosen, BvModel *model, double *state) {
    const BvDynamics *dynamics = bv_dynamics(model);
    double *vorticity = state + bv_spectral_offset(&dynamics->spectral, BV_STATE_VORTICITY);
    double *height = state + bv_spectral_offset(&dynamics->spectral, BV_STATE_HEIGHT);
    bv_vector_zero(model->space.size, state);
    BV_TRY(bv_analyse_formula(dynamics, chosen->formula, vorticity, height));
    if (chosen->forced && dynamics->jets)
        bv_vector_add(dynamics->spectral.sphere->spectral_size, 1, dynamics->jets, vorticity);
    return chosen->balanced ? add_balanced_height(dynamics, vorticity, height) : NULL;
}
