/* Thinning: keeps one report of each source and kind in each cell and period. */
#include "obs/screening/reports.h"

#include <stdlib.h>

static const BvOption options[] = {
    {"thinning", BV_OPTION_NUMBER, offsetof(BvScreeningSettings, thinning.size), "none", "m",
     .meaning = "keeps one report of each source and variable in equal-area cells of this size",
     .minimum = 1000, .maximum = 1e7, .none = true},
    {"thinning_interval", BV_OPTION_DURATION, offsetof(BvScreeningSettings, thinning.interval),
     "none", .meaning = "thins each period of this length by itself; `none`: the whole window",
     .positive = true, .none = true},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

static BvCells cells_of(const BvScreeningSettings *settings) {
    return settings->thinning;
}

static bool is_better(const BvReport *a, const BvReport *b, BvTime middle) {
    bool a_is_pair = a->rows[0] && a->rows[1], b_is_pair = b->rows[0] && b->rows[1];
    if (a_is_pair != b_is_pair)
        return a_is_pair;
    if (a->offset != b->offset)
        return a->offset < b->offset;
    return llabs(bv_report_row(a)->time - middle) < llabs(bv_report_row(b)->time - middle);
}

static void thin(const BvScreeningPass *pass, const BvReport *group, size_t count) {
    BvDuration interval = pass->settings[group->source].thinning.interval;
    BvTime middle = pass->window->centre + group->period * interval;
    size_t best = 0;
    for (size_t i = 1; i < count; i++)
        if (is_better(&group[i], &group[best], middle))
            best = i;
    for (size_t i = 0; i < count; i++)
        if (i != best)
            bv_report_set_fate(&group[i], BV_FATE_THINNED);
}

static BvError *apply(const BvScreeningPass *pass, BvArena *scratch) {
    BvReports reports;
    BV_TRY(bv_reports_by_cell(scratch, pass, cells_of, &reports));
    for (size_t first = 0, count = 0; first < reports.count; first += count) {
        count = bv_reports_group_size(&reports, first);
        thin(pass, &reports.items[first], count);
    }
    return NULL;
}

const BvScreeningStep bv_thinning_step = {&option_table, apply};
