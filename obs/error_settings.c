#include "obs/error_settings.h"

static const char *const kinds[] = {"none", "gaussian-flat", "huber", NULL};

static const BvOption kind_options[] = {
    {"varqc.type", BV_OPTION_CHOICE, offsetof(BvVarqc, kind), "gaussian-flat", .choices = kinds,
     .meaning = "the errors' distribution in variational quality control, which is off without a "
                "`varqc` section"},
};
static const BvOption wind_options[] = {
    {"varqc.joint_wind", BV_OPTION_FLAG, offsetof(BvVarqc, joint_wind), "true",
     .meaning = "u and v of one report share a weight"},
};
static const BvOption flat_options[] = {
    {"varqc.probability", BV_OPTION_NUMBER, offsetof(BvVarqc, probability), "0.02", .minimum = 1e-9,
     .maximum = 0.5, .meaning = "gaussian-flat: the prior probability of a gross error"},
    {"varqc.half_width", BV_OPTION_NUMBER, offsetof(BvVarqc, half_width), "5", .minimum = 1,
     .maximum = 1e6, .meaning = "gaussian-flat: how far gross errors reach, in observation errors"},
};
static const BvOption huber_options[] = {
    {"varqc.threshold", BV_OPTION_NUMBER, offsetof(BvVarqc, threshold), "1.5", .positive = true,
     .meaning = "huber: the departure, in observation errors, beyond which the weight falls"},
};
static const BvOptionTable kind_table = BV_OPTION_TABLE(kind_options),
                           wind_table = BV_OPTION_TABLE(wind_options),
                           flat_table = BV_OPTION_TABLE(flat_options),
                           huber_table = BV_OPTION_TABLE(huber_options);

static const BvOption correlation_options[] = {
    {"correlation.time_scale", BV_OPTION_DURATION, offsetof(BvErrorCorrelation, time_scale), "none",
     .positive = true, .none = true,
     .meaning = "e-folding time of the correlation between one station's errors"},
    {"correlation.length_scale", BV_OPTION_NUMBER, offsetof(BvErrorCorrelation, length_scale),
     "none", "m", .positive = true, .none = true,
     .meaning = "e-folding distance of that correlation along a track"},
    {"correlation.share", BV_OPTION_NUMBER, offsetof(BvErrorCorrelation, share), "0.8",
     .maximum = 0.999,
     .meaning = "the part of the error variance that is correlated; none is without a "
                "`correlation` section"},
};
static const BvOptionTable correlation_table = BV_OPTION_TABLE(correlation_options);

BvError *bv_correlation_declare(BvSchema *schema, const char *path) {
    return bv_schema_add(schema, path, &correlation_table);
}

BvError *bv_correlation_read(BvConfig *config, BvErrorCorrelation *correlation) {
    if (!bv_config_find(config, "correlation"))
        return NULL;
    BV_TRY(bv_config_read(config, &correlation_table, correlation));
    if (correlation->share > 0 && correlation->time_scale == 0 && correlation->length_scale == 0)
        return bv_config_error(config, "correlation",
                               "needs a `time_scale`, a `length_scale` or both");
    return NULL;
}

BvError *bv_error_settings_declare(BvSchema *schema, const char *path) {
    BV_TRY(bv_schema_add(schema, path, &kind_table));
    BV_TRY(bv_schema_add(schema, path, &wind_table));
    BV_TRY(bv_schema_add(schema, path, &flat_table));
    BV_TRY(bv_schema_add(schema, path, &huber_table));
    return bv_correlation_declare(schema, path);
}

static BvError *read_varqc(BvConfig *config, BvVarqc *varqc) {
    if (!bv_config_find(config, "varqc"))
        return NULL;
    BV_TRY(bv_config_read(config, &kind_table, varqc));
    if (varqc->kind == BV_VARQC_NONE)
        return NULL;
    BV_TRY(bv_config_read(config, &wind_table, varqc));
    return bv_config_read(config, varqc->kind == BV_VARQC_HUBER ? &huber_table : &flat_table,
                          varqc);
}

BvError *bv_error_settings_read(BvConfig *config, BvSourceErrors *errors) {
    BV_TRY(read_varqc(config, &errors->varqc));
    return bv_correlation_read(config, &errors->correlation);
}
