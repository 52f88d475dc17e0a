#include "cycle/stream_files.h"

#include "base/files.h"
#include "cycle/archive.h"
#include "cycle/archive_monthly.h"
#include "cycle/ensemble_forecast.h"

#include <errno.h>
#include <libgen.h>
#include <string.h>
#include <unistd.h>

static const char *const KINDS[] = {"analysis",
                                    "forecast",
                                    "feedback",
                                    "trajectory",
                                    "impact",
                                    "ensemble",
                                    BV_ENSEMBLE_FORECAST_KIND,
                                    BV_MEMBER_FORECAST_KIND};

/* A copy only where the file system has no hard links, or the two folders lie on different ones. */
static BvError *duplicate(BvArena *scratch, const char *from, const char *to) {
    char *data = NULL;
    size_t size = 0;
    if (link(from, to) == 0 || errno == EEXIST)
        return NULL;
    BV_TRY(bv_file_read(scratch, from, SIZE_MAX / 2, &data, &size));
    return bv_file_write(to, data, size);
}

static BvError *move_file(BvArena *scratch, const char *from, const char *to, bool stays) {
    const char *aside = NULL;
    if (!bv_file_exists(from))
        return NULL;
    BV_TRY(bv_file_begin(scratch, to, &aside)); /* for the folder */
    if (stays)
        return duplicate(scratch, from, to);
    if (rename(from, to) != 0) {
        BV_REQUIRE(errno == EXDEV, BV_ERROR_RUNTIME, "%s: cannot move to %s: %s", from, to,
                   strerror(errno));
        (void)unlink(to);
        BV_TRY(duplicate(scratch, from, to));
    }
    (void)unlink(from); /* rename leaves it, if both were names of one file */
    return NULL;
}

static BvError *move(BvArena *scratch, const char *output, const BvStream *stream, const char *kind,
                     BvTime time, bool stays) {
    const char *from = NULL, *to = NULL;
    BV_TRY(bv_archive_path(scratch, stream->output, kind, time, &from));
    BV_TRY(bv_archive_path(scratch, output, kind, time, &to));
    return move_file(scratch, from, to, stays);
}

BvError *bv_stream_files_move(const BvStreamPlan *plan, const BvStream *stream,
                              BvTime needed_after) {
    for (BvTime time = stream->keep_from; time <= stream->last; time += plan->schedule.window) {
        for (size_t i = 0; i < BV_LENGTH(KINDS); i++) {
            BvArena scratch = {0};
            bool stays = time > needed_after && strcmp(KINDS[i], "forecast") == 0;
            BV_TRY(bv_arena_finish(&scratch,
                                   move(&scratch, plan->output, stream, KINDS[i], time, stays)));
        }
    }
    return NULL;
}

static BvTime next_month(BvTime time) {
    BvDate date = bv_time_to_date(time);
    return bv_time_from_date(
        (BvDate){.year = date.year + date.month / 12, .month = date.month % 12 + 1, .day = 1});
}

/* Of the analyses from `from` to the end of that month. */
static BvError *join_month(BvArena *scratch, const BvStreamPlan *plan, BvTime from) {
    const char **parts = NULL, *path = NULL;
    size_t count = 0;
    BV_NEW(scratch, parts, (size_t)plan->count);
    for (int i = 0; i < plan->count; i++) {
        const BvStream *stream = &plan->streams[i];
        if (stream->keep_from < next_month(from) && (stream->last >= from || i + 1 == plan->count))
            BV_TRY(bv_monthly_path(scratch, stream->output, from, &parts[count++]));
    }
    BV_TRY(bv_monthly_path(scratch, plan->output, from, &path));
    if (count == 1)
        return move_file(scratch, parts[0], path, false);
    return count > 0 && bv_file_exists(parts[count - 1])
               ? bv_monthly_merge(count, parts, NULL, path)
               : NULL;
}

BvError *bv_stream_files_months(const BvStreamPlan *plan, BvTime last) {
    BvTime first = plan->schedule.first;
    for (BvTime from = first > plan->monthly_from ? first : plan->monthly_from;
         from != BV_NO_TIME && from <= last; from = next_month(from)) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, join_month(&scratch, plan, from)));
    }
    return NULL;
}

/* What cannot be removed does no harm. */
static BvError *drop(BvArena *scratch, const BvStream *stream, const char *kind, BvTime time) {
    const char *path = NULL;
    BV_TRY(bv_archive_path(scratch, stream->output, kind, time, &path));
    if (time < stream->keep_from)
        (void)unlink(path);
    char *year = dirname((char *)path);
    if (rmdir(year) == 0)
        (void)rmdir(dirname(year));
    return NULL;
}

BvError *bv_stream_files_drop(const BvStreamPlan *plan, const BvStream *stream) {
    for (BvTime time = stream->first; time <= stream->last; time += plan->schedule.window) {
        for (size_t i = 0; i < BV_LENGTH(KINDS); i++) {
            BvArena scratch = {0};
            BV_TRY(bv_arena_finish(&scratch, drop(&scratch, stream, KINDS[i], time)));
        }
    }
    return NULL;
}
