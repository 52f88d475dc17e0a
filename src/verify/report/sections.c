#include "verify/report/sections.h"

#include "verify/report/answer.h"
#include "verify/report/departures.h"
#include "verify/report/ensemble.h"
#include "verify/report/innovations.h"
#include "verify/report/maps.h"
#include "verify/report/means.h"
#include "verify/report/runs.h"

// clang-format off
static const struct {
    const char *key;
    BvReportCollect *collect;
} table[] = {
    {"answer", bv_report_answer},
    {"leads", bv_report_leads},
    {"dates", bv_report_dates},
    {"observed", bv_report_observed},
    {"ensemble", bv_report_ensemble},
    {"maps", bv_report_maps},
    {"departures", bv_report_departures},
    {"convergence", bv_report_convergence},
    {"figures", bv_report_figures},
    {"statistics", bv_report_statistics},
    {"innovations", bv_report_innovations},
    {"tuning", bv_report_tuning},
    {"spectra", bv_report_spectra},
    {"impact", bv_report_impact},
    {"runs", bv_report_runs},
};
// clang-format on

BvError *bv_report_collect(const BvReport *report, json_t *sections) {
    for (size_t i = 0; i < BV_LENGTH(table); i++) {
        BV_TRY(bv_json_set(sections, "{s:{}}", table[i].key));
        json_t *data = json_object_get(sections, table[i].key);
        BV_TRY(table[i].collect(report, data));
        if (json_object_size(data) == 0)
            json_object_del(sections, table[i].key);
    }
    return NULL;
}
