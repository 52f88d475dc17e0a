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

#endif
