/* The times and places of real observation files, with simulated values. */
#include "obs/networks/network_type.h"

#include "obs/formats/formats.h"
#include "obs/patterns.h"
#include "obs/screening/screening.h"
#include "obs/table.h"

#include <math.h>
#include <string.h>

typedef struct {
    BvTextList files;
    BvReadOptions reading;
    BvDuration shift, repeat;
    BvTime first_day;
    BvObservations *table; /* sorted, at the shifted times, and never empty */
} Replay;

static const BvOption options[] = {
    {"files", BV_OPTION_PATHS, offsetof(Replay, files),
     .meaning = "the observation files to replay: paths or globs"},
    {"level", BV_OPTION_NUMBER, offsetof(Replay, reading.level), .unit = "hPa",
     .meaning = "the pressure to take from files that give one; by default initial.level",
     .positive = true},
    {"first_day", BV_OPTION_TIME, offsetof(Replay, first_day),
     .meaning = "moves the replayed reports by whole days, so that the first falls on this date"},
    {"shift", BV_OPTION_DURATION, offsetof(Replay, shift), "0s",
     .meaning = "is added to the replayed times"},
    {"repeat", BV_OPTION_DURATION, offsetof(Replay, repeat), "none",
     .meaning = "the replayed reports recur at this interval, before and after their own times",
     .minimum = 60, .maximum = 1e10, .none = true},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

static BvError *read_pattern(BvArena *scratch, const BvNetworkSetup *setup, const char *pattern,
                             Replay *replay) {
    if (bv_pattern_is_dated(pattern))
        return bv_config_error(setup->config, "files",
                               "%s is a date pattern; use a glob, such as *", pattern);
    BvMatches matches = {.arena = scratch};
    BV_TRY(bv_pattern_match(pattern, &matches));
    for (size_t i = 0; i < matches.count; i++) {
        const BvMatch *match = &matches.items[i];
        if (!match->exists)
            return bv_config_error(setup->config, "files", "%s is missing", match->path);
        BvReadReport report = {0};
        size_t first = replay->table->count;
        BV_TRY(bv_observations_read(match->path, &replay->reading, replay->table, &report));
        bv_read_report_warn(&report, match->path, setup->team);
        bv_superobs_remove(replay->table, first);
    }
    return NULL;
}

static bool same_number(double a, double b) {
    return a == b || (isnan(a) && isnan(b));
}

/* With `whole_reports`, rows that differ only in what they measure count as the same. */
static bool is_repeated(const BvObservations *table, size_t kept, const BvObservation *row,
                        bool whole_reports) {
    for (size_t i = kept; i-- > 0;) {
        const BvObservation *other = &table->rows[i];
        if (other->time != row->time || other->latitude != row->latitude)
            return false;
        bool same = other->variable == row->variable;
        for (int k = 0; k < BV_OBSERVATION_PARAMETERS; k++)
            same = same && same_number(other->parameters[k], row->parameters[k]);
        if ((same || whole_reports) && other->longitude == row->longitude &&
            strcmp(table->text + other->station, table->text + row->station) == 0)
            return true;
    }
    return false;
}

static BvError *load(BvArena *scratch, const BvNetworkSetup *setup, Replay *replay) {
    BvObservations *table = replay->table;
    for (size_t i = 0; i < replay->files.count; i++)
        BV_TRY(read_pattern(scratch, setup, replay->files.items[i], replay));
    BV_TRY(bv_observations_sort(table));
    bool whole_reports = setup->names_variables;
    size_t kept = 0;
    for (size_t i = 0; i < table->count; i++) {
        const BvObservation row = table->rows[i];
        if (row.time != BV_NO_TIME && bv_place_is_valid(row.latitude, row.longitude) &&
            !is_repeated(table, kept, &row, whole_reports))
            table->rows[kept++] = row;
    }
    table->count = kept;
    if (kept == 0)
        return bv_config_error(setup->config, "files",
                               "hold no observation with a time and a place");
    BvDuration shift = replay->shift;
    if (replay->first_day != BV_NO_TIME)
        shift +=
            bv_time_floor(replay->first_day, BV_DAY) - bv_time_floor(table->rows[0].time, BV_DAY);
    for (size_t i = 0; i < kept; i++)
        table->rows[i].time += shift;
    return NULL;
}

static BvError *create(const BvNetworkSetup *setup, void **data) {
    Replay *replay = NULL;
    BV_NEW(setup->arena, replay, 1);
    *data = replay;
    replay->reading.level = NAN;
    BV_TRY(bv_config_read(setup->config, &option_table, replay));
    BV_TRY(bv_csv_settings_read(setup->config, &replay->reading.csv));
    if (replay->files.count == 0)
        return bv_config_error(setup->config, NULL, "needs the `files` to replay");
    BV_TRY(bv_observations_create(setup->arena, &replay->table));
    BvArena scratch = {0};
    BV_TRY(bv_team_agree(setup->team, setup->team->rank == 0
                                          ? bv_arena_finish(&scratch, load(&scratch, setup, replay))
                                          : NULL));
    return bv_observations_broadcast(replay->table, setup->team);
}

/* Adds the rows whose times fall in (start, end] once `delay` is added. */
static BvError *play(const BvObservations *table, BvDuration delay, BvTime start, BvTime end,
                     BvReporter *reporter) {
    size_t low = 0;
    for (size_t high = table->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (table->rows[middle].time + delay > start)
            high = middle;
        else
            low = middle + 1;
    }
    for (size_t i = low; i < table->count && table->rows[i].time + delay <= end; i++) {
        BvObservation row = table->rows[i];
        row.time += delay;
        BV_TRY(bv_reporter_add_like(reporter, &row, table->text + row.station));
    }
    return NULL;
}

static BvError *report_between(const void *data, BvTime start, BvTime end, BvReporter *reporter) {
    const Replay *replay = data;
    const BvObservations *table = replay->table;
    if (!replay->repeat)
        return play(table, 0, start, end, reporter);
    BvTime first = table->rows[0].time, last = table->rows[table->count - 1].time;
    for (BvDuration delay = bv_time_floor(start - last, replay->repeat); first + delay <= end;
         delay += replay->repeat)
        BV_TRY(play(table, delay, start, end, reporter));
    return NULL;
}

const BvNetworkType bv_replay_network = {
    .name = "replay",
    .defaults = {BV_NETWORK_ACROSS_WINDOWS},
    .options = {&option_table, &bv_csv_options},
    .create = create,
    .report_between = report_between,
};
