#include "verify/report/innovations.h"

#include "verify/innovation_statistics.h"
#include "verify/report/runs.h"
#include "verify/report/sheet.h"

enum {
    MOST_FILES = 120,          /* of a run */
    MOST_INNOVATIONS = 100000, /* of a source and variable */
    TABLES = BV_LENGTH(bv_innovation_tables)
};

typedef struct {
    BvSheet *sheet;
    const char *run;
} Writer;

static void write_text(void *context, const char *text) {
    bv_sheet_text(((const Writer *)context)->sheet, text);
}

static void write_number(void *context, double number) {
    bv_sheet_number(((const Writer *)context)->sheet, number);
}

static void begin_row(void *context) {
    write_text(context, ((const Writer *)context)->run);
}

static BvError *add_run(BvArena *arena, const BvReport *report, const BvReportRun *run,
                        BvSheet *const *sheets) {
    BvFeedbackFiles files = {.arena = arena};
    BV_TRY(bv_report_feedback_files(report, run, &files));
    if (files.count == 0)
        return NULL;
    BvInnovationSettings settings = bv_innovation_defaults();
    BvInnovationStatistics statistics;
    size_t count = files.count < MOST_FILES ? files.count : MOST_FILES;
    settings.most = MOST_INNOVATIONS;
    settings.tolerant = report->team; /* a running archive may have removed a file by now */
    BV_TRY(bv_innovation_statistics(arena, files.items + files.count - count, count, &settings,
                                    &statistics));
    for (int i = 0; i < TABLES; i++) {
        Writer writer = {sheets[i], run->name};
        bv_innovation_tables[i].write(&statistics,
                                      &(BvCells){begin_row, write_text, write_number, &writer});
    }
    return NULL;
}

BvError *bv_report_innovations(const BvReport *report, json_t *data) {
    BvSheet *sheets[TABLES] = {0};
    for (int i = 0; i < TABLES; i++) {
        const char *header = NULL;
        BV_TRY(bv_arena_format(report->arena, &header, "run,%s", bv_innovation_tables[i].header));
        BV_TRY(bv_sheet_create(report, bv_innovation_tables[i].name, header, &sheets[i]));
    }
    for (size_t i = 0; i < report->run_count; i++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, add_run(&scratch, report, &report->runs[i], sheets)));
    }
    for (int i = 0; i < TABLES; i++)
        BV_TRY(bv_sheet_finish(sheets[i], data));
    return NULL;
}
