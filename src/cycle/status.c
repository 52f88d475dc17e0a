#include "cycle/status.h"

#include "base/files.h"
#include "base/table_reader.h"
#include "cycle/lock.h"
#include "obs/formats/csv_values.h"

#include <math.h>
#include <string.h>

typedef struct {
    BvArena *arena;
    const char *folder;
    BvStatus *status;
    size_t rows; /* of cycles.csv */
    double seconds;
    size_t timed;
} Reading;

/* What config.yaml says of a run's extent. */
typedef struct {
    BvSchedule schedule;
    int streams;
    BvTime keep_from;
} Extent;

static BvError *read_extent(const Reading *reading, Extent *extent) {
    static const BvOption keys[] = {
        {"cycle.first", BV_OPTION_TIME, .offset = offsetof(Extent, schedule.first)},
        {"cycle.last", BV_OPTION_TIME, .offset = offsetof(Extent, schedule.last)},
        {"cycle.window", BV_OPTION_DURATION, offsetof(Extent, schedule.window), "6h",
         .positive = true},
        {"streams.count", BV_OPTION_INTEGER, offsetof(Extent, streams), "1", .minimum = 1,
         .maximum = 10000},
        {"streams.part.keep_from", BV_OPTION_TIME, .offset = offsetof(Extent, keep_from)}};
    static const BvOptionTable table = BV_OPTION_TABLE(keys);
    const char *path = NULL;
    char *text = NULL;
    size_t size = 0;
    BvConfig *root = NULL;
    *extent = (Extent){.schedule.first = BV_NO_TIME, .streams = 1, .keep_from = BV_NO_TIME};
    BV_TRY(bv_arena_format(reading->arena, &path, "%s/config.yaml", reading->folder));
    if (!bv_file_exists(path))
        return NULL;
    BV_TRY(bv_file_read(reading->arena, path, 1 << 24, &text, &size));
    BV_TRY(bv_config_parse(reading->arena, path, text, &root));
    BV_TRY(bv_config_read(root, &table, extent));
    if (extent->schedule.last < extent->schedule.first)
        extent->schedule.last = extent->schedule.first;
    return NULL;
}

static BvError *read_table(Reading *reading, const char *name, BvTableReader reader) {
    const char *path = NULL;
    reader.context = reading;
    BV_TRY(bv_arena_format(reading->arena, &path, "%s/%s", reading->folder, name));
    return bv_table_read(path, &reader);
}

static BvError *count_row(void *reading, const char *const *cells) {
    (void)cells;
    ((Reading *)reading)->rows++;
    return NULL;
}

static BvError *count_rows(Reading *reading) {
    return read_table(reading, "cycles.csv", (BvTableReader){.visit = count_row});
}

BvTime bv_status_latest(const BvStatus *status) {
    const BvJournal *journal = &status->journal;
    if (journal->done == 0 || status->stream_count + status->variant_count > 0)
        return BV_NO_TIME;
    return journal->schedule.first + (BvDuration)(journal->done - 1) * journal->schedule.window;
}

/* Rows after the latest analysis are not committed, and may lack their fellows. */
static BvError *is_recent(const BvStatus *status, const char *cell, bool *recent) {
    BvTime time = 0, latest = bv_status_latest(status);
    BV_TRY(bv_time_parse(cell, &time));
    *recent = time <= latest && latest - time < BV_RECENT_CYCLES * status->journal.schedule.window;
    return NULL;
}

static BvError *add_cycle(void *context, const char *const *cells) {
    Reading *reading = context;
    bool recent = false;
    BV_TRY(is_recent(reading->status, cells[0], &recent));
    reading->seconds += recent ? bv_table_number(cells[1]) : 0;
    reading->timed += recent;
    return NULL;
}

static BvError *pool(BvArena *arena, BvStatus *status, const BvRecentFit *more) {
    size_t i = 0;
    while (i < status->fit_count && (strcmp(status->fits[i].source, more->source) != 0 ||
                                     strcmp(status->fits[i].variable, more->variable) != 0))
        i++;
    if (i == status->fit_count) {
        BV_TRY(bv_arena_reserve(arena, &status->fits, &status->fit_capacity, ++status->fit_count,
                                sizeof *more));
        BV_TRY(bv_arena_format(arena, &status->fits[i].source, "%s", more->source));
        BV_TRY(bv_arena_format(arena, &status->fits[i].variable, "%s", more->variable));
    }
    BvRecentFit *fit = &status->fits[i];
    fit->used += more->used;
    fit->passive += more->passive;
    fit->rejected += more->rejected;
    for (int k = 0; k < 2; k++) {
        fit->departures[k] += more->departures[k];
        fit->squares[k] += more->squares[k];
    }
    return NULL;
}

static const char *const fit_columns[] = {"time",     "source",   "variable", "used",
                                          "passive",  "rejected", "omb_mean", "omb_rms",
                                          "oma_mean", "oma_rms"};

