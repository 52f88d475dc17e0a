/* Between the Fourier buffer and the spectrum of one complex row. Part of kernels.c.
 *
 * With n and s the coefficients of the northern and southern row, wavenumber m of the complex row
 * is n + i s, and wavenumber -m is conj(n) + i conj(s). Orders are gathered from all ranks into
 * batches of neighbours, so the bits do not depend on how ranks share them. */
#ifndef BV_MODEL_SPHERE_KERNELS_SPECTRA_H
#define BV_MODEL_SPHERE_KERNELS_SPECTRA_H

#include "model/sphere/kernels/kernels.h"
#include "model/sphere/kernels/vectors.h"

enum {
    BATCH = LANES / 2,                            /* orders */
    BATCH_LINES = (2 * BV_VECTOR_BYTES + 63) / 64 /* of cache, in one row of a batch */
};

#define HALF_OF_QUADS(i, n) ((i) / 2 * 4 + (i) % 2 + 2 * (n))
#define INTO_QUADS(i, n) (((i) + (n)*LANES) / 4 * 2 + (i) % 2 + ((i) + (n)*LANES) / 2 % 2 * LANES)
#define REVERSE_ORDERS(z) SHUFFLE(LIST, z, z, SWAPPED, LANES - 2)

/* The last batch overlaps the one before it, rather than run past the last order. */
SPECIALISED int batch_start(int k, int count) {
    return k + BATCH <= count ? k : count - BATCH;
}

/* A batch that is not whole repeats one order. */
SPECIALISED void find_quads(const BvRowWork *work, int m, bool whole, Real **quads) {
    size_t shift = work->shift + work->row * sizeof(RoundedQuad);
    for (int i = 0; i < BATCH; i++)
        quads[i] = (Real *)(work->places[m + (whole ? i : 0)] + shift);
}

SPECIALISED void batch_to_spectrum(const BvRowWork *work, int m, bool whole, RoundedComplex *plus) {
    Real *quads[BATCH];
    find_quads(work, m, whole, quads);
    RoundedComplex *minus = plus + work->columns;
    Vector low = gather_quads(quads, 0), high = gather_quads(quads, 1);
    /* Weighting before the shuffle leaves each sum one product, and so one way to be fused. */
    Vector weighted_low = (Real)work->weight * low, weighted_high = (Real)work->weight * high;
    Vector even = SHUFFLE(LIST, weighted_low, weighted_high, HALF_OF_QUADS, 0);
    Vector odd = SHUFFLE(LIST, low, high, HALF_OF_QUADS, 1);
    const Real odd_weight = (Real)(work->weight * work->sine);
    Vector north = even + odd_weight * odd;
    Vector south = even - odd_weight * odd;
    south = SWAP_PARTS(south);
    Vector positive = north + NEGATE(0) * south, negative = south + NEGATE(1) * north;
    if (whole) {
        *(Vector *)(plus + m) = positive;
        *(Vector *)(minus - m - (BATCH - 1)) = REVERSE_ORDERS(negative);
    } else {
        plus[m] = (RoundedComplex){positive[0], positive[1]};
        minus[-m] = (RoundedComplex){negative[0], negative[1]};
    }
}

#define PART_OF(i, z) (z)[(i) % 2]

SPECIALISED void batch_from_spectrum(const BvRowWork *work, int m, bool whole,
                                     const RoundedComplex *plus) {
    const RoundedComplex *minus = plus + work->columns;
    Vector positive, negative;
    if (whole) {
        positive = *(const Vector *)(plus + m);
        negative = *(const Vector *)(minus - m - (BATCH - 1));
        negative = REVERSE_ORDERS(negative);
    } else {
        positive = (Vector){LIST(PART_OF, plus[m], 0)};
        negative = (Vector){LIST(PART_OF, minus[-m], 0)};
    }
    Vector north = positive + NEGATE(1) * negative, south = negative + NEGATE(0) * positive;
    south = SWAP_PARTS(south);
    Vector even = (Real)(work->weight / 2) * (north + south);
    Vector odd = (Real)(work->weight * work->sine / 2) * (north - south);
    Real *quads[BATCH];
    find_quads(work, m, whole, quads);
    scatter_quads(SHUFFLE(LIST, even, odd, INTO_QUADS, 0), quads, 0);
    scatter_quads(SHUFFLE(LIST, even, odd, INTO_QUADS, 1), quads, 1);
}

static void to_spectrum(const BvRowWork *row, void *spectrum) {
    const BvRowWork work = *row;
    if (work.count < BATCH) {
        for (int k = 0; k < work.count; k++)
            batch_to_spectrum(&work, k, false, spectrum);
        return;
    }
    /* Each row prefetches its own part of every batch of the next pair. */
    unsigned orders[BATCH_LINES], bytes[BATCH_LINES];
    for (unsigned line = 0; line < BATCH_LINES; line++) {
        unsigned quad = work.row * BATCH + line * BATCH / BATCH_LINES;
        orders[line] = quad / work.rows;
        bytes[line] = quad % work.rows * sizeof(RoundedQuad);
    }
    for (int k = 0; k < work.count; k += BATCH) {
        int m = batch_start(k, work.count);
        for (int line = 0; line < BATCH_LINES; line++)
            __builtin_prefetch(work.places[m + orders[line]] + work.ahead + bytes[line], 1);
        batch_to_spectrum(&work, m, true, spectrum);
    }
}

static void from_spectrum(const BvRowWork *row, const void *spectrum) {
    const BvRowWork work = *row;
    if (work.count < BATCH) {
        for (int k = 0; k < work.count; k++)
            batch_from_spectrum(&work, k, false, spectrum);
        return;
    }
    for (int k = 0; k < work.count; k += BATCH)
        batch_from_spectrum(&work, batch_start(k, work.count), true, spectrum);
}

#endif
