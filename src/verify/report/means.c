/* The limits on rows keep these sections to a few MB of the page, however long the runs are. */
#include "verify/report/means.h"

#include "verify/report/digest.h"

BvError *bv_report_dates(const BvReport *report, json_t *data) {
    static const BvDigest digest = {
        .name = "error_by_date",
        .file = "scores.csv",
        .most_rows = 60000,
        .whole_days = true,
        .keys = {"lead_hours", "region", "variable"},
        .values = {{.column = "rmse"}, {.column = "bias"}, {.column = "free_rmse"}},
    };
    return bv_digest(report, &digest, data);
}

BvError *bv_report_observed(const BvReport *report, json_t *data) {
    static const BvDigest digest = {
        .name = "error_against_observations",
        .file = "obs_scores.csv",
        .keys = {"lead_hours", "region", "source", "variable"},
        .values = {{.column = "count", .rule = BV_DIGEST_SUM},
                   {"rmse", BV_DIGEST_ROOT_MEAN_SQUARE, .weights = {"count"}},
                   {"bias", BV_DIGEST_MEAN, .weights = {"count"}}},
    };
    return bv_digest(report, &digest, data);
}

BvError *bv_report_convergence(const BvReport *report, json_t *data) {
    static const BvDigest digest = {
        .name = "convergence",
        .file = "cycles.csv",
        .most_rows = 8000,
        .values = {{.column = "used"},
                   {.column = "rejected"},
                   {.column = "jb"},
                   {.column = "jo_initial"},
                   {.column = "jo_final"},
                   {.column = "iterations"},
                   {.column = "gradient_reduction"},
                   {.column = "cost_ratio"}},
    };
    return bv_digest(report, &digest, data);
}

BvError *bv_report_figures(const BvReport *report, json_t *data) {
    static const BvDigest digest = {
        .name = "figures",
        .file = "figures.csv",
        .most_rows = 8000,
        .keys = {"name"},
        .values = {{.column = "value"}},
    };
    return bv_digest(report, &digest, data);
}

BvError *bv_report_statistics(const BvReport *report, json_t *data) {
    static const BvDigest digest = {
        .name = "error_statistics",
        .file = "jo.csv",
        .keys = {"source", "variable"},
        .values = {{.column = "used", .rule = BV_DIGEST_SUM},
                   {.column = "passive", .rule = BV_DIGEST_SUM},
                   {.column = "rejected", .rule = BV_DIGEST_SUM},
                   {"omb_mean", BV_DIGEST_MEAN, .weights = {"used", "passive"}},
                   {"omb_rms", BV_DIGEST_ROOT_MEAN_SQUARE, .weights = {"used", "passive"}},
                   {"oma_mean", BV_DIGEST_MEAN, .weights = {"used", "passive"}},
                   {"oma_rms", BV_DIGEST_ROOT_MEAN_SQUARE, .weights = {"used", "passive"}},
                   {"assumed_so", BV_DIGEST_ROOT_MEAN_SQUARE, .weights = {"used"}},
                   {"desroziers_so", BV_DIGEST_ROOT_MEAN_SQUARE, .weights = {"used"}},
                   {"assumed_sb", BV_DIGEST_ROOT_MEAN_SQUARE, .weights = {"used"}},
                   {"desroziers_sb", BV_DIGEST_ROOT_MEAN_SQUARE, .weights = {"used"}}},
    };
    return bv_digest(report, &digest, data);
}

BvError *bv_report_tuning(const BvReport *report, json_t *data) {
    static const BvDigest digest = {
        .name = "tuning",
        .file = "tuning.csv",
        .most_rows = 8000,
        .keys = {"error", "source", "variable"},
        .values = {{.column = "factor"}, {.column = "diagnosed_factor"}, {.column = "limited"}},
    };
    return bv_digest(report, &digest, data);
}

BvError *bv_report_spectra(const BvReport *report, json_t *data) {
    static const BvDigest digest = {
        .name = "spectra",
        .file = "spectra.csv",
        .keys = {"lead_hours", "variable", "wavenumber", "last_wavenumber"},
        .values = {{.column = "error"}, {.column = "reference"}},
    };
    return bv_digest(report, &digest, data);
}

BvError *bv_report_impact(const BvReport *report, json_t *data) {
    static const BvDigest by_source = {
        .name = "impact",
        .file = "impact.csv",
        .keys = {"source", "variable"},
        .values = {{.column = "count", .rule = BV_DIGEST_SUM},
                   {.column = "dfs", .rule = BV_DIGEST_SUM},
                   {.column = "fsoi", .rule = BV_DIGEST_SUM},
                   {"beneficial", BV_DIGEST_MEAN, .weights = {"count"}}},
    };
    static const BvDigest by_date = {
        .name = "impact_by_date",
        .file = "impact_total.csv",
        .most_rows = 8000,
        .values = {{.column = "fsoi"}, {.column = "actual"}},
    };
    BV_TRY(bv_digest(report, &by_source, data));
    return bv_digest(report, &by_date, data);
}
