#include "model/sphere/stencils.h"

#include <limits.h>
#include <math.h>

BvLine bv_stencil_line(const BvSphere *sphere, int line) {
    int rows = sphere->grid.rows, around = (line + 4 * rows) % (2 * rows);
    bool turned = around >= rows;
    int row = turned ? 2 * rows - 1 - around : around;
    int south = row >= sphere->pairs;
    return (BvLine){south ? rows - 1 - row : row, south, turned};
}

/* Continued past 90 and -90 degrees. */
static double line_latitude(const BvGrid *grid, int line) {
    if (line < 0)
        return 180 - line_latitude(grid, -1 - line);
    if (line >= grid->rows)
        return -180 - line_latitude(grid, 2 * grid->rows - 1 - line);
    return grid->latitudes[line];
}

static int line_owner(const BvSphere *sphere, int line) {
    int pair = bv_stencil_line(sphere, line).pair, rank = 0;
    while (pair >= sphere->pair_start[rank + 1])
        rank++;
    return rank;
}

/* The number of rows to the north. */
static int band_of(const BvGrid *grid, double latitude) {
    int low = 0, high = grid->rows;
    while (low < high) {
        int middle = (low + high) / 2;
        if (grid->latitudes[middle] > latitude)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void lagrange_weights(const double *nodes, double place, double *weights) {
    for (int j = 0; j < BV_STENCIL; j++) {
        double numerator = 1, denominator = 1;
        for (int k = 0; k < BV_STENCIL; k++)
            if (k != j) {
                numerator *= place - nodes[k];
                denominator *= nodes[j] - nodes[k];
            }
        weights[j] = numerator / denominator;
    }
}

static void weigh(const BvGrid *grid, int band, BvSample sample, BvStencil *stencil) {
    double lines[BV_STENCIL], columns[BV_STENCIL];
    for (int j = 0; j < BV_STENCIL; j++) {
        lines[j] = line_latitude(grid, band - BV_STENCIL_REACH + j);
        columns[j] = j + 1 - BV_STENCIL_REACH;
    }
    double longitude = fmod(sample.longitude, 360);
    double place = (longitude < 0 ? longitude + 360 : longitude) * grid->columns / 360;
    int west = (int)place;
    lagrange_weights(lines, sample.latitude, stencil->across);
    lagrange_weights(columns, place - west, stencil->along);
    stencil->column = (west + 1 - BV_STENCIL_REACH + grid->columns) % grid->columns;
}

static BvError *count_samples(BvArena *arena, const BvGrid *grid, size_t count,
                              const BvSample *samples, BvStencils *plan) {
    for (size_t i = 0; i < count; i++) {
        BvSample sample = samples[i];
        BV_REQUIRE((unsigned)sample.field < BV_FIELD_COUNT, BV_ERROR_RUNTIME,
                   "sample %zu asks for field %d, which does not exist", i, (int)sample.field);
        BV_REQUIRE(fabs(sample.latitude) <= 90 && isfinite(sample.longitude), BV_ERROR_INPUT,
                   "latitude %g, longitude %g is no place on the sphere", sample.latitude,
                   sample.longitude);
        if (!plan->bands[sample.field])
            BV_NEW(arena, plan->bands[sample.field], (size_t)grid->rows + 1);
        plan->bands[sample.field][band_of(grid, sample.latitude)].count++;
    }
    return NULL;
}

/* Within a band, samples keep the caller's order. */
static BvError *sort_samples(BvArena *arena, const BvGrid *grid, size_t count,
                             const BvSample *samples, BvStencils *plan) {
    int *next = NULL;
    BV_NEW(arena, next, count);
    for (int field = 0; field < BV_FIELD_COUNT; field++)
        for (int b = 0; plan->bands[field] && b <= grid->rows; b++) {
            BvBand *band = &plan->bands[field][b];
            band->samples = next;
            next += band->count;
            band->count = 0;
        }
    for (size_t i = 0; i < count; i++) {
        BvBand *band = &plan->bands[samples[i].field][band_of(grid, samples[i].latitude)];
        band->samples[band->count++] = (int)i;
    }
    return NULL;
}

/* Finds the band's owner, adds its share to the message sizes, and weighs it if it is needed.
 * `next` is the first free stencil. */
static void assign_band(const BvSphere *sphere, const BvSample *samples, int b, BvBand *band,
                        int *sizes, BvStencil **next) {
    int owners[BV_STENCIL];
    bool shared = false, needed = false;
    for (int j = 0; j < BV_STENCIL; j++) {
        owners[j] = line_owner(sphere, b - BV_STENCIL_REACH + j);
        shared |= owners[j] != owners[0];
        needed |= owners[j] == sphere->team->rank;
    }
    band->owner = shared ? BV_BAND_SHARED : owners[0];
    for (int j = 0; j < (shared ? BV_STENCIL : 1); j++)
        sizes[owners[j]] += band->count;
    if (!needed)
        return;
    band->stencils = *next;
    *next += band->count;
    for (int i = 0; i < band->count; i++)
        weigh(&sphere->grid, b, samples[band->samples[i]], &band->stencils[i]);
}

/* `next` holds the free place in each rank's part of the message. */
static void place_band(const BvSphere *sphere, int b, BvBand *band, double **next) {
    bool shared = band->owner == BV_BAND_SHARED;
    if (!shared) {
        band->sums = next[band->owner];
        next[band->owner] += band->count;
    }
    for (int j = 0; shared && j < BV_STENCIL; j++) {
        int part = line_owner(sphere, b - BV_STENCIL_REACH + j);
        band->terms[j] = next[part];
        next[part] += band->count;
    }
}

static BvError *place_terms(BvArena *arena, const BvSphere *sphere, BvStencils *plan) {
    const BvTeam *team = sphere->team;
    for (int rank = 0; rank < team->size; rank++)
        plan->starts[rank + 1] = plan->starts[rank] + plan->sizes[rank];
    double **next = NULL;
    BV_NEW(arena, next, team->size);
    BV_NEW(arena, plan->message, plan->starts[team->size]);
    for (int part = 0; part < team->size; part++)
        next[part] = plan->message + plan->starts[part];
    for (int field = 0; field < BV_FIELD_COUNT; field++)
        for (int b = 0; plan->bands[field] && b <= sphere->grid.rows; b++)
            place_band(sphere, b, &plan->bands[field][b], next);
    return NULL;
}

BvError *bv_stencils_create(BvArena *arena, const BvSphere *sphere, size_t count,
                            const BvSample *samples, BvStencils *stencils) {
    const BvGrid *grid = &sphere->grid;
    BV_REQUIRE(grid->columns % 2 == 0, BV_ERROR_RUNTIME,
               "interpolation across the poles needs an even number of columns, not %d",
               grid->columns);
    BV_REQUIRE(count <= INT_MAX / BV_STENCIL, BV_ERROR_INPUT,
               "%zu samples at one time are too many; the limit is %d", count,
               INT_MAX / BV_STENCIL);
    *stencils = (BvStencils){0};
    BV_NEW(arena, stencils->sizes, sphere->team->size);
    BV_NEW(arena, stencils->starts, (size_t)sphere->team->size + 1);
    BV_TRY(count_samples(arena, grid, count, samples, stencils));
    BV_TRY(sort_samples(arena, grid, count, samples, stencils));
    BvStencil *next = NULL;
    BV_NEW(arena, next, count + BV_STENCILS_AHEAD);
    for (int field = 0; field < BV_FIELD_COUNT; field++)
        for (int b = 0; stencils->bands[field] && b <= grid->rows; b++)
            assign_band(sphere, samples, b, &stencils->bands[field][b], stencils->sizes, &next);
    return place_terms(arena, sphere, stencils);
}