static BvError *add_fit(void *context, const char *const *cells) {
    Reading *reading = context;
    bool recent = false;
    BV_TRY(is_recent(reading->status, cells[0], &recent));
    if (!recent)
        return NULL;
    BvRecentFit fit = {.source = bv_cell_name(cells[1]),
                       .variable = cells[2],
                       .used = bv_table_number(cells[3]),
                       .passive = bv_table_number(cells[4]),
                       .rejected = bv_table_number(cells[5])};
    double count = fit.used + fit.passive;
    for (int k = 0; k < 2 && count > 0; k++) {
        fit.departures[k] = count * bv_table_number(cells[6 + 2 * k]);
        fit.squares[k] = count * pow(bv_table_number(cells[7 + 2 * k]), 2);
    }
    return pool(reading->arena, reading->status, &fit);
}

static size_t cycles_left(const BvStatus *status) {
    return status->total > status->journal.done ? status->total - status->journal.done : 0;
}

static BvError *read_recent(Reading *reading) {
    static const char *const columns[] = {"time", "seconds"};
    BvStatus *status = reading->status;
    BV_TRY(read_table(reading, "cycles.csv",
                      (BvTableReader){columns, BV_LENGTH(columns), .visit = add_cycle}));
    status->pace = reading->timed ? reading->seconds / (double)reading->timed : NAN;
    status->seconds_left = cycles_left(status) ? status->pace * (double)cycles_left(status) : 0;
    return read_table(reading, "jo.csv",
                      (BvTableReader){fit_columns, BV_LENGTH(fit_columns), .visit = add_fit});
}

/* The lock is tried on both sides of the journal, so that a run that begins or ends meanwhile is
 * not taken for killed. Without a journal, the tables tell how far it came. */
static BvError *read_run(Reading *reading, const Extent *extent) {
    BvStatus *status = reading->status;
    BvJournal *journal = &status->journal;
    BvLockHolder holder;
    bool found = false, live = bv_lock_is_live(reading->folder, &holder);
    *status = (BvStatus){.keep_from = extent->keep_from, .pace = NAN, .seconds_left = NAN};
    BV_TRY(bv_journal_read(reading->folder, journal, &found));
    live = live || bv_lock_is_live(reading->folder, &holder);
    if (!found && extent->schedule.first != BV_NO_TIME) {
        BV_TRY(count_rows(reading));
        journal->schedule = extent->schedule;
        journal->done = reading->rows;
        found = reading->rows > 0;
        if (found)
            journal->state = journal->done < bv_schedule_count(&journal->schedule)
                                 ? BV_RUN_STOPPED
                                 : BV_RUN_COMPLETE;
    }
    /* A finished stream may stay locked while others run. */
    if (live && journal->state != BV_RUN_COMPLETE) {
        if (journal->state != BV_RUN_RUNNING)
            journal->detail = (BvRemark){""};
        journal->state = BV_RUN_RUNNING;
        BV_TRY(bv_arena_format(reading->arena, &status->writer, "%s", holder.text));
    } else if (journal->state == BV_RUN_RUNNING) {
        journal->state = BV_RUN_KILLED;
        journal->detail = (BvRemark){"it ended without a word; run it again to resume"};
    }
    if (!found)
        return NULL;
    status->total = bv_schedule_count(&journal->schedule);
    status->total = journal->done > status->total ? journal->done : status->total;
    return read_recent(reading);
}

/* A run of streams has the state of the stream that ranks highest. */
static int urgency(BvRunState state) {
    static const int ranks[] = {[BV_RUN_COMPLETE] = 0, [BV_RUN_PENDING] = 1, [BV_RUN_STOPPED] = 2,
                                [BV_RUN_KILLED] = 3,   [BV_RUN_FAILED] = 4,  [BV_RUN_RUNNING] = 5};
    return ranks[state];
}

static size_t spin_up_done(const BvStatus *stream) {
    const BvJournal *journal = &stream->journal;
    if (journal->done == 0 || stream->keep_from <= journal->schedule.first)
        return 0;
    size_t length =
        (size_t)((stream->keep_from - journal->schedule.first) / journal->schedule.window);
    return length < journal->done ? length : journal->done;
}

static void add_journal(BvJournal *journal, const BvJournal *part) {
    journal->done += part->done;
    journal->updated = part->updated > journal->updated ? part->updated : journal->updated;
    if (urgency(part->state) > urgency(journal->state))
        journal->state = part->state;
    if (part->error_time > journal->error_time) {
        journal->error = part->error;
        journal->error_time = part->error_time;
    }
    if (*part->warning.text)
        journal->warning = part->warning;
}

static BvError *add_stream(BvArena *arena, BvStatus *whole, const BvStatus *stream) {
    add_journal(&whole->journal, &stream->journal);
    whole->journal.done -= spin_up_done(stream);
    for (size_t i = 0; i < stream->fit_count; i++)
        BV_TRY(pool(arena, whole, &stream->fits[i]));
    return NULL;
}

