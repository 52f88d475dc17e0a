#include "obs/networks/noise.h"

#include "api/whitening.h"
#include "obs/error_settings.h"
#include "obs/operators/operators.h"
#include "obs/table.h"

#include <math.h>
#include <string.h>

struct BvNoise {
    double probability, smallest, largest;
    double *deviations; /* by variable; NaN: as the analysis is told */
    bool across_windows;
    BvSourceErrors errors;
    const char *purpose;
    uint64_t seed;
};

static const BvOption options[] = {
    {"gross_errors.probability", BV_OPTION_NUMBER, offsetof(BvNoise, probability), "0.05",
     .maximum = 1,
     .meaning = "the share of simulated observations whose noise is a gross error; there are none "
                "without a `gross_errors` section"},
    {"gross_errors.smallest", BV_OPTION_NUMBER, offsetof(BvNoise, smallest), "3", .maximum = 1e6,
     .meaning = "the least size of a gross error, in observation errors"},
    {"gross_errors.largest", BV_OPTION_NUMBER, offsetof(BvNoise, largest), "5", .maximum = 1e6,
     .meaning = "the greatest size; sizes are uniform in between, and of either sign"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

static const BvOption memory_options[] = {
    {"across_windows", BV_OPTION_FLAG, offsetof(BvNoise, across_windows),
     .meaning = "correlated noise runs on from window to window, and does not depend on them; by "
                "default true, except for `stations` and `random`"},
};
static const BvOptionTable memory_table = BV_OPTION_TABLE(memory_options);

/* The keys `noise.NAME`, one for each operator. They are read into an array of doubles. */
static BvError *make_deviation_options(BvArena *arena, BvOptionTable **table) {
    size_t count = 0;
    while (bv_operators[count])
        count++;
    BvOption *keys = NULL;
    BV_NEW(arena, keys, count);
    for (size_t i = 0; i < count; i++) {
        keys[i] = (BvOption){.type = BV_OPTION_NUMBER,
                             .offset = i * sizeof(double),
                             .unit = bv_operators[i]->units,
                             .meaning = "standard deviation of the true noise; by default the "
                                        "source's `error`",
                             .maximum = 1e9};
        BV_TRY(bv_arena_format(arena, &keys[i].key, "noise.%s", bv_operators[i]->name));
    }
    BV_NEW(arena, *table, 1);
    **table = (BvOptionTable){keys, count};
    return NULL;
}

static BvError *read_deviations(BvArena *arena, BvConfig *config, BvNoise *noise) {
    BvOptionTable *table = NULL;
    BV_TRY(make_deviation_options(arena, &table));
    BV_NEW(arena, noise->deviations, table->count);
    for (size_t i = 0; i < table->count; i++)
        noise->deviations[i] = NAN;
    return bv_config_find(config, "noise") ? bv_config_read(config, table, noise->deviations)
                                           : NULL;
}

BvError *bv_noise_declare(BvSchema *schema, const char *path) {
    BvOptionTable *deviations = NULL;
    BV_TRY(make_deviation_options(schema->arena, &deviations));
    BV_TRY(bv_schema_add(schema, path, deviations));
    BV_TRY(bv_schema_add(schema, path, &memory_table));
    BV_TRY(bv_schema_add(schema, path, &option_table));
    return bv_correlation_declare(schema, path);
}

BvError *bv_noise_create(BvArena *arena, BvConfig *config, const char *name, uint64_t seed,
                         BvNoise **noise) {
    BV_NEW(arena, *noise, 1);
    BvNoise *made = *noise;
    *made = (BvNoise){.errors.name = name, .seed = seed};
    BV_TRY(bv_arena_format(arena, &made->purpose, "gross errors of %s", name));
    if (bv_config_find(config, "gross_errors"))
        BV_TRY(bv_config_read(config, &option_table, made));
    if (made->smallest > made->largest)
        return bv_config_error(config, "gross_errors", "`smallest`, %g, is above `largest`, %g",
                               made->smallest, made->largest);
    BV_TRY(read_deviations(arena, config, made));
    BV_TRY(bv_correlation_read(config, &made->errors.correlation));
    return made->errors.correlation.share > 0 ? bv_config_read(config, &memory_table, made) : NULL;
}

double bv_noise_scale(const BvNoise *noise, int variable, double error) {
    return noise->deviations[variable] > 0 ? noise->deviations[variable] : error;
}

/* Five time scales leave under 1% of the start. Distance alone says nothing of time: take a day. */
BvDuration bv_noise_memory(const BvNoise *noise) {
    BvDuration scale = noise->errors.correlation.time_scale;
    if (!noise->across_windows)
        return 0;
    return scale == 0 ? BV_DAY : 5 * (scale < 6 * BV_DAY ? scale : 6 * BV_DAY);
}

/* The place is rounded, so that the last bit of a sine on another machine does not change it. */
uint64_t bv_report_key(double latitude, double longitude, const char *station) {
    const long long place[] = {llround(latitude * 1e6), llround(longitude * 1e6)};
    return bv_hash(bv_hash(BV_HASH_START, place, sizeof place), station, strlen(station) + 1);
}

/* A series is followed in the canonical order, as the analysis follows it. */
static BvError *correlate(BvArena *scratch, const BvNoise *noise, BvObservations *part) {
    BvSourcedRow *rows = NULL;
    BvWhitening *whitening = NULL;
    double *values = NULL;
    BV_NEW(scratch, rows, part->count);
    BV_NEW(scratch, values, part->count);
    BV_TRY(bv_observations_sort(part));
    for (size_t i = 0; i < part->count; i++) {
        rows[i] = (BvSourcedRow){&part->rows[i], &noise->errors};
        values[i] = part->rows[i].value / part->rows[i].error;
    }
    BV_TRY(bv_whitening_create(scratch, part, part->count, rows, &whitening));
    bv_colour(whitening, values, values);
    for (size_t i = 0; i < part->count; i++)
        part->rows[i].value = values[i];
    return NULL;
}

/* A wind is wrong in both components or in neither. */
static void spoil(const BvNoise *noise, const BvObservations *table, BvObservation *row) {
    const char *variable = table->operators[row->variable]->name;
    const char *quantity = strcmp(variable, "v") == 0 ? "u" : variable;
    uint64_t key = bv_report_key(row->latitude, row->longitude, table->text + row->station);
    BvRandom chances = bv_random(noise->seed, noise->purpose, row->time, 0);
    if (bv_random_uniform(chances, bv_hash(key, quantity, strlen(quantity))) >= noise->probability)
        return;
    BvRandom sizes = bv_random(noise->seed, noise->purpose, row->time, 1);
    double draw = 2 * bv_random_uniform(sizes, bv_hash(key, variable, strlen(variable))) - 1;
    double size = noise->smallest + fabs(draw) * (noise->largest - noise->smallest);
    row->value = copysign(size, draw) * row->error;
}

BvError *bv_noise_shape(const BvNoise *noise, BvObservations *table, size_t first) {
    if (noise->errors.correlation.share > 0) {
        BvObservations part = *table;
        part.rows += first;
        part.capacity = part.count = table->count - first;
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, correlate(&scratch, noise, &part)));
    }
    for (size_t i = first; noise->probability > 0 && i < table->count; i++)
        spoil(noise, table, &table->rows[i]);
    for (size_t i = first; i < table->count; i++)
        if (noise->deviations[table->rows[i].variable] == 0)
            table->rows[i].value = 0;
    return NULL;
}
