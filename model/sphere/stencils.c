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

typedef struct {
    double places[BV_STENCIL];
    double denominators[BV_STENCIL]; /* of their Lagrange polynomials */
} Nodes;

/* The product of the distances from `place` to all nodes but the `j`th. */
static inline double product_without(const Nodes *nodes, int j, double place) {
    double product = 1;
#pragma GCC unroll 6
    for (int k = 0; k < BV_STENCIL; k++)
        if (k != j)
            product *= place - nodes->places[k];
    return product;
}

static void find_denominators(Nodes *nodes) {
    for (int j = 0; j < BV_STENCIL; j++)
        nodes->denominators[j] = product_without(nodes, j, nodes->places[j]);
}

static void lagrange_weights(const Nodes *nodes, double place, double *restrict weights) {
#pragma GCC unroll 6
    for (int j = 0; j < BV_STENCIL; j++)
        weights[j] = product_without(nodes, j, place) / nodes->denominators[j];
}

static void weigh(const BvGrid *grid, const Nodes *lines, const Nodes *columns, BvSample sample,
                  BvStencil *stencil) {
    double longitude = fmod(sample.longitude, 360);
    double place = (longitude < 0 ? longitude + 360 : longitude) * grid->columns / 360;
    int west = (int)place;
    lagrange_weights(lines, sample.latitude, stencil->across);
    lagrange_weights(columns, place - west, stencil->along);
    stencil->column = (west + 1 - BV_STENCIL_REACH + grid->columns) % grid->columns;
}

static bool shares_stencil(const BvSample *samples, size_t i) {
    return i > 0 && samples[i].latitude == samples[i - 1].latitude &&
           samples[i].longitude == samples[i - 1].longitude &&
           samples[i].field > samples[i - 1].field &&
           samples[i].field / BV_LANES == samples[i - 1].field / BV_LANES;
}

/* Leaves the band of each sample in `homes`. */
static BvError *count_samples(BvArena *arena, const BvGrid *grid, size_t count,
                              const BvSample *samples, int *homes, BvStencils *plan) {
    for (size_t i = 0; i < count; i++) {
        BvSample sample = samples[i];
        BV_REQUIRE((unsigned)sample.field < BV_FIELD_COUNT, BV_ERROR_RUNTIME,
                   "sample %zu asks for field %d, which does not exist", i, (int)sample.field);
        BV_REQUIRE(sample.field < BV_FLUID_FIELD_COUNT, BV_ERROR_INPUT,
                   "a model on the sphere has no field %s", bv_field_info(sample.field)->name);
        BV_REQUIRE(fabs(sample.latitude) <= 90 && isfinite(sample.longitude), BV_ERROR_INPUT,
                   "latitude %g, longitude %g is no place on the sphere", sample.latitude,
                   sample.longitude);
        BvBand **bands = &plan->bands[sample.field / BV_LANES];
        if (!*bands)
            BV_NEW(arena, *bands, (size_t)grid->rows + 1);
        plan->sampled[sample.field] = true;
        homes[i] = shares_stencil(samples, i) ? homes[i - 1] : band_of(grid, sample.latitude);
        (*bands)[homes[i]].count++;
    }
    return NULL;
}

/* Within a band, samples keep the caller's order. */
static BvError *sort_samples(BvArena *scratch, BvArena *arena, const BvGrid *grid, size_t count,
                             const BvSample *samples, BvStencils *plan) {
    int *homes = NULL, *next = NULL;
    BV_NEW(scratch, homes, count);
    BV_TRY(count_samples(arena, grid, count, samples, homes, plan));
    BV_NEW(arena, next, 2 * count);
    for (int layer = 0; layer < BV_LAYERS; layer++)
        for (int b = 0; plan->bands[layer] && b <= grid->rows; b++) {
            BvBand *band = &plan->bands[layer][b];
            band->samples = next;
            band->lanes = next + band->count;
            next = band->lanes + band->count;
            band->count = 0;
        }
    for (size_t i = 0; i < count; i++) {
        BvBand *band = &plan->bands[samples[i].field / BV_LANES][homes[i]];
        band->places += !shares_stencil(samples, i);
        band->lanes[band->count] =
            BV_LANES * (band->places - 1) + (int)(samples[i].field % BV_LANES);
        band->samples[band->count++] = (int)i;
        if (band->places > plan->most_places)
            plan->most_places = band->places;
    }
    return NULL;
}

static bool needs_band(const BvSphere *sphere, int b) {
    for (int j = 0; j < BV_STENCIL; j++)
        if (line_owner(sphere, b - BV_STENCIL_REACH + j) == sphere->team->rank)
            return true;
    return false;
}

/* Finds the band's owner, and adds its share to the message sizes. */
static void assign_band(const BvSphere *sphere, int b, BvBand *band, int *sizes) {
    int owners[BV_STENCIL];
    bool shared = false;
    for (int j = 0; j < BV_STENCIL; j++) {
        owners[j] = line_owner(sphere, b - BV_STENCIL_REACH + j);
        shared |= owners[j] != owners[0];
    }
    band->owner = shared ? BV_BAND_SHARED : owners[0];
    for (int j = 0; j < (shared ? BV_STENCIL : 1); j++)
        sizes[owners[j]] += band->count;
}

static void weigh_band(const BvGrid *grid, const BvSample *samples, int b, const BvBand *band) {
    Nodes lines, columns;
    for (int j = 0; j < BV_STENCIL; j++) {
        lines.places[j] = line_latitude(grid, b - BV_STENCIL_REACH + j);
        columns.places[j] = j + 1 - BV_STENCIL_REACH;
    }
    find_denominators(&lines);
    find_denominators(&columns);
    for (int i = 0, place = 0; i < band->count; i++)
        if (band->lanes[i] / BV_LANES == place)
            weigh(grid, &lines, &columns, samples[band->samples[i]], &band->stencils[place++]);
}

/* Only the bands that touch this rank's lines get stencils, one after another in memory. */
static BvError *weigh_bands(BvArena *arena, const BvSphere *sphere, const BvSample *samples,
                            BvStencils *plan) {
    size_t places = 0;
    for (int layer = 0; layer < BV_LAYERS; layer++)
        for (int b = 0; plan->bands[layer] && b <= sphere->grid.rows; b++)
            places += needs_band(sphere, b) ? (size_t)plan->bands[layer][b].places : 0;
    BvStencil *next = NULL;
    BV_NEW(arena, next, places + BV_STENCILS_AHEAD);
    for (int layer = 0; layer < BV_LAYERS; layer++)
        for (int b = 0; plan->bands[layer] && b <= sphere->grid.rows; b++) {
            BvBand *band = &plan->bands[layer][b];
            assign_band(sphere, b, band, plan->sizes);
            if (!needs_band(sphere, b))
                continue;
            band->stencils = next;
            next += band->places;
            weigh_band(&sphere->grid, samples, b, band);
        }
    return NULL;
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
    for (int layer = 0; layer < BV_LAYERS; layer++)
        for (int b = 0; plan->bands[layer] && b <= sphere->grid.rows; b++)
            place_band(sphere, b, &plan->bands[layer][b], next);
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
    BvArena scratch = {0};
    BV_TRY(
        bv_arena_finish(&scratch, sort_samples(&scratch, arena, grid, count, samples, stencils)));
    BV_TRY(weigh_bands(arena, sphere, samples, stencils));
    return place_terms(arena, sphere, stencils);
}
