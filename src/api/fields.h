/* Physical fields on a latitude-longitude grid: how states reach files and scores, and back. */
#ifndef BV_API_FIELDS_H
#define BV_API_FIELDS_H

#include "base/arena.h"

#include <stdbool.h>

typedef enum {
    BV_FIELD_HEIGHT,
    BV_FIELD_U,
    BV_FIELD_V,
    BV_FIELD_VORTICITY,
    BV_FIELD_DIVERGENCE,
    BV_FIELD_X, /* this and the next two have no unit */
    BV_FIELD_Y,
    BV_FIELD_Z,
    BV_FIELD_COUNT
} BvField;

/* The fields of a fluid on the sphere come first. */
#define BV_FLUID_FIELD_COUNT BV_FIELD_X

typedef struct {
    const char *name; /* in files and scores: "height" */
    const char *units;
    const char *standard_name; /* CF; NULL if it has none */
    const char *long_name;
    bool derived; /* from the wind, so tables and errors leave it out */
} BvFieldInfo;

const BvFieldInfo *bv_field_info(BvField field);

/* Returned by value, so that `bv_field_title(field).text` can be a printf argument. */
typedef struct {
    char text[32];
} BvFieldTitle;

BvFieldTitle bv_field_title(BvField field); /* "height (m)"; "x", which has no unit */

/* A global grid. Rows run from north to south; columns run east from longitude 0, evenly.
 * A single row is a ring of variables on the equator, which has no regions, spectra or maps. */
typedef struct {
    int rows, columns;
    const double *latitudes; /* degrees */
    const double *weights;   /* each row's share of the sphere's area; they sum to 1 */
} BvGrid;

static inline bool bv_grid_is_ring(const BvGrid *grid) {
    return grid->rows == 1;
}

/* Whole fields, the same on every rank, as [row][column]. NULL for an absent field. */
typedef struct {
    BvGrid grid;
    double *values[BV_FIELD_COUNT];
} BvFields;

#endif
