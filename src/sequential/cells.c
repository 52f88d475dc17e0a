#include "sequential/cells.h"

#include "api/linear.h"
#include "base/constants.h"

#include <math.h>
#include <stdlib.h>

enum {
    MESSAGE_WORDS = 1 << 24
};

/* Rows with the same key have the same nodes. Between nodes it is the circle to the north, and the
 * node to the west on that circle and on the next; the fractions are of the way beyond these. */
typedef struct {
    double key[3], fractions[3];
    size_t row;
} Entry;

typedef struct {
    const BvEnsembleRows *rows;
    size_t bands; /* between the circles, of which the first and last are the poles; 0: no grid */
    Entry *entries;
    size_t *starts, count; /* of the cells, in `entries` */
} Cells;

static size_t count_bands(double spacing) {
    return spacing > 0 ? (size_t)fmax(2, ceil(BV_PI * BV_EARTH_RADIUS / spacing)) : 0;
}

static size_t circle_nodes(size_t bands, size_t circle) {
    double exact = 2 * (double)bands * sin(BV_PI * (double)circle / (double)bands);
    return (size_t)fmax(1, ceil(exact - 1e-6));
}

size_t bv_cell_slots(double spacing) {
    return spacing > 0 ? 4 * count_bands(spacing) : 1;
}

static void bracket(double position, size_t intervals, double *interval, double *fraction) {
    *interval = fmin(floor(position * (double)intervals), (double)intervals - 1);
    *fraction = position * (double)intervals - *interval;
}

static Entry locate(const Cells *cells, size_t row) {
    Entry entry = {.row = row};
    if (!cells->rows->places)
        return entry;
    BvPoint place = cells->rows->places[row];
    if (cells->bands == 0)
        return (Entry){.key = {place.z, place.y, place.x}, .row = row};
    double latitude = 0, longitude = 0;
    bv_point_place(place, &latitude, &longitude);
    bracket(fmax(0, 90 - latitude) / 180, cells->bands, &entry.key[0], &entry.fractions[0]);
    for (size_t side = 0; side < 2; side++)
        bracket(longitude / 360, circle_nodes(cells->bands, (size_t)entry.key[0] + side),
                &entry.key[1 + side], &entry.fractions[1 + side]);
    return entry;
}

static int compare_keys(const Entry *a, const Entry *b) {
    for (size_t k = 0; k < BV_LENGTH(a->key); k++)
        if (a->key[k] != b->key[k])
            return a->key[k] < b->key[k] ? -1 : 1;
    return 0;
}

static int compare_entries(const void *first, const void *second) {
    const Entry *a = first, *b = second;
    int order = compare_keys(a, b);
    return order ? order : (a->row > b->row) - (a->row < b->row);
}

static BvError *cut(BvArena *arena, Cells *cells) {
    size_t count = cells->rows->count;
    BV_NEW_UNSET(arena, cells->entries, count);
    BV_NEW(arena, cells->starts, count + 1);
    for (size_t row = 0; row < count; row++)
        cells->entries[row] = locate(cells, row);
    qsort(cells->entries, count, sizeof(Entry), compare_entries);
    for (size_t i = 1; i <= count; i++)
        if (i == count || i - cells->starts[cells->count] == BV_CELL_ROWS ||
            compare_keys(&cells->entries[i - 1], &cells->entries[i]))
            cells->starts[++cells->count] = i;
    return NULL;
}

static void set_grid_node(size_t bands, const Entry *entries, size_t count, size_t corner,
                          BvNode *node) {
    size_t south = corner / 2, east = corner % 2, circle = (size_t)entries->key[0] + south;
    size_t nodes = circle_nodes(bands, circle);
    size_t column = ((size_t)entries->key[1 + south] + east) % nodes;
    node->place =
        bv_point(90 - 180 * (double)circle / (double)bands, 360 * (double)column / (double)nodes);
    node->slot = 2 * column + circle % 2;
    for (size_t i = 0; i < count; i++) {
        double down = entries[i].fractions[0], along = entries[i].fractions[1 + south];
        node->shares[i] = (south ? down : 1 - down) * (east ? along : 1 - along);
    }
}

