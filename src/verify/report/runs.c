#include "verify/report/runs.h"

#include "base/files.h"
#include "base/table_reader.h"

typedef struct {
    BvReport *report;
    size_t capacity;
} Listing;

static BvError *add_variant(void *context, const char *const *cells) {
    Listing *listing = context;
    BvReport *report = listing->report;
    BV_TRY(bv_arena_reserve(report->arena, &report->runs, &listing->capacity, report->run_count + 1,
                            sizeof(BvReportRun)));
    BvReportRun *run = &report->runs[report->run_count++];
    BV_TRY(bv_arena_format(report->arena, &run->name, "%s", cells[0]));
    BV_TRY(bv_arena_format(report->arena, &run->folder, "%s/%s", report->folder, cells[1]));
    return bv_arena_format(report->arena, &run->changes, "%s", cells[2]);
}

BvError *bv_report_find_runs(BvReport *report) {
    static const char *const columns[] = {"name", "folder", "changes"};
    const char *path = NULL;
    Listing listing = {report, 0};
    BV_TRY(bv_arena_format(report->arena, &path, "%s/variants.csv", report->folder));
    report->experiment = bv_file_exists(path);
    if (!report->experiment)
        return add_variant(&listing, (const char *[]){report->folder, ".", ""});
    return bv_table_read(path, &(BvTableReader){columns, 3, 1, add_variant, &listing});
}

BvError *bv_report_runs(const BvReport *report, json_t *data) {
    return bv_json_set(data, "{s:I}", "count", (json_int_t)report->run_count);
}
