#include "model/dynamics/settings.h"

#include <math.h>
#include <string.h>

#define MEMBER(name) offsetof(BvDynamicsSettings, name)

static const char *const forcings[] = {"none", "climate", NULL};
static const char *const orographies[] = {"none", "williamson5", "climate"};
static const char *const only_none[] = {"none", NULL};

/* The defaults of other keys depend on these. */
static const BvOption leading_options[] = {
    {"truncation", BV_OPTION_INTEGER, MEMBER(truncation), "42", .minimum = 1, .maximum = 1800,
     .meaning = "highest degree of the spherical harmonics; T42 has a grid of 128 x 64"},
    {"forcing", BV_OPTION_CHOICE, MEMBER(forcing), "none", .choices = forcings,
     .meaning = "`climate` holds up two unstable jets, and brings defaults for drag, diffusion "
                "and orography"},
};

static const BvOption step_option[] = {
    {"time_step", BV_OPTION_DURATION, MEMBER(time_step), .positive = true,
     .meaning = "longest step; by default 1h up to T21, 30min up to T85, 20min up to T128, and so "
                "on in proportion; shorter in a fluid deeper than 2000 m"},
};

/* This and the e-folding time of diffusion are read alone: an estimate is not in whole seconds. */
static const BvOption drag_option[] = {
    {"drag", BV_OPTION_DURATION, 0, "none", .none = true, .positive = true,
     .meaning = "e-folding time of linear drag on the wind"},
};

static const BvOption options[] = {
    {"orography", BV_OPTION_TEXT, MEMBER(orography_path), "none",
     .meaning = "`none`, `williamson5`, `climate`, or a file of surface height or geopotential"},
    {"axis_tilt", BV_OPTION_NUMBER, MEMBER(axis_tilt), "0", .unit = "degree", .minimum = -180,
     .maximum = 180,
     .meaning = "angle from the grid's pole to the axis of rotation, towards longitude 180"},
};

static const BvOption orography_options[] = {
    {"orography_scale", BV_OPTION_NUMBER, MEMBER(orography_scale), "1", .maximum = 100,
     .meaning = "factor on the orography; real mountains would pierce a shallow fluid"},
};

static const BvOption diffusion_switch[] = {
    {"diffusion", BV_OPTION_CHOICE, 0, .choices = only_none,
     .meaning = "`none`, or a section with the keys below"},
};

static const BvOption diffusion_options[] = {
    {"diffusion.order", BV_OPTION_INTEGER, MEMBER(diffusion.order), "4", .minimum = 2,
     .maximum = 16, .meaning = "diffusion of wind and height is by del to this even power"},
    {"diffusion.coefficient", BV_OPTION_NUMBER, MEMBER(diffusion.coefficient), .maximum = 1e100,
     .meaning = "coefficient in m^order/s, in place of e_folding"},
};

static const BvOption e_folding_option[] = {
    {"diffusion.e_folding", BV_OPTION_DURATION, 0, .positive = true,
     .meaning = "e-folding time at the truncation; 6h unless a coefficient is given"},
};

static const BvOption jet_options[] = {
    {"jets.speed", BV_OPTION_NUMBER, MEMBER(jets.speed), "50", .unit = "m/s", .minimum = -200,
     .maximum = 200, .meaning = "peak wind of the jets that `forcing: climate` relaxes to"},
    {"jets.latitude", BV_OPTION_NUMBER, MEMBER(jets.latitude), "45", .unit = "degree",
     .maximum = 80, .meaning = "latitude of the jets, north and south"},
    {"jets.width", BV_OPTION_NUMBER, MEMBER(jets.width), "5", .unit = "degree", .minimum = 1,
     .maximum = 45, .meaning = "distance from a jet's axis at which its wind has fallen to 1/e"},
    {"jets.relaxation", BV_OPTION_DURATION, MEMBER(jets.relaxation), "1d", .positive = true,
     .meaning = "e-folding time of the zonal-mean wind's relaxation to the jets"},
};

enum {
    LEADING,
    STEP,
    DRAG,
    GENERAL,
    OROGRAPHY,
    DIFFUSION_SWITCH,
    DIFFUSION,
    E_FOLDING,
    JETS
};

static const BvOptionTable tables[] = {
    [LEADING] = BV_OPTION_TABLE(leading_options),
    [STEP] = BV_OPTION_TABLE(step_option),
    [DRAG] = BV_OPTION_TABLE(drag_option),
    [GENERAL] = BV_OPTION_TABLE(options),
    [OROGRAPHY] = BV_OPTION_TABLE(orography_options),
    [DIFFUSION_SWITCH] = BV_OPTION_TABLE(diffusion_switch),
    [DIFFUSION] = BV_OPTION_TABLE(diffusion_options),
    [E_FOLDING] = BV_OPTION_TABLE(e_folding_option),
    [JETS] = BV_OPTION_TABLE(jet_options),
};

