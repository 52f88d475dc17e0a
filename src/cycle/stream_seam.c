#include "cycle/stream_seam.h"

#include "base/files.h"
#include "cycle/archive.h"
#include "cycle/archiver.h"
#include "verify/archived.h"

#include <stdlib.h>
#include <string.h>

enum {
    LARGEST_TABLE = 1 << 26
};

/* NULL if the file or its record at `valid` is absent. */
static BvError *read_fields(BvArena *arena, const char *path, const BvGrid *grid, BvTime valid,
                            const BvFields **fields) {
    BvNetcdf *file = NULL;
    *fields = NULL;
    if (!bv_file_exists(path))
        return NULL;
    BV_TRY(bv_netcdf_open(arena, path, &file));
    return bv_archived_fields(arena, file, grid, valid, fields);
}

static BvError *read_analysis(BvArena *arena, const char *output, const BvGrid *grid, BvTime time,
                              const BvFields **fields) {
    const char *path = NULL;
    BV_TRY(bv_archive_path(arena, output, "analysis", time, &path));
    return read_fields(arena, path, grid, time, fields);
}

static BvError *compare(BvArena *scratch, const BvStreamPlan *plan, const BvStream *stream,
                        const BvGrid *grid, BvTime time, BvScores *scores) {
    BvComparison pair = {.time = time};
    BV_TRY(read_analysis(scratch, stream->output, grid, time, &pair.forecast));
    BV_TRY(read_analysis(scratch, plan->output, grid, time, &pair.reference));
    return pair.forecast && pair.reference ? bv_scores_add(scores, &pair) : NULL;
}

/* At the first time, going from one end of the overlap, that both sides have archived. */
static BvError *compare_from(const BvStreamPlan *plan, const BvStream *stream, const BvGrid *grid,
                             bool from_seam, BvScores *scores) {
    BvDuration step = from_seam ? -plan->schedule.window : plan->schedule.window;
    for (BvTime time = from_seam ? stream->keep_from + step : stream->first;
         time >= stream->first && time < stream->keep_from && scores->count == 0; time += step) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, compare(&scratch, plan, stream, grid, time, scores)));
    }
    return NULL;
}

static BvError *measure(BvArena *arena, const BvStreamPlan *plan, const BvStream *stream,
                        const BvGrid *grid, const char **rows) {
    BvScores early = {.arena = arena}, late = {.arena = arena};
    BvTimeText seam = bv_time_text(stream->keep_from);
    BV_TRY(compare_from(plan, stream, grid, false, &early));
    BV_TRY(compare_from(plan, stream, grid, true, &late));
    if (late.count == 0 || late.count != early.count)
        return bv_arena_format(arena, rows, "%s,%d,,,,,\n", seam.text, stream->number);
    *rows = "";
    for (size_t i = 0; i < late.count; i++) {
        const BvScore *score = &late.rows[i];
        if (score->region == BV_REGION_GLOBAL)
            BV_TRY(bv_arena_format(arena, rows, "%s%s,%d,%s,%s,%.6g,%.6g,%.6g\n", *rows, seam.text,
                                   stream->number, bv_time_text(score->time).text,
                                   bv_field_info(score->field)->name, score->rmse, score->bias,
                                   early.rows[i].rmse));
    }
    return NULL;
}

BvError *bv_seam_rows(BvArena *arena, const BvStreamPlan *plan, const BvStream *stream,
                      const BvGrid *grid, const char **rows) {
    const char *path = NULL;
    BV_TRY(bv_arena_format(arena, &path, "%s/seam.txt", stream->output));
    if (!bv_file_exists(path)) {
        BV_TRY(measure(arena, plan, stream, grid, rows));
        return bv_file_write(path, *rows, strlen(*rows));
    }
    char *text = NULL;
    size_t size = 0;
    BV_TRY(bv_file_read(arena, path, LARGEST_TABLE, &text, &size));
    *rows = text;
    return NULL;
}

static void print_row(char *line, FILE *report) {
    enum {
        TIME,
        STREAM,
        COMPARED_AT,
        VARIABLE,
        RMS,
        BIAS,
        INITIAL_RMS,
        COLUMNS
    };
    const char *cells[COLUMNS];
    for (int i = 0; i < COLUMNS; i++)
        cells[i] = line ? strsep(&line, ",") : "";
    if (!*cells[RMS])
        (void)fprintf(report, "%-20s  %6s  not measured: the overlap has no archived analysis\n",
                      cells[TIME], cells[STREAM]);
    for (int field = 0; field < BV_FIELD_COUNT; field++) {
        const BvFieldInfo *info = bv_field_info((BvField)field);
        if (!info->derived && strcmp(cells[VARIABLE], info->name) == 0)
            (void)fprintf(report, "%-20s  %6s  %-8s  %13.3g  %11.3g  %s\n", cells[TIME],
                          cells[STREAM], info->name, strtod(cells[INITIAL_RMS], NULL),
                          strtod(cells[RMS], NULL), info->units);
    }
}

BvError *bv_seams_print(BvArena *arena, const char *output, FILE *report) {
    const char *path = NULL;
    char *text = NULL;
    size_t size = 0;
    BV_TRY(bv_arena_format(arena, &path, "%s/seams.csv", output));
    BV_TRY(bv_file_read(arena, path, LARGEST_TABLE, &text, &size));
    (void)fprintf(report, "Mismatch between streams (RMS)\n%-20s  %6s  %-8s  %13s  %11s\n", "seam",
                  "stream", "variable", "overlap start", "at the seam");
    (void)strsep(&text, "\n");
    while (text && *text)
        print_row(strsep(&text, "\n"), report);
    (void)fputc('\n', report);
    return NULL;
}

/* The stream that launched it has an exact copy, if the archive has none. */
static BvError *find_forecast(BvArena *arena, const BvStreamPlan *plan, BvTime launch,
                              const char **path) {
    const BvStream *stream = plan->streams;
    while (stream->last < launch)
        stream++;
    BV_TRY(bv_exact_forecast_path(arena, stream->output, launch, path));
    return bv_file_exists(*path) ? NULL
                                 : bv_archive_path(arena, plan->output, "forecast", launch, path);
}

static BvError *score(BvArena *scratch, const BvStreamPlan *plan, const BvGrid *grid, BvTime launch,
                      BvTime valid, BvScores *scores) {
    BvComparison pair = {.time = launch, .lead = valid - launch};
    const char *forecast = NULL;
    BV_TRY(find_forecast(scratch, plan, launch, &forecast));
    BV_TRY(read_fields(scratch, forecast, grid, valid, &pair.forecast));
    BV_TRY(read_fields(scratch, forecast, grid, launch, &pair.persistence));
    BV_TRY(read_analysis(scratch, plan->output, grid, valid, &pair.reference));
    return pair.forecast && pair.reference ? bv_scores_add(scores, &pair) : NULL;
}

BvError *bv_seam_scores(const BvStreamPlan *plan, const BvStream *stream, const BvGrid *grid,
                        const BvForecastPlan *forecasts, BvTime valid, BvScores *scores) {
    BvDuration window = plan->schedule.window;
    for (BvTime launch = valid - forecasts->length / window * window; launch < stream->keep_from;
         launch += window) {
        BvArena scratch = {0};
        if (bv_forecast_is_due(forecasts, launch))
            BV_TRY(bv_arena_finish(&scratch, score(&scratch, plan, grid, launch, valid, scores)));
    }
    return NULL;
}
