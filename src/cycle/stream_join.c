#include "cycle/stream_join.h"

#include "base/files.h"
#include "cycle/cycler.h"
#include "cycle/stream_files.h"
#include "cycle/stream_seam.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Only rank 0 uses the tables. Each is written aside, and gets its name when it is whole. */
typedef struct {
    BvArena *arena;
    const BvStreamPlan *plan;
    BvTableFile tables[BV_TABLE_COUNT + 1]; /* the last is seams.csv */
    const char *paths[BV_TABLE_COUNT + 1];
    BvTime settled_from; /* see bv_scores_summarise */
} Join;

enum {
    SEAMS = BV_TABLE_COUNT,
    FLUSH_BYTES = 1 << 22
};

/* One stream's turn. */
typedef struct {
    Join *join;
    BvArena *arena;
    BvStream stream;
    const BvCycler *cycler;
    BvForecastPlan forecasts; /* of the whole period */
    BvTime next_across;       /* the next valid time of forecasts that cross the seam */
} Part;

static BvError *begin_table(Join *join, int index, const char *name, const char *header) {
    BvTableFile *table = &join->tables[index];
    if (table->path)
        return NULL;
    *table = (BvTableFile){.arena = join->arena};
    BV_TRY(bv_arena_format(join->arena, &table->header, "%s", header));
    BV_TRY(bv_arena_format(join->arena, &join->paths[index], "%s/%s", join->plan->output, name));
    return bv_file_begin(join->arena, join->paths[index], &table->path);
}

/* No stream can score these against the archive's analyses. They go where an unbroken run has them:
 * before the other rows of their valid time. */
static BvError *score_across(Part *part, BvTime until) {
    const BvStreamPlan *plan = part->join->plan;
    BvTime end = part->stream.keep_from + part->forecasts.length;
    for (; part->next_across <= until && part->next_across < end;
         part->next_across += plan->schedule.window) {
        BvScores scores = {.arena = part->arena};
        const char *rows = NULL;
        BV_TRY(bv_seam_scores(plan, &part->stream, &part->cycler->run->model->grid,
                              &part->forecasts, part->next_across, &scores));
        BV_TRY(bv_scores_text(part->arena, &scores, &rows));
        BV_TRY(bv_table_file_print(&part->join->tables[BV_TABLE_SCORES], "%s", rows));
    }
    return NULL;
}

/* A quoted name may hold a line end. */
static size_t row_length(const char *row) {
    size_t length = 0;
    for (bool quoted = false; row[length] && (quoted || row[length] != '\n'); length++)
        quoted ^= row[length] == '"';
    return length + (row[length] == '\n');
}

static BvError *copy_row(Part *part, int index, const char *row, size_t length) {
    BvTableFile *table = &part->join->tables[index];
    BvTimeText cell;
    BvTime time = 0;
    size_t width = strcspn(row, ",\n");
    (void)snprintf(cell.text, sizeof cell.text, "%.*s", (int)width, row);
    BV_TRY(
        bv_error_context(bv_time_parse(cell.text, &time), "%s", part->cycler->tables[index].path));
    if (time < part->stream.keep_from)
        return NULL;
    if (index == BV_TABLE_SCORES && row[width] == ',')
        BV_TRY(score_across(part, time + llround(strtod(row + width + 1, NULL) * BV_HOUR)));
    BV_TRY(bv_table_file_print(table, "%.*s", (int)length, row));
    return table->pending_size > FLUSH_BYTES ? bv_table_file_flush(table) : NULL;
}

static BvError *copy_table(BvArena *scratch, Part *part, int index) {
    const BvTableFile *source = &part->cycler->tables[index];
    char *text = NULL;
    size_t size = 0;
    if (source->length == 0)
        return NULL;
    BV_TRY(begin_table(part->join, index, strrchr(source->path, '/') + 1, source->header));
    BV_TRY(bv_file_read(scratch, source->path, SIZE_MAX / 2, &text, &size));
    text[size < source->length ? size : source->length] = '\0';
    for (const char *row = text + row_length(text); *row; row += row_length(row))
        BV_TRY(copy_row(part, index, row, row_length(row)));
    return NULL;
}

