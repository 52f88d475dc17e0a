/* Physical fields on a latitude-longitude grid: how states reach files and scores, and back. */
#ifndef BV_API_FIELDS_H
#define BV_API_FIELDS_H

#include "base/arena.h"

typedef enum {
    BV_FIELD_HEIGHT,
    BV_FIELD_U,
    BV_FIELD_V,
    BV_FIELD_VORTICITY,
    BV_FIELD_DIVERGENCE,
    BV_FIELD_COUNT
} BvField;

typedef struct {
    const char *name; /* in files and scores: "height" */
    const char *units;
    const char *standard_name; /* CF */
    const char *long_name;
} BvFieldInfo;

const BvFieldInfo *bv_field_info(BvField field);

/* A global grid. Rows run from north to south; columns run east from longitude 0, evenly. */
typedef struct {
    int rows, columns;
    const double *latitudes; /* degrees */
    const double *weights;   /* each row's share of the sphere's area; they sum to 1 */
} BvGrid;

/* Whole fields, the same on every rank, as [row][column]. NULL for an absent field. */
typedef struct {
    BvGrid grid;
    double *values[BV_FIELD_COUNT];
} BvFields;

#endif
