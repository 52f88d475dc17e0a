#include "covariance/growth.h"

#include <math.h>

static const BvOption options[] = {
    {"period", BV_OPTION_DURATION, offsetof(BvGrowth, period), "6h", .positive = true,
     .meaning = "the time in which ekf and reduced-rank add Q once, and inflate once"},
    {"scale", BV_OPTION_NUMBER, offsetof(BvGrowth, scale), .maximum = 1e6,
     .meaning =
         "multiplies the standard deviations of `model_error`, by default by 1; without "
         "that section, those of `background_error`, by default by 0.25; 0: a perfect model"},
    {"inflation", BV_OPTION_NUMBER, offsetof(BvGrowth, inflation), "1", .minimum = 1,
     .maximum = 1e6, .meaning = "multiplies the error covariance in each period"},
};
const BvOptionTable bv_growth_options = BV_OPTION_TABLE(options);

BvError *bv_growth_read(BvArena *arena, const BvMethodSetup *setup, BvGrowth *growth) {
    BvModel *model = setup->model;
    BvConfig *section = NULL;
    BvConfig *statistics = bv_config_find(bv_config_root(setup->config), "model_error");
    bool described = bv_config_count(statistics) > 0;
    *growth = (BvGrowth){0};
    BV_TRY(bv_config_section(setup->config, "kalman", &section));
    BV_TRY(bv_config_suggest(section, "scale", "%s", described ? "1" : "0.25"));
    BV_TRY(bv_config_read(section, &bv_growth_options, growth));
    if (growth->scale == 0)
        return NULL;
    BvCovariance *covariance = setup->background_error;
    if (described && !model->operations->covariance)
        return bv_config_error(statistics, NULL,
                               "the model %s cannot make a covariance from it; leave it out, and "
                               "set analysis.kalman.scale",
                               model->name);
    if (described)
        BV_TRY(model->operations->covariance(model, arena, statistics, &covariance));
    growth->model_error = covariance;
    return NULL;
}

double bv_growth_noise(const BvGrowth *growth, BvDuration duration) {
    return growth->scale * sqrt((double)duration / (double)growth->period);
}

double bv_growth_inflation(const BvGrowth *growth, BvDuration duration) {
    return pow(growth->inflation, (double)duration / (double)growth->period / 2);
}
