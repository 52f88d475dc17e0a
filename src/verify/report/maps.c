/* Chooses the cycles and the grid that fit in the page, and gathers them for each run. */
#include "verify/report/maps.h"

#include "base/files.h"
#include "base/netcdf.h"
#include "base/table_reader.h"
#include "cycle/archive.h"
#include "verify/ensemble_scores.h"
#include "verify/report/coast.h"
#include "verify/report/maps_parts.h"

#include <stdlib.h>

enum {
    BUDGET = 6500000,  /* bytes of all frames, which base64 makes a third longer */
    MOST_FRAMES = 200, /* each costs the reading of two files */
    FEWEST_TIMES = 12, /* the grid is coarsened before the cycles are thinned to fewer */
};

/* The grids to choose from, by their number of longitudes. */
static const int grids[] = {192, 144, 128, 96, 72, 48};

/* A cycle that has left an analysis or a feedback file in some run. */
typedef struct {
    BvTime time;
    int files;
} Cycle;

typedef struct {
    const BvReport *report;
    const char *folder; /* of the run being listed */
    Cycle *cycles;
    size_t count, capacity;
    const char *analysis; /* the last one found */
    int finest;           /* longitudes of the finest run */
    int columns;
    bool on_ring;    /* the model is not on the sphere */
    bool has_spread; /* some run may have */
} Plan;

/* The rest of a report is still worth having when one of its files is damaged. */
static BvError *excuse(const BvReport *report, BvError *error) {
    if (!error || bv_error_kind(error) != BV_ERROR_INPUT)
        return error;
    bv_warn(report->team, "%s; the maps leave it out", bv_error_message(error));
    bv_error_free(error);
    return NULL;
}

/* NULL if the run has not kept that file. */
static BvError *kept_file(BvArena *arena, const char *folder, const char *kind, BvTime time,
                          const char **path) {
    BV_TRY(bv_archive_path(arena, folder, kind, time, path));
    if (!bv_file_exists(*path))
        *path = NULL;
    return NULL;
}

static BvError *note_cycle(void *context, const char *const *cells) {
    Plan *plan = context;
    BvArena *arena = plan->report->arena;
    BvTime time = 0;
    const char *analysis = NULL, *feedback = NULL;
    BV_TRY(bv_time_parse(cells[0], &time));
    BV_TRY(kept_file(arena, plan->folder, "analysis", time, &analysis));
    BV_TRY(kept_file(arena, plan->folder, "feedback", time, &feedback));
    if (analysis)
        plan->analysis = analysis;
    if (!analysis && !feedback)
        return NULL;
    BV_TRY(bv_arena_reserve(arena, &plan->cycles, &plan->capacity, plan->count + 1, sizeof(Cycle)));
    plan->cycles[plan->count++] = (Cycle){time, (analysis != NULL) + (feedback != NULL)};
    return NULL;
}

static BvError *notice_ring(BvArena *scratch, Plan *plan) {
    BvNetcdf *file = NULL;
    int dimension = 0;
    size_t rows = 0;
    BV_TRY(bv_netcdf_open(scratch, plan->analysis, &file));
    BV_TRY(bv_netcdf(file, nc_inq_dimid(file->id, "lat", &dimension)));
    BV_TRY(bv_netcdf(file, nc_inq_dimlen(file->id, dimension, &rows)));
    plan->on_ring = plan->on_ring || rows == 1;
    return NULL;
}

static BvError *survey_run(BvArena *scratch, Plan *plan, const char *folder) {
    static const char *const columns[] = {"time"};
    const char *path = NULL;
    int longitudes = grids[0];
    plan->folder = folder;
    plan->analysis = NULL;
    BV_TRY(bv_arena_format(scratch, &path, "%s/cycles.csv", folder));
    BV_TRY(bv_table_read(path, &(BvTableReader){columns, 1, .visit = note_cycle, .context = plan}));
    BV_TRY(bv_arena_format(scratch, &path, "%s/" BV_ENSEMBLE_SCORES_FILE, folder));
    plan->has_spread = plan->has_spread || bv_file_exists(path);
    if (!plan->analysis)
        return NULL;
    /* If it is damaged, that is said when it is read for its fields. */
    bv_error_free(bv_maps_file_columns(scratch, plan->analysis, &longitudes));
    bv_error_free(notice_ring(scratch, plan));
    if (longitudes > plan->finest)
        plan->finest = longitudes;
    return NULL;
}

static int compare_cycles(const void *first, const void *second) {
    const Cycle *a = first, *b = second;
    return (a->time > b->time) - (a->time < b->time);
}

