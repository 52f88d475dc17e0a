/* The numbers that an ensemble filter updates, cut into cells that are dealt out to the ranks.
 * Cells depend on the places alone, so the result has the same bits on any number of ranks. */
#ifndef BV_SEQUENTIAL_CELLS_H
#define BV_SEQUENTIAL_CELLS_H

#include "base/geometry.h"
#include "base/team.h"

/* Quantities, each with a value for every member. They are the same on every rank. */
typedef struct {
    size_t count, members;
    const BvPoint *places; /* of each row; NULL if places do not matter */
    double *values;        /* [row][member] */
} BvEnsembleRows;

enum {
    BV_CELL_ROWS = 256,
    BV_CELL_NODES = 4
};

/* A place where an analysis is made, and how much of it each row of a cell takes. */
typedef struct {
    BvPoint place;
    size_t slot; /* below bv_cell_slots: one result kept for each slot saves all repeated work */
    double shares[BV_CELL_ROWS];
} BvNode;

/* Rows at one place, which is their node, or between the same four nodes. */
typedef struct {
    size_t count, node_count;
    BvNode nodes[BV_CELL_NODES];
    double *values; /* [row][member], less each row's mean before the update */
} BvCell;

typedef BvError *BvCellUpdate(void *context, const BvCell *cell);

size_t bv_cell_slots(double spacing);

/* Has `update` change the values of this rank's cells, and then gives every rank all the rows.
 * Nodes lie on circles of latitude, at most `spacing` (m) apart each way, and shares are bilinear.
 * With a `spacing` of 0 each place is a node. Collective. */
BV_CHECKED BvError *bv_cells_update(const BvTeam *team, const BvEnsembleRows *rows, double spacing,
                                    BvCellUpdate *update, void *context);

/* Takes the mean off `count` values, and returns it. */
double bv_remove_mean(size_t count, double *values);

#endif
