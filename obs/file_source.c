#include "obs/file_source.h"

#include "obs/arrival.h"
#include "obs/file_cache.h"
#include "obs/patterns.h"

#include <limits.h>
#include <math.h>
#include <string.h>

typedef enum {
    MISSING_WARN,
    MISSING_STOP
} Missing;

struct BvFileSource {
    BvTextList patterns;
    BvReadOptions reading;
    Missing missing;
    BvArrival arrival;
    char passed_over[PATH_MAX]; /* the last neighbour that the user was warned of */
    const BvTeam *team;
    const BvConfig *config;
    BvFileCache *cache;
    bool *missed; /* by pattern without a date: the user has been told */
};

static const char *const missing_choices[] = {"warn", "stop", NULL};

static const BvOption options[] = {
    {"files", BV_OPTION_PATHS, offsetof(BvFileSource, patterns),
     .meaning = "observation files: a path, a glob, a date pattern such as obs/%Y%m%d%H.csv, or a "
                "list of them"},
    {"level", BV_OPTION_NUMBER, offsetof(BvFileSource, reading.level), .unit = "hPa",
     .meaning = "the pressure to take from files that give one; by default initial.level",
     .positive = true},
    {"level_tolerance", BV_OPTION_NUMBER, offsetof(BvFileSource, reading.tolerance), .unit = "hPa",
     .meaning = "how far from `level` an aircraft or satellite wind may be; by default a tenth of "
                "`level`",
     .positive = true},
    {"level_gap", BV_OPTION_NUMBER, offsetof(BvFileSource, reading.gap), .unit = "hPa",
     .meaning = "the widest layer across which a sounding is interpolated; by default 0.2 of "
                "`level` for heights, 0.4 for winds",
     .positive = true},
    {"missing", BV_OPTION_CHOICE, offsetof(BvFileSource, missing), "warn",
     .meaning = "what a missing file does to the run", .choices = missing_choices},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_file_source_declare(BvSchema *schema, const char *path) {
    BV_TRY(bv_schema_add(schema, path, &option_table));
    BV_TRY(bv_arrival_declare(schema, path));
    return bv_schema_add(schema, path, &bv_csv_options);
}

BvError *bv_file_source_create(BvArena *arena, const BvTeam *team, BvConfig *config,
                               const BvConfig *initial, const BvModel *model,
                               BvFileSource **source) {
    BV_NEW(arena, *source, 1);
    BvFileSource *made = *source;
    *made = (BvFileSource){.reading.level = NAN, .team = team, .config = config};
    made->reading.model_has_z = model && bv_model_fields(model) >> BV_FIELD_Z & 1;
    const BvConfig *level = initial ? bv_config_find(initial, "level") : NULL;
    if (level && bv_config_value(level))
        BV_TRY(bv_config_suggest(config, "level", "%s", bv_config_value(level)));
    BV_TRY(bv_config_read(config, &option_table, made));
    BV_TRY(bv_csv_settings_read(config, &made->reading.csv));
    BV_TRY(bv_arrival_read(config, &made->arrival));
    BV_NEW(arena, made->missed, made->patterns.count);
    return bv_file_cache_create(arena, team, made->reading, &made->cache);
}

static BvError *miss(const BvFileSource *source, const char *path, bool *told) {
    if (source->missing == MISSING_STOP)
        return bv_config_error(source->config, "files", "%s is missing, and `missing` is stop",
                               path);
    if (!*told)
        bv_warn(source->team, "%s: the observation file is missing; going on without it", path);
    *told = true;
    return NULL;
}

static BvError *inspect(BvArena *scratch, BvFileSource *source) {
    for (size_t k = 0; k < source->patterns.count; k++) {
        BvMatches matches = {.arena = scratch};
        if (!bv_pattern_is_dated(source->patterns.items[k]))
            BV_TRY(bv_pattern_match(source->patterns.items[k], &matches));
        for (size_t i = 0; i < matches.count; i++) {
            const BvMatch *match = &matches.items[i];
            BV_TRY(match->exists ? bv_file_cache_inspect(source->cache, match->path)
                                 : miss(source, match->path, &source->missed[k]));
        }
    }
    return NULL;
}

BvError *bv_file_source_inspect(BvFileSource *source) {
    BvArena scratch = {0};
    return source->arrival.waits ? NULL : bv_arena_finish(&scratch, inspect(&scratch, source));
}

/* The files that are named for a time from `from` to just before `to`, and their neighbours. */
static BvError *match_between(const char *pattern, BvTime from, BvTime to, BvMatches *matches) {
    BvWindow span = {.start = from - 1, .centre = from + (to - from) / 2, .end = to};
    return bv_pattern_match_window(pattern, &span, matches);
}

/* A neighbour answers for its faults in the window that it is named for. That includes a window's
 * start, so that every file has one. */
static BvError *is_due(BvArena *scratch, const char *pattern, const BvWindow *window,
                       const BvMatch *match, bool *due) {
    BvMatches named = {.arena = scratch};
    *due = !match->neighbour;
    if (!*due)
        BV_TRY(match_between(pattern, window->start, window->end, &named));
    for (size_t i = 0; i < named.count; i++)
        *due |= !named.items[i].neighbour && strcmp(named.items[i].path, match->path) == 0;
    return NULL;
}

static BvError *take(BvArena *scratch, BvFileSource *source, const char *pattern,
                     const BvMatch *match, const BvWindow *window, BvObservations *table) {
    if (bv_arrival_is_marker(&source->arrival, match->path))
        return NULL;
    size_t before = table->count;
    bool whole = bv_arrival_is_whole(&source->arrival, match->path), due = false;
    BvError *fault = whole ? bv_file_cache_take(source->cache, match->path, window, table) : NULL;
    /* A writer may have come back while the file was read. */
    whole = whole && bv_arrival_is_whole(&source->arrival, match->path);
    if (whole && (!fault || bv_error_kind(fault) != BV_ERROR_INPUT))
        return fault;
    table->count = before;
    if (!whole) {
        bv_error_free(fault);
        fault = bv_error(BV_ERROR_INPUT, "%s: is still being written", match->path);
    }
    BvError *error = is_due(scratch, pattern, window, match, &due);
    if (!error && due && (whole || source->missing == MISSING_STOP))
        return fault;
    if (due || strcmp(source->passed_over, match->path) != 0)
        bv_warn(source->team, "%s; the analysis of %s goes on without this file",
                bv_error_message(fault), bv_time_text(window->centre).text);
    (void)snprintf(source->passed_over, sizeof source->passed_over, "%s", match->path);
    bv_error_free(fault);
    return error;
}

static BvError *gather_pattern(BvArena *scratch, BvFileSource *source, size_t pattern,
                               const BvWindow *window, BvObservations *table) {
    BvMatches matches = {.arena = scratch};
    BV_TRY(bv_pattern_match_window(source->patterns.items[pattern], window, &matches));
    /* A window that lacks a file of its own misses nothing if a neighbour covers it. */
    bool covered = false;
    for (size_t i = 0; i < matches.count; i++) {
        size_t row = table->count;
        if (matches.items[i].exists)
            BV_TRY(take(scratch, source, source->patterns.items[pattern], &matches.items[i], window,
                        table));
        for (; matches.items[i].neighbour && row < table->count; row++)
            covered |= table->rows[row].time > window->start && table->rows[row].time < window->end;
    }
    bool dated = bv_pattern_is_dated(source->patterns.items[pattern]);
    for (size_t i = 0; i < matches.count && !covered; i++) {
        bool told = false;
        if (!matches.items[i].exists)
            BV_TRY(miss(source, matches.items[i].path, dated ? &told : &source->missed[pattern]));
    }
    return NULL;
}

BvError *bv_file_source_gather(BvFileSource *source, const BvWindow *window,
                               BvObservations *table) {
    BvError *error = NULL;
    for (size_t k = 0; k < source->patterns.count && !error; k++) {
        BvArena scratch = {0};
        error = bv_arena_finish(&scratch, gather_pattern(&scratch, source, k, window, table));
    }
    bv_file_cache_advance(source->cache, window);
    return error;
}

/* `settling` if a file of the window is there but not whole, and `lacking` if more are to come. */
static BvError *survey(BvArena *scratch, const BvArrival *arrival, const char *pattern,
                       const BvWindow *window, bool *settling, bool *lacking) {
    BvMatches needed = {.arena = scratch}, named = {.arena = scratch};
    BV_TRY(bv_pattern_match_window(pattern, window, &needed));
    for (size_t i = 0; i < needed.count; i++)
        *lacking |= !needed.items[i].exists;
    BV_TRY(match_between(pattern, window->start + 1, window->end + 1, &named));
    int whole = 0;
    for (size_t i = 0; i < named.count; i++) {
        const BvMatch *match = &named.items[i];
        if (!match->exists || match->neighbour || bv_arrival_is_marker(arrival, match->path))
            continue;
        if (bv_arrival_is_whole(arrival, match->path))
            whole++;
        else
            *settling = true;
    }
    *lacking |= arrival->files == 0 || whole < arrival->files;
    return NULL;
}

BvError *bv_file_source_wait(const BvFileSource *source, const BvWindow *window, double waited,
                             double *left) {
    const BvArrival *arrival = &source->arrival;
    bool settling = false, lacking = false;
    *left = 0;
    for (size_t k = 0; arrival->waits && k < source->patterns.count; k++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, survey(&scratch, arrival, source->patterns.items[k],
                                                window, &settling, &lacking)));
    }
    if (settling || lacking)
        *left = fmax(bv_arrival_time_left(arrival, window, waited), -waited);
    /* A file that came just in time, or just before a late run, has yet to prove itself. */
    if (settling && !arrival->marker)
        *left += (double)arrival->settle;
    return NULL;
}