static void set_nodes(const Cells *cells, const Entry *entries, BvCell *cell) {
    cell->node_count = cells->bands > 0 ? BV_CELL_NODES : 1;
    if (cells->bands > 0) {
        for (size_t corner = 0; corner < BV_CELL_NODES; corner++)
            set_grid_node(cells->bands, entries, cell->count, corner, &cell->nodes[corner]);
        return;
    }
    cell->nodes->place = (BvPoint){entries->key[2], entries->key[1], entries->key[0]};
    for (size_t i = 0; i < cell->count; i++)
        cell->nodes->shares[i] = 1;
}

double bv_remove_mean(size_t count, double *values) {
    double mean = 0;
    for (size_t k = 0; k < count; k++)
        mean += values[k];
    mean /= (double)count;
    for (size_t k = 0; k < count; k++)
        values[k] -= mean;
    return mean;
}

static BvError *update_range(BvArena *arena, const Cells *cells, size_t first, size_t end,
                             BvCellUpdate *update, void *context) {
    size_t members = cells->rows->members;
    double means[BV_CELL_ROWS] = {0};
    BvCell *cell = NULL;
    BV_NEW(arena, cell, 1);
    BV_NEW_UNSET(arena, cell->values, BV_CELL_ROWS * members);
    for (size_t number = first; number < end; number++) {
        const Entry *entries = cells->entries + cells->starts[number];
        cell->count = cells->starts[number + 1] - cells->starts[number];
        set_nodes(cells, entries, cell);
        for (size_t i = 0; i < cell->count; i++) {
            double *values = cell->values + i * members;
            bv_vector_copy(members, cells->rows->values + entries[i].row * members, values);
            means[i] = bv_remove_mean(members, values);
        }
        BV_TRY(update(context, cell));
        for (size_t i = 0; i < cell->count; i++)
            for (size_t k = 0; k < members; k++)
                cells->rows->values[entries[i].row * members + k] =
                    means[i] + cell->values[i * members + k];
    }
    return NULL;
}

/* With the other ranks' rows zeroed, a bitwise `or` gathers them in place and in any order. */
static BvError *share(const BvTeam *team, const Cells *cells, size_t first, size_t end) {
    const BvEnsembleRows *rows = cells->rows;
    for (size_t i = 0; i < rows->count; i++)
        if (i < cells->starts[first] || i >= cells->starts[end])
            bv_vector_zero(rows->members, rows->values + cells->entries[i].row * rows->members);
    size_t words = rows->count * rows->members;
    for (size_t done = 0; done < words; done += MESSAGE_WORDS)
        BV_TRY(
            bv_mpi(MPI_Allreduce(MPI_IN_PLACE, rows->values + done,
                                 words - done < MESSAGE_WORDS ? (int)(words - done) : MESSAGE_WORDS,
                                 MPI_UINT64_T, MPI_BOR, team->communicator)));
    return NULL;
}

static BvError *deal(BvArena *arena, const BvTeam *team, Cells *cells, BvCellUpdate *update,
                     void *context) {
    BV_TRY(cut(arena, cells));
    size_t first = cells->count * (size_t)team->rank / (size_t)team->size;
    size_t end = cells->count * ((size_t)team->rank + 1) / (size_t)team->size;
    BV_TRY(bv_team_agree(team, update_range(arena, cells, first, end, update, context)));
    return team->size > 1 ? share(team, cells, first, end) : NULL;
}

BvError *bv_cells_update(const BvTeam *team, const BvEnsembleRows *rows, double spacing,
                         BvCellUpdate *update, void *context) {
    BvArena scratch = {0};
    Cells cells = {.rows = rows, .bands = rows->places ? count_bands(spacing) : 0};
    return bv_arena_finish(&scratch, deal(&scratch, team, &cells, update, context));
}
