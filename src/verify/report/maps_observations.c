/* Where a window's observations are, by source and fate. */
#include "verify/report/maps_parts.h"

#include "obs/formats/formats.h"
#include "obs/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Meshes halve in each direction, from 2^FINEST cells around the equator to one. */
enum {
    FINEST = 12,
    NO_CELL = 1 << 2 * FINEST
};

typedef struct {
    const char *source;
    const BvObservation *row;
    uint32_t cell; /* in Z order, so that the places in a cell of any mesh sort together */
} Place;

static double wrapped(double longitude) {
    return fmod(longitude + 540, 360) - 180;
}

static uint32_t cell_of(const BvObservation *row) {
    if (!bv_place_is_valid(row->latitude, row->longitude))
        return NO_CELL;
    uint32_t x = (uint32_t)((wrapped(row->longitude) + 180) / 360 * (1 << FINEST));
    uint32_t y = (uint32_t)((row->latitude + 90) / 360 * (1 << FINEST)), cell = 0;
    for (int bit = 0; bit < FINEST; bit++)
        cell |= (x >> bit & 1) << 2 * bit | (y >> bit & 1) << (2 * bit + 1);
    return cell;
}

static int compare_groups(const Place *a, const Place *b) {
    int order = strcmp(a->source, b->source);
    return order ? order : (int)a->row->fate - (int)b->row->fate;
}

static int compare_places(const void *first, const void *second) {
    const Place *a = first, *b = second;
    int order = compare_groups(a, b);
    if (order)
        return order;
    if (a->cell != b->cell)
        return a->cell < b->cell ? -1 : 1;
    return (a->row > b->row) - (a->row < b->row);
}

/* Whether a place is the first of its group in its cell, on the mesh halved `level` times. */
static bool is_drawn(const Place *places, size_t i, int level) {
    return places[i].cell != NO_CELL &&
           (i == 0 || places[i].cell >> 2 * level != places[i - 1].cell >> 2 * level ||
            compare_groups(&places[i], &places[i - 1]) != 0);
}

static int choose_level(const Place *places, size_t count, size_t most) {
    for (int level = 0; level < FINEST; level++) {
        size_t drawn = 0;
        for (size_t i = 0; i < count && drawn <= most; i++)
            drawn += is_drawn(places, i, level);
        if (drawn <= most)
            return level;
    }
    return FINEST;
}

static BvError *add_group(BvArena *arena, const Place *places, size_t count, int level,
                          json_t *groups) {
    double *latitudes = NULL, *longitudes = NULL;
    size_t drawn = 0;
    BV_NEW(arena, latitudes, count);
    BV_NEW(arena, longitudes, count);
    for (size_t i = 0; i < count; i++) {
        if (!is_drawn(places, i, level))
            continue;
        latitudes[drawn] = places[i].row->latitude;
        longitudes[drawn++] = wrapped(places[i].row->longitude);
    }
    BV_TRY(bv_json_append(groups, "{s:o, s:s, s:I}", "source", bv_json_text(places->source), "fate",
                          bv_fate_name(places->row->fate), "count", (json_int_t)count));
    json_t *group = json_array_get(groups, json_array_size(groups) - 1);
    BV_TRY(bv_maps_pack(arena, group, "lat", latitudes, drawn, 2));
    return bv_maps_pack(arena, group, "lon", longitudes, drawn, 2);
}

BvError *bv_maps_observations(BvArena *arena, const char *path, size_t most, json_t *frame) {
    BvObservations *table = NULL;
    BvReadReport report = {0};
    Place *places = NULL;
    BV_TRY(bv_observations_create(arena, &table));
    BV_TRY(bv_observations_read(path, &(BvReadOptions){.level = NAN}, table, &report));
    size_t count = table->count;
    BV_NEW(arena, places, count + 1);
    for (size_t i = 0; i < count; i++) {
        const BvObservation *row = &table->rows[i];
        places[i] = (Place){table->text + row->source, row, cell_of(row)};
    }
    qsort(places, count, sizeof *places, compare_places);
    int level = choose_level(places, count, most);
    BV_TRY(bv_json_set(frame, "{s:[], s:f}", "observations", "mesh",
                       level ? ldexp(360, level - FINEST) : 0.0));
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_groups(&places[first], &places[end]) == 0)
            end++;
        BV_TRY(add_group(arena, places + first, end - first, level,
                         json_object_get(frame, "observations")));
    }
    return NULL;
}
