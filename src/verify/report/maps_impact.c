/* impact_map.csv, summed over time into boxes that run east from 180 W and south from the pole. */
#include "verify/report/maps_parts.h"

#include "api/observation.h"
#include "base/table_reader.h"

#include <math.h>
#include <string.h>

enum {
    COLUMNS = 360 / BV_MAPS_BOX,
    ROWS = 180 / BV_MAPS_BOX,
    BOXES = ROWS * COLUMNS,
    MEASURES = 2,
    FIRST_MEASURE = 4 /* among the columns */
};

static const char *const columns[] = {"time", "source", "lat", "lon", "dfs", "fsoi"};

typedef struct {
    const char *name;
    double sums[MEASURES][BOXES]; /* NaN where there is nothing */
} Source;

typedef struct {
    BvArena *arena;
    Source *sources;
    size_t count, capacity;
    json_t *times[MEASURES]; /* sets of the cycles that have each measure */
} Impact;

static BvError *find_source(Impact *impact, const char *name, Source **source) {
    for (size_t i = 0; i < impact->count; i++) {
        *source = &impact->sources[i];
        if (strcmp((*source)->name, name) == 0)
            return NULL;
    }
    BV_TRY(bv_arena_reserve(impact->arena, &impact->sources, &impact->capacity, impact->count + 1,
                            sizeof(Source)));
    *source = &impact->sources[impact->count++];
    for (int measure = 0; measure < MEASURES; measure++)
        for (int box = 0; box < BOXES; box++)
            (*source)->sums[measure][box] = NAN;
    return bv_arena_format(impact->arena, &(*source)->name, "%s", name);
}

static BvError *add_row(void *context, const char *const *cells) {
    Impact *impact = context;
    double latitude = bv_table_number(cells[2]), longitude = bv_table_number(cells[3]);
    BV_REQUIRE(bv_place_is_valid(latitude, longitude), BV_ERROR_INPUT,
               "`lat` and `lon` are no place on the globe");
    int row = (int)fmin((90 - latitude) / BV_MAPS_BOX, ROWS - 1);
    int box = row * COLUMNS + (int)((longitude + 540) / BV_MAPS_BOX) % COLUMNS;
    Source *source = NULL;
    BV_TRY(find_source(impact, cells[1], &source));
    for (int measure = 0; measure < MEASURES; measure++) {
        double value = bv_table_number(cells[FIRST_MEASURE + measure]);
        double *sum = &source->sums[measure][box];
        if (!isfinite(value))
            continue;
        *sum = isnan(*sum) ? value : *sum + value;
        if (!json_object_get(impact->times[measure], cells[0]))
            BV_TRY(bv_json_set(impact->times[measure], "{s:n}", cells[0]));
    }
    return NULL;
}

static BvError *add_source(const Impact *impact, Source *source, json_t *list) {
    BV_TRY(bv_json_append(list, "{s:o}", "source", bv_json_text(source->name)));
    json_t *entry = json_array_get(list, json_array_size(list) - 1);
    for (int measure = 0; measure < MEASURES; measure++) {
        for (int box = 0; box < BOXES; box++)
            source->sums[measure][box] /= (double)json_object_size(impact->times[measure]);
        BV_TRY(bv_maps_pack(impact->arena, entry, columns[FIRST_MEASURE + measure],
                            source->sums[measure], BOXES, 2));
    }
    return NULL;
}

static void release_json(void *value) {
    json_decref(value);
}

BvError *bv_maps_impact(BvArena *arena, const char *path, json_t *run) {
    Impact impact = {.arena = arena};
    for (int measure = 0; measure < MEASURES; measure++) {
        impact.times[measure] = json_object();
        BV_TRY(bv_arena_defer(arena, release_json, impact.times[measure]));
    }
    BV_TRY(bv_table_read(
        path, &(BvTableReader){columns, BV_LENGTH(columns), .visit = add_row, .context = &impact}));
    for (size_t i = 0; i < impact.count; i++)
        BV_TRY(add_source(&impact, &impact.sources[i], json_object_get(run, "impact")));
    return NULL;
}
