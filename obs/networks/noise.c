#include "obs/networks/noise.h"

#include "api/whitening.h"
#include "obs/error_settings.h"
#include "obs/table.h"

#include <math.h>
#include <string.h>

struct BvNoise {
    double probability, smallest, largest;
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

BvError *bv_noise_declare(BvSchema *schema, const char *path) {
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
    return bv_correlation_read(config, &made->errors.correlation);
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
    return NULL;
}