static void merge_cycles(Plan *plan) {
    size_t count = 0;
    if (plan->count > 0)
        qsort(plan->cycles, plan->count, sizeof(Cycle), compare_cycles);
    for (size_t i = 0; i < plan->count; i++) {
        if (count > 0 && plan->cycles[count - 1].time == plan->cycles[i].time)
            plan->cycles[count - 1].files += plan->cycles[i].files;
        else
            plan->cycles[count++] = plan->cycles[i];
    }
    plan->count = count;
}

static size_t most_places(int columns) {
    return (size_t)columns * 32;
}

static size_t affordable_times(const Plan *plan, int columns) {
    size_t bytes = BV_MAPS_BYTES_A_POINT + (plan->has_spread ? BV_MAPS_BYTES_OF_SPREAD : 0);
    size_t frame = bv_maps_points(columns) * bytes + most_places(columns) * BV_MAPS_BYTES_A_PLACE;
    size_t frames = BUDGET / frame < MOST_FRAMES ? BUDGET / frame : MOST_FRAMES;
    size_t times = frames / plan->report->run_count;
    return times < 1 ? 1 : times < plan->count ? times : plan->count;
}

static int choose_grid(const Plan *plan) {
    size_t wanted = plan->count < FEWEST_TIMES ? plan->count : FEWEST_TIMES, i = 0;
    while (i + 1 < BV_LENGTH(grids) && ((plan->finest > 0 && grids[i + 1] >= plan->finest) ||
                                        affordable_times(plan, grids[i]) < wanted))
        i++;
    return grids[i];
}

/* Of each of `times` equal spans, keeps the latest among the cycles that have the most files. */
static void thin_cycles(Plan *plan, size_t times) {
    for (size_t span = 0; span < times; span++) {
        size_t best = span * plan->count / times;
        for (size_t i = best; i < (span + 1) * plan->count / times; i++)
            if (plan->cycles[i].files >= plan->cycles[best].files)
                best = i;
        plan->cycles[span] = plan->cycles[best];
    }
    plan->count = times;
}

static json_t *last_of(const json_t *array) {
    return json_array_get(array, json_array_size(array) - 1);
}

static BvError *add_frame(BvArena *scratch, const Plan *plan, const char *folder, BvTime time,
                          json_t *frames) {
    const char *analysis = NULL, *feedback = NULL;
    BV_TRY(bv_json_append(frames, "{s:{}}", "fields"));
    BV_TRY(kept_file(scratch, folder, "analysis", time, &analysis));
    BV_TRY(kept_file(scratch, folder, "feedback", time, &feedback));
    json_t *frame = last_of(frames);
    if (analysis)
        BV_TRY(excuse(plan->report, bv_maps_fields(scratch, analysis, plan->columns, frame)));
    if (!feedback)
        return NULL;
    return excuse(plan->report,
                  bv_maps_observations(scratch, feedback, most_places(plan->columns), frame));
}

static BvError *add_run(const Plan *plan, const BvReportRun *run, json_t *runs) {
    BvArena scratch = {0};
    const char *impact = NULL;
    BV_TRY(bv_json_append(runs, "{s:o, s:[], s:[]}", "name", bv_json_text(run->name), "frames",
                          "impact"));
    json_t *frames = json_object_get(last_of(runs), "frames");
    for (size_t i = 0; i < plan->count; i++)
        BV_TRY(bv_arena_finish(
            &scratch, add_frame(&scratch, plan, run->folder, plan->cycles[i].time, frames)));
    BV_TRY(bv_arena_format(plan->report->arena, &impact, "%s/impact_map.csv", run->folder));
    return excuse(plan->report,
                  bv_arena_finish(&scratch, bv_maps_impact(&scratch, impact, last_of(runs))));
}

BvError *bv_report_maps(const BvReport *report, json_t *data) {
    Plan plan = {.report = report};
    if (report->run_count == 0)
        return NULL;
    for (size_t i = 0; i < report->run_count; i++) {
        BvArena scratch = {0};
        BV_TRY(excuse(report, bv_arena_finish(
                                  &scratch, survey_run(&scratch, &plan, report->runs[i].folder))));
    }
    if (plan.on_ring)
        return NULL;
    merge_cycles(&plan);
    size_t archived = plan.count;
    plan.columns = choose_grid(&plan);
    if (archived > 0)
        thin_cycles(&plan, affordable_times(&plan, plan.columns));
    BV_TRY(bv_json_set(data, "{s:i, s:i, s:I, s:[], s:[]}", "columns", plan.columns, "box",
                       BV_MAPS_BOX, "archived", (json_int_t)archived, "times", "runs"));
    for (size_t i = 0; i < plan.count; i++)
        BV_TRY(
            bv_json_append(json_object_get(data, "times"), "o", bv_json_time(plan.cycles[i].time)));
    for (size_t i = 0; i < report->run_count; i++)
        BV_TRY(add_run(&plan, &report->runs[i], json_object_get(data, "runs")));
    return bv_coast_add(data);
}
