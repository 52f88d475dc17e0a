/* The Legendre sums of one order over one tile of latitudes. Part of kernels.c. */
#ifndef BV_MODEL_SPHERE_KERNELS_SUMS_H
#define BV_MODEL_SPHERE_KERNELS_SUMS_H

#include "model/sphere/kernels/kernels.h"
#include "model/sphere/kernels/vectors.h"

/* With 32 wide registers, the sums of a whole tile fit beside the recurrence, whose latency they
 * then hide. With fewer, the tile's values are tabulated first and summed a block at a time. */
enum {
    FUSED = BV_VECTOR_BYTES == 64,
    BLOCK_PAIRS = FUSED ? BV_TILE : BV_TILE / 2,
    BLOCK_VECTORS = 3,
    RING = 2 * BV_RECURRENCE_LEAD,
    GROUPS = 4 * BV_TILE / LANES, /* of pairs, in a packed row */
    TILE_VECTORS = BV_TILE / DOUBLE_LANES
};

typedef struct {
    const BvOrderTable *table;
    const BvTileStart *start;
    int first; /* term */
    const double *squared_sines;
    Real *values; /* from the first term on if tabulated, else work space */
    bool tabulated;
    Real *terms;
    int vectors;   /* in one term */
    Real *fourier; /* this order at the first pair */
    size_t pair_stride;
} Tile;

typedef struct {
    DoubleVector previous[TILE_VECTORS], current[TILE_VECTORS], squared_sine[TILE_VECTORS];
    const BvRecurrenceStep *steps;
} Recurrence;

SPECIALISED Real *values_of(const Tile *tile, int term) {
    size_t index = FUSED && !tile->tabulated ? (size_t)term % RING : (size_t)term - tile->first;
    return tile->values + BV_TILE * index;
}

/* Stores p(term) and advances. */
SPECIALISED void recur(Recurrence *recurrence, int term, Real *values) {
    const BvRecurrenceStep *step = &recurrence->steps[term];
    for (int i = 0; i < TILE_VECTORS; i++) {
        DoubleVector current = recurrence->current[i];
        recurrence->current[i] =
            (step->slope * recurrence->squared_sine[i] + step->offset) * current -
            recurrence->previous[i];
        recurrence->previous[i] = current;
    }
    for (int i = 0; i < TILE_VECTORS; i++)
        ((RoundedVector *)values)[i] =
            __builtin_convertvector(recurrence->previous[i], RoundedVector);
}

/* Stores the values of the terms before `end`. */
SPECIALISED Recurrence start_recurrence(const Tile *tile, int end) {
    Recurrence recurrence = {.steps = tile->table->steps};
    for (int i = 0; i < TILE_VECTORS; i++) {
        recurrence.previous[i] = ((const DoubleVector *)tile->start->previous)[i];
        recurrence.current[i] = ((const DoubleVector *)tile->start->current)[i];
        recurrence.squared_sine[i] = ((const DoubleVector *)tile->squared_sines)[i];
    }
    for (int term = tile->first; term < end; term++)
        recur(&recurrence, term, values_of(tile, term));
    return recurrence;
}

SPECIALISED Vector *fourier_of(const Tile *tile, int pair) {
    return (Vector *)(tile->fourier + pair * tile->pair_stride);
}

/* A last row that would have a vector to itself is packed instead: QUADS pairs share a vector. */
SPECIALISED bool packs_last_row(int rows) {
    return FUSED && rows % (FUSED ? QUADS : 1) == 1;
}

#define QUAD_OF_LANE(i, n) ((i) / 4 + (n) % GROUPS * QUADS)
#define FIRST_QUAD(i, n) ((i) % 4)

/* Each value of one group of QUADS pairs, four times over. */
SPECIALISED Vector spread(const Real *values, int group) {
#if BV_VECTOR_BYTES == 64
    RoundedVector all = *(const RoundedVector *)values;
    return group == 0   ? SHUFFLE(LIST, all, all, QUAD_OF_LANE, 0)
           : group == 1 ? SHUFFLE(LIST, all, all, QUAD_OF_LANE, 1)
           : group == 2 ? SHUFFLE(LIST, all, all, QUAD_OF_LANE, 2)
                        : SHUFFLE(LIST, all, all, QUAD_OF_LANE, 3);
#else
    return (Vector){0} + values[group];
#endif
}

