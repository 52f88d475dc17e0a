#include "verify/report/runs.h"

#include "base/files.h"
#include "cycle/status.h"
#include "verify/report/sheet.h"
#include "verify/report/spin_up.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

static BvError *holds(BvArena *arena, const char *folder, const char *name, bool *found) {
    const char *path = NULL;
    BV_TRY(bv_arena_format(arena, &path, "%s/%s", folder, name));
    *found = bv_file_exists(path);
    return NULL;
}

static BvError *find_parts(BvArena *arena, const BvStatus *status, BvReportRun *run) {
    bool joined = false;
    BV_TRY(holds(arena, run->folder, "cycles.csv", &joined));
    bool apart = status->stream_count > 0 && !joined;
    run->part_count = apart ? status->stream_count : 1;
    BV_NEW(arena, run->parts, run->part_count);
    run->parts[0] = (BvReportPart){run->folder, BV_NO_TIME};
    for (size_t i = 0; apart && i < run->part_count; i++) {
        run->parts[i].first = status->streams[i].keep_from;
        BV_TRY(bv_arena_format(arena, &run->parts[i].folder, "%s/streams/%zu", run->folder, i + 1));
    }
    return NULL;
}

/* A folder with scores but no status is that of `barovar forecast`, or a copy of a run's tables. */
static BvError *find_state(const BvReport *report, BvReportRun *run) {
    bool scored = false;
    BV_TRY(holds(report->arena, run->folder, "scores.csv", &scored));
    BvStatus status = {0};
    BvError *error = bv_status_read(report->arena, run->folder, &status);
    if (!error) {
        run->state = bv_run_state_name(status.journal.state);
        run->done = status.journal.done;
        run->total = status.total;
        return find_parts(report->arena, &status, run);
    }
    if (!scored && !report->experiment)
        return error;
    bv_error_free(error);
    run->state = scored ? "unknown" : "not started";
    return find_parts(report->arena, &(BvStatus){0}, run);
}

BvError *bv_report_folder_name(BvArena *arena, const char *folder, const char **name) {
    char whole[PATH_MAX];
    const char *slash = realpath(folder, whole) ? strrchr(whole, '/') : NULL;
    return bv_arena_format(arena, name, "%s", slash && slash[1] ? slash + 1 : folder);
}

BvError *bv_report_find_runs(BvReport *report, BvDuration spin_up) {
    BvArena *arena = report->arena;
    bool is_folder = false;
    BV_TRY(holds(arena, report->folder, ".", &is_folder));
    BV_REQUIRE(is_folder, BV_ERROR_INPUT, "%s: %s; name the `output` of a run or an experiment",
               report->folder,
               bv_file_exists(report->folder) ? "is not a folder" : "there is no such folder");
    if (spin_up == BV_SPIN_UP_DEFAULT)
        BV_TRY(bv_spin_up_read(arena, report->folder, &spin_up));
    BV_TRY(bv_scorecard_read(arena, report->folder, spin_up, &report->card));
    report->experiment = report->card.is_experiment;
    report->run_count = report->card.variant_count;
    BV_NEW(arena, report->runs, report->run_count);
    for (size_t i = 0; i < report->run_count; i++) {
        const BvScorecardVariant *variant = &report->card.variants[i];
        BvReportRun *run = &report->runs[i];
        *run = (BvReportRun){
            .name = variant->name, .folder = variant->folder, .changes = variant->changes};
        if (!report->experiment)
            BV_TRY(bv_report_folder_name(arena, report->folder, &run->name));
        BV_TRY(find_state(report, run));
    }
    return NULL;
}

BvError *bv_report_feedback_files(const BvReport *report, const BvReportRun *run,
                                  BvFeedbackFiles *files) {
    for (size_t i = 0; i < run->part_count; i++) {
        const BvReportPart *part = &run->parts[i];
        BvTime first = part->first > report->card.first ? part->first : report->card.first;
        BV_TRY(bv_feedback_files_add(files, part->folder, first));
    }
    return NULL;
}

BvError *bv_report_runs(const BvReport *report, json_t *data) {
    BvSheet *sheet = NULL;
    BV_TRY(bv_sheet_create(report, "runs", "run,changes,state,cycles_done,cycles", &sheet));
    for (size_t i = 0; i < report->run_count; i++) {
        const BvReportRun *run = &report->runs[i];
        bv_sheet_text(sheet, run->name);
        bv_sheet_text(sheet, run->changes ? run->changes : "");
        bv_sheet_text(sheet, run->state);
        bv_sheet_number(sheet, (double)run->done);
        bv_sheet_number(sheet, (double)run->total);
    }
    return bv_sheet_finish(sheet, data);
}