/* The work left is shared by as many parts as run now, but none can be hurried. */
static void estimate(BvStatus *whole, const BvStatus *parts, size_t count) {
    double pace = 0, timed = 0, running = 0, left = 0, longest = 0;
    for (size_t i = 0; i < count; i++) {
        const BvStatus *part = &parts[i];
        pace += isfinite(part->pace) ? part->pace : 0;
        timed += isfinite(part->pace) ? 1 : 0;
        running += part->journal.state == BV_RUN_RUNNING;
        left += (double)cycles_left(part);
        longest = fmax(longest, part->seconds_left);
    }
    whole->pace = timed > 0 ? pace / timed : NAN;
    left = fmax(left, (double)cycles_left(whole));
    whole->seconds_left = timed > 0 ? fmax(longest, left * whole->pace / fmax(running, 1)) : NAN;
}

static BvError *read_streams(Reading *reading, const Extent *extent) {
    BvStatus *whole = reading->status;
    BvJournal *journal = &whole->journal;
    *whole = (BvStatus){.journal = {.state = BV_RUN_COMPLETE,
                                    .schedule = extent->schedule,
                                    .updated = BV_NO_TIME,
                                    .error_time = BV_NO_TIME},
                        .total = bv_schedule_count(&extent->schedule),
                        .stream_count = (size_t)extent->streams};
    BV_NEW(reading->arena, whole->streams, whole->stream_count);
    for (size_t i = 0; i < whole->stream_count; i++) {
        Reading part = {.arena = reading->arena, .status = &whole->streams[i]};
        Extent own;
        BV_TRY(bv_arena_format(part.arena, &part.folder, "%s/streams/%zu", reading->folder, i + 1));
        BV_TRY(read_extent(&part, &own));
        BV_TRY(read_run(&part, &own));
        BV_TRY(add_stream(part.arena, whole, part.status));
    }
    estimate(whole, whole->streams, whole->stream_count);
    BV_TRY(count_rows(reading));
    bool unjoined = journal->state == BV_RUN_COMPLETE && reading->rows < whole->total;
    if (unjoined)
        journal->detail = (BvRemark){"the streams are yet to be joined"};
    if (unjoined || journal->state == BV_RUN_PENDING)
        journal->state = BV_RUN_STOPPED;
    if (bv_lock_is_live(reading->folder, NULL))
        journal->state = BV_RUN_RUNNING;
    return NULL;
}

static BvError *add_variant(void *context, const char *const *cells) {
    Reading *reading = context, part = {.arena = reading->arena};
    BvStatus *whole = reading->status;
    Extent extent;
    BV_TRY(bv_arena_reserve(part.arena, &whole->variants, &whole->variant_capacity,
                            whole->variant_count + 1, sizeof(BvStatus)));
    part.status = &whole->variants[whole->variant_count++];
    BV_TRY(bv_arena_format(part.arena, &part.folder, "%s/%s", reading->folder, cells[1]));
    BV_TRY(read_extent(&part, &extent));
    BV_TRY(read_run(&part, &extent));
    return bv_arena_format(part.arena, &part.status->name, "%s", bv_cell_name(cells[0]));
}

/* A variant that has not begun counts as long as the first that has. */
static void sum_variants(BvStatus *whole, bool live) {
    BvJournal *journal = &whole->journal;
    size_t usual = 0;
    *journal =
        (BvJournal){.state = BV_RUN_COMPLETE, .updated = BV_NO_TIME, .error_time = BV_NO_TIME};
    for (size_t i = 0; i < whole->variant_count && !usual; i++) {
        usual = whole->variants[i].total;
        journal->schedule = whole->variants[i].journal.schedule;
    }
    for (size_t i = 0; i < whole->variant_count; i++) {
        const BvStatus *variant = &whole->variants[i];
        add_journal(journal, &variant->journal);
        whole->total += variant->total ? variant->total : usual;
    }
    estimate(whole, whole->variants, whole->variant_count);
    if (live)
        journal->state = BV_RUN_RUNNING;
    else if (journal->state == BV_RUN_PENDING && journal->done > 0)
        journal->state = BV_RUN_STOPPED;
}

BvError *bv_status_read(BvArena *arena, const char *folder, BvStatus *status) {
    Reading reading = {.arena = arena, .folder = folder, .status = status};
    Extent extent;
    BV_REQUIRE(bv_file_exists(folder), BV_ERROR_INPUT, "%s: there is no such folder", folder);
    static const char *const columns[] = {"name", "folder"};
    *status = (BvStatus){.keep_from = BV_NO_TIME};
    BV_TRY(read_table(&reading, "variants.csv",
                      (BvTableReader){columns, BV_LENGTH(columns), .visit = add_variant}));
    if (status->variant_count > 0) {
        sum_variants(status, bv_lock_is_live(folder, NULL));
        return NULL;
    }
    BV_TRY(read_extent(&reading, &extent));
    if (extent.streams > 1 && extent.schedule.first != BV_NO_TIME)
        return read_streams(&reading, &extent);
    BV_TRY(read_run(&reading, &extent));
    BV_REQUIRE(status->journal.state != BV_RUN_PENDING, BV_ERROR_INPUT,
               "%s: holds no run of `barovar cycle`; name the folder that is its `output`", folder);
    return NULL;
}