BvError *bv_dynamics_settings_declare(BvSchema *schema, const char *path) {
    for (size_t i = 0; i < BV_LENGTH(tables); i++)
        BV_TRY(bv_schema_add(schema, path, &tables[i]));
    return NULL;
}

/* At 20 minutes and T128, a wind of 110 m/s turns the shortest wave by 2.7 radians a step, which is
 * near the limit of 2.8. A gravity wave on 2000 m turns by about pi. Such a wave resonates with its
 * opposite and slowly grows, so it must lie at the truncation, where diffusion holds it down. */
BvDuration bv_default_time_step(const BvDynamicsSettings *settings) {
    double longest = settings->truncation <= 21 ? 3600 : 1800;
    double stable =
        1200.0 * 128 / settings->truncation / sqrt(fmax(settings->wave_depth / 2000, 1));
    BvDuration step = (BvDuration)fmax(fmin(longest, stable), 1);
    while (BV_HOUR % step)
        step--;
    return step;
}

static BvError *read_seconds(BvConfig *config, const BvOptionTable *table, double *seconds) {
    BvDuration duration = 0;
    BV_TRY(bv_config_read(config, table, &duration));
    *seconds = (double)duration;
    return NULL;
}

static BvError *read_diffusion(BvConfig *config, BvDynamicsSettings *settings) {
    int none = -1;
    BV_TRY(bv_config_read(config, &tables[DIFFUSION_SWITCH], &none));
    if (none == 0)
        return NULL;
    BvDiffusion *diffusion = &settings->diffusion;
    diffusion->coefficient = -1;
    diffusion->degree = settings->truncation;
    BV_TRY(bv_config_read(config, &tables[DIFFUSION], settings));
    BV_TRY(read_seconds(config, &tables[E_FOLDING], &diffusion->e_folding));
    if (diffusion->order % 2)
        return bv_config_error(config, "diffusion.order", "must be even, not %d", diffusion->order);
    if (diffusion->coefficient >= 0 && diffusion->e_folding > 0)
        return bv_config_error(config, "diffusion", "give e_folding or coefficient, not both");
    if (diffusion->coefficient >= 0)
        return NULL;
    diffusion->coefficient = 0;
    BV_TRY(bv_config_suggest(config, "diffusion.e_folding", "6h"));
    return read_seconds(config, &tables[E_FOLDING], &diffusion->e_folding);
}

static BvError *read_orography(BvConfig *config, BvDynamicsSettings *settings) {
    static const BvOption as_path = {"orography", BV_OPTION_PATH, .offset = MEMBER(orography_path)};
    settings->orography = BV_OROGRAPHY_FILE;
    for (size_t i = 0; i < BV_LENGTH(orographies); i++)
        if (strcmp(settings->orography_path, orographies[i]) == 0)
            settings->orography = (BvOrography)i;
    if (settings->orography == BV_OROGRAPHY_NONE)
        return NULL;
    if (settings->orography == BV_OROGRAPHY_FILE)
        BV_TRY(bv_config_read(config, &(BvOptionTable){&as_path, 1}, settings));
    return bv_config_read(config, &tables[OROGRAPHY], settings);
}

static BvError *read_climate(BvConfig *config, BvDynamicsSettings *settings) {
    BV_TRY(bv_config_suggest(config, "drag", "15d"));
    BV_TRY(bv_config_suggest(config, "orography", "climate"));
    /* The usual diffusion damps the unstable waves too: at T21 it leaves a steady flow. */
    if (!bv_config_find(config, "diffusion"))
        BV_TRY(bv_config_suggest(config, "diffusion", "{order: 8, e_folding: 12h}"));
    return bv_config_read(config, &tables[JETS], settings);
}

static BvError *read_time_step(BvConfig *config, BvDynamicsSettings *settings) {
    BV_TRY(bv_config_suggest(config, "time_step", "%s",
                             bv_duration_text(bv_default_time_step(settings)).text));
    BV_TRY(bv_config_read(config, &tables[STEP], settings));
    /* The relaxation is an explicit term. */
    if (settings->forcing == BV_FORCING_CLIMATE && settings->jets.relaxation < settings->time_step)
        return bv_config_error(config, "jets.relaxation", "must be at least the time step, %s",
                               bv_duration_text(settings->time_step).text);
    return NULL;
}

BvError *bv_dynamics_settings_read(BvConfig *config, BvSettingsReader *read_own,
                                   BvDynamicsSettings *settings) {
    *settings = (BvDynamicsSettings){0};
    BV_TRY(bv_config_read(config, &tables[LEADING], settings));
    if (settings->forcing == BV_FORCING_CLIMATE)
        BV_TRY(read_climate(config, settings));
    BV_TRY(read_seconds(config, &tables[DRAG], &settings->drag));
    BV_TRY(bv_config_read(config, &tables[GENERAL], settings));
    BV_TRY(read_diffusion(config, settings));
    BV_TRY(read_orography(config, settings));
    BV_TRY(read_own(config, settings));
    return read_time_step(config, settings);
}
