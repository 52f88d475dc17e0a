/* What maps.c puts together. The types of maps_data.js describe the JSON that these make. */
#ifndef BV_VERIFY_REPORT_MAPS_PARTS_H
#define BV_VERIFY_REPORT_MAPS_PARTS_H

#include "base/json.h"

/* Sets `key` in `object` to `values`, rounded to `width` bytes (1 or 2) between their least and
 * greatest. NaN stays NaN; if there is nothing else, `key` is not set. */
BV_CHECKED BvError *bv_maps_pack(BvArena *arena, json_t *object, const char *key,
                                 const double *values, size_t count, int width);

/* Points of the grid of the maps: `columns` eastward from 180 W, in rows from pole to pole. */
static inline size_t bv_maps_points(int columns) {
    return (size_t)columns * (size_t)(columns / 2 + 1);
}

enum {
    BV_MAPS_BYTES_A_POINT = 8,   /* of all that bv_maps_fields packs, */
    BV_MAPS_BYTES_OF_SPREAD = 2, /* and so many more for an ensemble */
    BV_MAPS_BYTES_A_PLACE = 4    /* of bv_maps_observations */
};

/* The number of longitudes in a field file. */
BV_CHECKED BvError *bv_maps_file_columns(BvArena *arena, const char *path, int *columns);

/* Adds to `fields` in `frame` what an analysis file has of the layers, on the grid of the maps. */
BV_CHECKED BvError *bv_maps_fields(BvArena *arena, const char *path, int columns, json_t *frame);

/* Sets `observations` in `frame`, from a feedback file: a group for each source and fate. Each is
 * thinned on the finest mesh that leaves no more than `most` places in all, or one a group. */
BV_CHECKED BvError *bv_maps_observations(BvArena *arena, const char *path, size_t most,
                                         json_t *frame);

enum {
    BV_MAPS_BOX = 10 /* degrees */
};

/* Sets `impact` in `run`, from its impact_map.csv: for each source, the mean per cycle in boxes. */
BV_CHECKED BvError *bv_maps_impact(BvArena *arena, const char *path, json_t *run);

#endif
