#include "verify/report/sections.h"

#include "verify/report/runs.h"

// clang-format off
static const struct {
    const char *key;
    BvReportCollect *collect;
} table[] = {
    /* The maps go here. */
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