/* Chains of four products are short enough for the processor to overlap many. */
SPECIALISED Vector add_products(Vector sum, const Real *values, Vector (*block)[BLOCK_VECTORS],
                                int v) {
    for (int j = 0; j < 4; j++)
        sum += values[j] * block[j][v];
    if (!FUSED)
        return sum;
    Vector second = {0}; /* so that no sum has two products, and two ways to be fused */
    for (int j = 4; j < BLOCK_PAIRS; j++)
        second += values[j] * block[j][v];
    return sum + second;
}

/* One block in either direction. Synthesis keeps the block's sums in registers and reads the terms;
 * analysis keeps the block's data there and adds to the terms. */
SPECIALISED void sum_block(const Tile *tile, Recurrence *recurrence, bool synthesis, int first_pair,
                           int first_vector, int vectors, bool packed) {
    const int whole = vectors - packed;
    Vector block[BLOCK_PAIRS][BLOCK_VECTORS], last[GROUPS];
    for (int j = 0; j < BLOCK_PAIRS; j++) {
        const Vector *fourier = fourier_of(tile, first_pair + j) + first_vector;
        for (int v = 0; v < whole; v++) {
            block[j][v] = synthesis ? (Vector){0} : fourier[v];
        }
    }
    Real *last_row[BV_TILE];
    for (int j = 0; packed && j < BV_TILE; j++)
        last_row[j] = (Real *)(fourier_of(tile, j) + whole);
    for (int g = 0; packed && g < GROUPS; g++)
        last[g] = synthesis ? (Vector){0} : gather_quads(last_row, g);
    const int end = tile->table->terms, stride = FUSED ? vectors : tile->vectors;
    Vector *terms = (Vector *)tile->terms + tile->first * stride + first_vector;
    for (int term = tile->first; term < end; term++, terms += stride) {
        if (FUSED && !tile->tabulated)
            recur(recurrence, term + BV_RECURRENCE_LEAD,
                  values_of(tile, term + BV_RECURRENCE_LEAD));
        const Real *values = values_of(tile, term) + first_pair;
        Vector row[BLOCK_VECTORS];
        for (int v = 0; v < vectors; v++) {
            row[v] = terms[v];
        }
        for (int v = 0; v < whole; v++) {
            if (synthesis)
                for (int j = 0; j < BLOCK_PAIRS; j++)
                    block[j][v] += values[j] * row[v];
            else
                row[v] = add_products(row[v], values, block, v);
        }
        for (int g = 0; packed && g < GROUPS; g++) {
            if (synthesis)
                last[g] += spread(values, g) * SHUFFLE(LIST, row[whole], row[whole], FIRST_QUAD, 0);
            else
                row[whole] += spread(values, g) * last[g];
        }
        for (int v = 0; !synthesis && v < vectors; v++) {
            terms[v] = row[v];
        }
    }
    for (int j = 0; synthesis && j < BLOCK_PAIRS; j++) {
        Vector *fourier = fourier_of(tile, first_pair + j) + first_vector;
        for (int v = 0; v < whole; v++) {
            fourier[v] = block[j][v];
        }
    }
    for (int g = 0; synthesis && packed && g < GROUPS; g++)
        scatter_quads(last[g], last_row, g);
}

SPECIALISED void sum_tile(const Tile *tile, bool synthesis, bool packed) {
    Recurrence recurrence = {0};
    if (!tile->tabulated)
        recurrence =
            start_recurrence(tile, FUSED ? tile->first + BV_RECURRENCE_LEAD : tile->table->terms);
    if (FUSED) {
        sum_block(tile, &recurrence, synthesis, 0, 0, tile->vectors, packed);
        return;
    }
    for (int vector = 0; vector < tile->vectors;) {
        int left = tile->vectors - vector;
        int vectors = left <= BLOCK_VECTORS ? left : left == 4 ? 2 : BLOCK_VECTORS;
        for (int pair = 0; pair < BV_TILE; pair += BLOCK_PAIRS) {
            if (vectors == 1)
                sum_block(tile, &recurrence, synthesis, pair, vector, 1, false);
            else if (vectors == 2)
                sum_block(tile, &recurrence, synthesis, pair, vector, 2, false);
            else
                sum_block(tile, &recurrence, synthesis, pair, vector, 3, false);
        }
        vector += vectors;
    }
}

#endif
