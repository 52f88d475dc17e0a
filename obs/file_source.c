#include "obs/file_source.h"

#include "obs/file_cache.h"
#include "obs/patterns.h"

#include <math.h>

typedef enum {
    MISSING_WARN,
    MISSING_STOP
} Missing;

struct BvFileSource {
    BvTextList patterns;
    BvReadOptions reading;
    Missing missing;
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
    return bv_schema_add(schema, path, &bv_csv_options);
}

BvError *bv_file_source_create(BvArena *arena, const BvTeam *team, BvConfig *config,
                               const BvConfig *initial, BvFileSource **source) {
    BV_NEW(arena, *source, 1);
    BvFileSource *made = *source;
    *made = (BvFileSource){.reading.level = NAN, .team = team, .config = config};
    const BvConfig *level = initial ? bv_config_find(initial, "level") : NULL;
    if (level && bv_config_value(level))
        BV_TRY(bv_config_suggest(config, "level", "%s", bv_config_value(level)));
    BV_TRY(bv_config_read(config, &option_table, made));
    BV_TRY(bv_csv_settings_read(config, &made->reading.csv));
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
    return bv_arena_finish(&scratch, inspect(&scratch, source));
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
            BV_TRY(bv_file_cache_take(source->cache, matches.items[i].path, window, table));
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
