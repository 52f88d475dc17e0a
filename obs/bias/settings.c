#include "obs/bias/settings.h"

#include "obs/bias/predictors.h"

typedef struct {
    BvTextList variables, predictors;
    BvConfig *initial, *fixed;
    BvDuration adaptation;
    double inertia, reference;
} Settings;

static const BvOption options[] = {
    {"variables", BV_OPTION_TEXTS, offsetof(Settings, variables),
     .meaning = "the variables to correct, each with coefficients of its own", .required = true},
    {"predictors", BV_OPTION_TEXTS, offsetof(Settings, predictors), "[constant]",
     .meaning = "what the bias is a linear function of: constant, scan, scan2, scan3, scan4, "
                "latitude, latitude2, background, diurnal_cos, diurnal_sin"},
    {"adaptation", BV_OPTION_DURATION, offsetof(Settings, adaptation), "2d",
     .meaning = "the time in which an error of the coefficients falls to 1/e, given many "
                "observations and a true analysis",
     .positive = true},
    {"inertia", BV_OPTION_NUMBER, offsetof(Settings, inertia), "10",
     .meaning = "further weight of the old coefficients, in observations, so that a window with "
                "few cannot move them far",
     .positive = true},
    {"reference", BV_OPTION_NUMBER, offsetof(Settings, reference), "0",
     .meaning = "the value, in the variable's units, at which the predictor `background` is 0"},
    {"initial", BV_OPTION_NODE, offsetof(Settings, initial),
     .meaning = "the first cycle's coefficients by predictor, as {constant: 1.5}; others are 0"},
    {"fixed", BV_OPTION_NODE, offsetof(Settings, fixed),
     .meaning = "coefficients by predictor that are applied, but never estimated"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_bias_declare(BvSchema *schema) {
    return bv_schema_add(schema, "observations[].bias[]", &option_table);
}

static BvError *read_free_terms(BvArena *arena, const BvConfig *config, const Settings *settings,
                                BvBiasModel *model) {
    const BvConfig *given = bv_config_find(config, "predictors");
    for (size_t i = 0; i < settings->predictors.count; i++) {
        const char *name = settings->predictors.items[i];
        size_t term = 0;
        if (settings->fixed && bv_config_find(settings->fixed, name))
            continue;
        BV_TRY(bv_bias_term(arena, given ? given : config, name, model, &term));
        if (term < model->free_count++)
            return bv_config_error(config, "predictors", "'%s' is listed twice", name);
    }
    BV_TRY(bv_bias_read_coefficients(arena, settings->initial, model));
    if (model->count > model->free_count)
        return bv_config_error(config, "initial",
                               "'%s' is not estimated: it must be in `predictors`, and not `fixed`",
                               model->predictors[model->free_count]->name);
    return NULL;
}

static BvError *read_item(BvArena *arena, BvConfig *config, const char *source, BvBias *bias) {
    Settings settings = {0};
    BV_TRY(bv_config_read(config, &option_table, &settings));
    if (settings.variables.count == 0)
        return bv_config_error(config, "variables", "is empty");
    const BvConfig *variables = bv_config_find(config, "variables");
    for (size_t i = 0; i < settings.variables.count; i++) {
        BvBiasModel model = {.source = source,
                             .reference = settings.reference,
                             .adaptation = settings.adaptation,
                             .inertia = settings.inertia};
        BV_TRY(bv_bias_choose_variable(arena, variables, settings.variables.items[i], &model));
        BV_TRY(read_free_terms(arena, config, &settings, &model));
        BV_TRY(bv_bias_read_coefficients(arena, settings.fixed, &model));
        if (model.count == 0)
            return bv_config_error(config, "predictors", "is empty, and nothing is `fixed`");
        BV_TRY(bv_bias_add(arena, variables, &model, bias));
    }
    return NULL;
}

BvError *bv_bias_read(BvArena *arena, BvConfig *config, const char *source, BvBias *bias) {
    BvConfig *list = bv_config_find(config, "bias");
    if (bv_config_count(list) > 0 && !bv_config_is_list(list))
        return bv_config_error(list, NULL, "must be a list: start each entry with '- '");
    for (size_t i = 0; i < bv_config_count(list); i++)
        BV_TRY(read_item(arena, bv_config_item(list, i), source, bias));
    return NULL;
}
