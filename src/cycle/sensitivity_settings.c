#include "cycle/sensitivity_settings.h"

#include "cycle/region.h"
#include "obs/table.h"

enum {
    DEFAULT_TRUNCATION = 42
};

#define KEY(name, type) #name, BV_OPTION_##type, offsetof(BvSensitivitySettings, name)

static const BvOption options[] = {
    {KEY(analysis, TIME), .harmless = true,
     .meaning = "start from the run's analysis of this time; by default from `initial`"},
    {KEY(lead, DURATION), "48h", .positive = true, .maximum = 366.0 * BV_DAY, .harmless = true,
     .meaning = "of the forecast whose error is studied"},
    BV_REGION_OPTIONS(BvSensitivitySettings, true),
    {KEY(gradient, FLAG), "true", .harmless = true,
     .meaning = "find the gradient of the forecast's error by its initial state"},
    {KEY(vectors, INTEGER), "5", .maximum = 1000, .harmless = true,
     .meaning = "the number of singular vectors; 0 for none"},
    {KEY(targeting.vectors, INTEGER), "20", .maximum = 10000, .harmless = true,
     .meaning = "the leading directions of forecast error that the targeting map is made from; 0 "
                "for no map"},
};

static const BvOption solver_options[] = {
    {KEY(truncation, INTEGER), .positive = true, .harmless = true,
     .meaning = "of the singular vectors and the targeting map; by default the model's, but at "
                "most 42"},
    {KEY(tolerance, NUMBER), "1e-4", .minimum = 1e-14, .maximum = 0.1, .harmless = true,
     .meaning = "the relative residual at which an eigenpair counts as found"},
};

static const char *const variables[] = {"height", "u", "v", "x", "y", "z", NULL};
static const BvField fields[] = {BV_FIELD_HEIGHT, BV_FIELD_U, BV_FIELD_V,
                                 BV_FIELD_X,      BV_FIELD_Y, BV_FIELD_Z};

static const BvOption targeting_options[] = {
    {KEY(targeting.variable, CHOICE), "height", .choices = variables, .harmless = true,
     .meaning = "that the further observation measures"},
    {KEY(targeting.error, NUMBER), .positive = true, .maximum = 1e6, .harmless = true,
     .meaning = "its standard deviation; by default 10 m, or 2 m/s"},
    {KEY(targeting.places, INTEGER), "5", .positive = true, .maximum = 10000, .harmless = true,
     .meaning = "how many of the map's highest peaks are listed"},
};

static const char *const covariances[] = {"analysis", "background", NULL};

static const BvOption covariance_options[] = {
    {KEY(targeting.covariance, CHOICE), "analysis", .choices = covariances, .harmless = true,
     .meaning = "of an analysis's error: B as its cycle's observations reduce it, or B itself"},
};

static const BvOption hessian_options[] = {
    {KEY(targeting.pairs, INTEGER), "200", .positive = true, .maximum = 10000, .harmless = true,
     .meaning = "the most eigenpairs of the Hessian in that reduction"},
    {KEY(targeting.samples, INTEGER), "400", .positive = true, .maximum = 1e6, .harmless = true,
     .meaning = "random draws that carry the error outside the pairs from the window's start"},
};

static const BvOptionTable main_table = BV_OPTION_TABLE(options);
static const BvOptionTable solver_table = BV_OPTION_TABLE(solver_options);
static const BvOptionTable targeting_table = BV_OPTION_TABLE(targeting_options);
static const BvOptionTable covariance_table = BV_OPTION_TABLE(covariance_options);
static const BvOptionTable hessian_table = BV_OPTION_TABLE(hessian_options);
static const BvOptionTable *const tables[] = {&main_table, &solver_table, &targeting_table,
                                              &covariance_table, &hessian_table};

BvError *bv_sensitivity_declare(BvSchema *schema) {
    for (size_t i = 0; i < BV_LENGTH(tables); i++)
        BV_TRY(bv_schema_add(schema, "sensitivity", tables[i]));
    return NULL;
}

BvError *bv_sensitivity_accept(BvConfig *root) {
    BvConfig *section = bv_config_find(root, "sensitivity");
    for (size_t i = 0; section && i < BV_LENGTH(tables); i++)
        BV_TRY(bv_config_read(section, tables[i], &(BvSensitivitySettings){0}));
    return NULL;
}

static BvError *read_solver(BvConfig *section, const BvModel *model,
                            BvSensitivitySettings *settings) {
    if (model->truncation > 0)
        BV_TRY(bv_config_suggest(section, "truncation", "%d",
                                 model->truncation < DEFAULT_TRUNCATION ? model->truncation
                                                                        : DEFAULT_TRUNCATION));
    BV_TRY(bv_config_read(section, &solver_table, settings));
    if (settings->truncation <= model->truncation)
        return NULL;
    if (model->truncation == 0)
        return bv_config_error(section, "truncation", "the %s model has one resolution",
                               model->name);
    return bv_config_error(section, "truncation", "%d is above the model's truncation, %d",
                           settings->truncation, model->truncation);
}

static BvError *read_targeting(BvArena *arena, BvConfig *section, const BvModel *model,
                               BvSensitivitySettings *settings) {
    BvObservations *known = NULL;
    int variable = 0;
    BV_TRY(bv_config_suggest(section, "targeting.variable", "%s",
                             bv_field_info(bv_model_leading_field(model))->name));
    BV_TRY(bv_config_read(section, &targeting_table, settings));
    BV_TRY(bv_observations_create(arena, &known));
    BV_TRY(bv_observations_require_variable(known, variables[settings->targeting.variable],
                                            &variable));
    BV_TRY(bv_config_suggest(section, "targeting.error", "%g",
                             known->operators[variable]->default_error));
    BV_TRY(bv_config_read(section, &targeting_table, settings));
    settings->targeting.variable = fields[settings->targeting.variable];
    if (!(bv_model_fields(model) >> settings->targeting.variable & 1))
        return bv_config_error(section, "targeting.variable", "the %s model has no such field",
                               model->name);
    if (settings->analysis != BV_NO_TIME)
        BV_TRY(bv_config_read(section, &covariance_table, settings));
    if (settings->targeting.covariance == BV_TARGETING_BACKGROUND)
        return NULL;
    return bv_config_read(section, &hessian_table, settings);
}

BvError *bv_sensitivity_read(BvArena *arena, BvConfig *root, const BvModel *model,
                             BvSensitivitySettings *settings) {
    BvConfig *section = NULL;
    *settings = (BvSensitivitySettings){.region = BV_GLOBE,
                                        .truncation = model->truncation,
                                        .targeting.covariance = BV_TARGETING_BACKGROUND};
    BV_TRY(bv_config_section(root, "sensitivity", &section));
    BV_TRY(bv_config_read(section, &main_table, settings));
    if (settings->vectors > 0 || settings->targeting.vectors > 0)
        BV_TRY(read_solver(section, model, settings));
    else if (!settings->gradient)
        return bv_config_error(
            section, NULL, "asks for nothing: set `gradient`, `vectors` or `targeting.vectors`");
    return settings->targeting.vectors > 0 ? read_targeting(arena, section, model, settings) : NULL;
}
