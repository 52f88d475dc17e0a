#include "obs/bias/injection.h"

#include "obs/bias/predictors.h"

static const BvOption options[] = {
    {"bias", BV_OPTION_NODE, 0,
     .meaning = "a bias to add to the reports, by variable and predictor, as "
                "{radiance: {constant: 1, scan: 0.5}}"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_injection_declare(BvSchema *schema) {
    return bv_schema_add(schema, "observations[].network", &option_table);
}

BvError *bv_injection_read(BvArena *arena, BvConfig *config, const char *source, BvBias *injected) {
    BvConfig *network = bv_config_find(config, "network"), *variables = NULL;
    if (network)
        BV_TRY(bv_config_read(network, &option_table, (void *)&variables));
    if (variables && (bv_config_value(variables) || bv_config_is_list(variables)))
        return bv_config_error(variables, NULL,
                               "must give coefficients by variable and predictor, such as "
                               "{height: {constant: 5}}");
    for (size_t i = 0; i < bv_config_count(variables); i++) {
        BvConfig *entry = bv_config_item(variables, i);
        BvBiasModel model = {.source = source};
        BV_TRY(bv_bias_choose_variable(arena, entry, bv_config_key(entry), &model));
        BV_TRY(bv_bias_read_coefficients(arena, entry, &model));
        BV_TRY(bv_bias_add(arena, entry, &model, injected));
    }
    return NULL;
}

void bv_injection_apply(const BvBias *injected, BvObservations *table) {
    for (size_t i = 0; i < table->count; i++) {
        BvObservation *row = &table->rows[i];
        const BvBiasModel *model = bv_bias_find(injected, table, row);
        if (!model)
            continue;
        double predictors[BV_BIAS_MAX_TERMS];
        bv_bias_predictors(model, table, row, row->value, predictors);
        row->value += bv_vector_dot(model->count, predictors, model->coefficients);
    }
}
