/* Recognises a global regular or Gaussian grid in a record's coordinates. */
#ifndef BV_MODEL_FIELDS_GLOBAL_GRID_H
#define BV_MODEL_FIELDS_GLOBAL_GRID_H

#include "model/fields/records.h"

/* Rows run from north to south, and columns east from `origin`, evenly and with none repeated. */
typedef struct {
    int rows, columns;
    const double *latitudes; /* degrees, freed of the rounding in the file */
    double origin;           /* degrees */
    int *row_in_record, *column_in_record;
} BvGlobalGrid;

/* Reads only the coordinates of `record`. Any other grid is an input error that says what it is. */
BV_CHECKED BvError *bv_global_grid(BvArena *arena, const BvRecord *record, BvGlobalGrid *grid);

/* The record's values in the grid's order, times `scale` plus `offset`. Holes are refused. */
BV_CHECKED BvError *bv_global_values(BvArena *arena, const BvRecord *record,
                                     const BvGlobalGrid *grid, double scale, double offset,
                                     double **values);

/* No field comes near 1e15: that is a fill value which the file did not declare. */
static inline bool bv_is_hole(double value) {
    return !(value > -1e15 && value < 1e15);
}

/* The error for `holes` among `size` values, the first of them at the given place (degrees). */
BV_CHECKED BvError *bv_require_no_holes(size_t holes, size_t size, double latitude,
                                        double longitude);

#endif