static BvError *verifies_against_analyses(const Part *part, bool *does) {
    BvConfig *filled = NULL;
    BV_TRY(bv_config_parse(part->arena, part->stream.output, part->cycler->configuration, &filled));
    const char *against = bv_config_value(bv_config_find(filled, "verify.against"));
    *does = against && strcmp(against, "analysis") == 0;
    return NULL;
}

static BvError *add_seam(const Part *part) {
    const char *rows = NULL;
    BV_TRY(bv_seam_rows(part->arena, part->join->plan, &part->stream,
                        &part->cycler->run->model->grid, &rows));
    BV_TRY(begin_table(part->join, SEAMS, "seams.csv", BV_SEAMS_HEADER));
    return bv_table_file_print(&part->join->tables[SEAMS], "%s", rows);
}

static BvError *add_part(Part *part) {
    const BvStreamPlan *plan = part->join->plan;
    const BvStream *stream = &part->stream;
    bool across = false, extensible = stream->number == plan->count;
    BV_TRY(verifies_against_analyses(part, &across));
    part->forecasts = part->cycler->forecasts;
    part->forecasts.first = plan->schedule.first;
    part->next_across = across && stream->number > 1 ? stream->keep_from : INT64_MAX;
    BV_TRY(bv_stream_files_move(plan, stream,
                                stream->last - (extensible ? part->forecasts.length : 0)));
    if (stream->number > 1)
        BV_TRY(add_seam(part));
    for (int i = 0; i < BV_TABLE_COUNT; i++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, copy_table(&scratch, part, i)));
    }
    if (!extensible)
        return NULL;
    BV_TRY(bv_stream_files_months(plan, stream->last));
    return bv_stream_plan_record(plan, part->cycler->configuration);
}

/* Opening the stream as a cycle checks its configuration and its tables, and locks it. */
static BvError *join_stream(BvArena *arena, const BvTeam *team, Join *join, BvStream stream) {
    BvConfig *config = NULL;
    BvCycler *cycler = NULL;
    BV_TRY(bv_stream_config(arena, join->plan, &stream, &config));
    BV_TRY(bv_cycler_create(arena, team, config, &cycler));
    BvTime reached = stream.first + ((BvDuration)cycler->done - 1) * cycler->schedule.window;
    BV_REQUIRE(reached >= stream.last, BV_ERROR_INPUT, "%s: is not finished", stream.output);
    /* As in any run, an earlier cycle.last takes nothing away. */
    stream.last = reached;
    if (cycler->nature && stream.number == 2)
        join->settled_from = stream.keep_from;
    Part part = {.join = join, .arena = arena, .stream = stream, .cycler = cycler};
    return bv_team_agree_asleep(team, team->rank == 0 ? add_part(&part) : NULL);
}

static BvError *finish(Join *join, FILE *report) {
    const BvStreamPlan *plan = join->plan;
    for (size_t i = 0; i < BV_LENGTH(join->tables); i++) {
        if (!join->paths[i])
            continue;
        BV_TRY(bv_table_file_flush(&join->tables[i]));
        BV_TRY(bv_file_commit(join->tables[i].path, join->paths[i]));
    }
    for (int i = 0; i < plan->count; i++)
        BV_TRY(bv_stream_files_drop(plan, &plan->streams[i]));
    BV_TRY(bv_seams_print(join->arena, plan->output, report));
    BV_TRY(bv_scores_summarise(join->paths[BV_TABLE_SCORES], join->settled_from, report));
    const char *ensemble = join->paths[BV_TABLE_ENSEMBLE_SCORES];
    return ensemble ? bv_ensemble_summarise(ensemble, join->settled_from, report) : NULL;
}

BvError *bv_streams_join(BvArena *arena, const BvTeam *team, const BvStreamPlan *plan,
                         FILE *report) {
    Join join = {.arena = arena, .plan = plan, .settled_from = BV_NO_TIME};
    BvTeam quiet = *team; /* the streams have given their warnings */
    quiet.quiet = true;
    bv_note(team, "%s: joining %d streams", plan->output, plan->count);
    for (int i = 0; i < plan->count; i++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, join_stream(&scratch, &quiet, &join, plan->streams[i])));
    }
    return bv_team_agree_asleep(team, team->rank == 0 ? finish(&join, report) : NULL);
}
