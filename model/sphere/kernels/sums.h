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
    TILE_VECTORS = BV_TILE / DOUBLE_LANES
};

typedef struct {
    const BvOrderTable *table;
    const BvTileStart *start;
    const double *squared_sines;
    Real *values;
    Real *terms;
    int vectors;            /* in one term */
    Real *fourier[BV_TILE]; /* this order at each pair */
} Tile;

typedef struct {
    DoubleVector previous[TILE_VECTORS], current[TILE_VECTORS], squared_sine[TILE_VECTORS];
    const BvRecurrenceStep *steps;
    Real *values;
} Recurrence;

SPECIALISED Real *values_of(Real *values, int term) {
    return values + BV_TILE * (FUSED ? (size_t)term % RING : (size_t)term);
}

/* Stores p(term) and advances. */
SPECIALISED void recur(Recurrence *recurrence, int term) {
    BvRecurrenceStep step = recurrence->steps[term];
    for (int i = 0; i < TILE_VECTORS; i++) {
        DoubleVector current = recurrence->current[i];
        ((RoundedVector *)values_of(recurrence->values, term))[i] =
            __builtin_convertvector(current, RoundedVector);
        recurrence->current[i] =
            (step.slope * recurrence->squared_sine[i] + step.offset) * current -
            recurrence->previous[i];
        recurrence->previous[i] = current;
    }
}

SPECIALISED Recurrence start_recurrence(const Tile *tile) {
    Recurrence recurrence = {.steps = tile->table->steps, .values = tile->values};
    for (int i = 0; i < TILE_VECTORS; i++) {
        recurrence.previous[i] = ((const DoubleVector *)tile->start->previous)[i];
        recurrence.current[i] = ((const DoubleVector *)tile->start->current)[i];
        recurrence.squared_sine[i] = ((const DoubleVector *)tile->squared_sines)[i];
    }
    int first = tile->start->first;
    int end = FUSED ? first + BV_RECURRENCE_LEAD : tile->table->terms;
    for (int term = first; term < end; term++)
        recur(&recurrence, term);
    return recurrence;
}

/* One block in either direction. Synthesis keeps the block's sums in registers and reads the terms;
 * analysis keeps the block's data there and adds to the terms. */
SPECIALISED void sum_block(const Tile *tile, Recurrence *recurrence, bool synthesis, int first_pair,
                           int first_vector, int vectors) {
    Vector block[BLOCK_PAIRS][BLOCK_VECTORS];
    for (int j = 0; j < BLOCK_PAIRS; j++) {
        const Vector *fourier = (const Vector *)tile->fourier[first_pair + j] + first_vector;
        for (int v = 0; v < vectors; v++) {
            block[j][v] = synthesis ? (Vector){0} : fourier[v];
        }
    }
    const int end = tile->table->terms, stride = FUSED ? vectors : tile->vectors;
    Vector *terms = (Vector *)tile->terms + tile->start->first * stride + first_vector;
    for (int term = tile->start->first; term < end; term++, terms += stride) {
        if (FUSED)
            recur(recurrence, term + BV_RECURRENCE_LEAD);
        const Real *values = values_of(recurrence->values, term) + first_pair;
        Vector row[BLOCK_VECTORS];
        for (int v = 0; v < vectors; v++) {
            row[v] = terms[v];
        }
        for (int j = 0; j < BLOCK_PAIRS; j++) {
            for (int v = 0; v < vectors; v++) {
                if (synthesis)
                    block[j][v] += values[j] * row[v];
                else
                    row[v] += values[j] * block[j][v];
            }
        }
        for (int v = 0; !synthesis && v < vectors; v++) {
            terms[v] = row[v];
        }
    }
    for (int j = 0; synthesis && j < BLOCK_PAIRS; j++) {
        Vector *fourier = (Vector *)tile->fourier[first_pair + j] + first_vector;
        for (int v = 0; v < vectors; v++) {
            fourier[v] = block[j][v];
        }
    }
}

SPECIALISED void sum_tile(const Tile *tile, bool synthesis) {
    Recurrence recurrence = start_recurrence(tile);
    for (int vector = 0; vector < tile->vectors;) {
        int left = tile->vectors - vector;
        int vectors = left <= BLOCK_VECTORS ? left : left == 4 ? 2 : BLOCK_VECTORS;
        for (int pair = 0; pair < BV_TILE; pair += BLOCK_PAIRS) {
            if (vectors == 1)
                sum_block(tile, &recurrence, synthesis, pair, vector, 1);
            else if (vectors == 2)
                sum_block(tile, &recurrence, synthesis, pair, vector, 2);
            else
                sum_block(tile, &recurrence, synthesis, pair, vector, 3);
        }
        vector += vectors;
    }
}

#endif
