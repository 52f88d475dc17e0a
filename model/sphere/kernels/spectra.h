/* Between the Fourier buffer and the spectrum of one complex row. Part of kernels.c.
 *
 * With n and s the coefficients of the northern and southern row, wavenumber m of the complex row
 * is n + i s, and wavenumber -m is conj(n) + i conj(s). Every order goes through the same vector
 * arithmetic wherever it falls in a batch, so the bits do not depend on how ranks share orders. */
#ifndef BV_MODEL_SPHERE_KERNELS_SPECTRA_H
#define BV_MODEL_SPHERE_KERNELS_SPECTRA_H

#include "model/sphere/kernels/kernels.h"
#include "model/sphere/kernels/vectors.h"

enum {
    BATCH = LANES / 2 /* orders */
};

#define HALF_OF_QUADS(i, n) ((i) / 2 * 4 + (i) % 2 + 2 * (n))
#define INTO_QUADS(i, n) (((i) + (n)*LANES) / 4 * 2 + (i) % 2 + ((i) + (n)*LANES) / 2 % 2 * LANES)
#define REVERSE_ORDERS(z) SHUFFLE(LIST, z, z, SWAPPED, LANES - 2)

/* The last batch overlaps the one before it, rather than run past the last order. */
SPECIALISED int batch_start(int k, int count) {
    return k + BATCH <= count ? k : count - BATCH;
}

SPECIALISED bool consecutive(const int *orders) {
    return orders[BATCH - 1] - orders[0] == BATCH - 1;
}

/* A batch that is not whole repeats one order. */
SPECIALISED void batch_to_spectrum(const BvRowWork *work, int k, bool whole, RoundedComplex *plus) {
    const size_t stride = whole ? work->order_stride : 0;
    const Real *fourier = (const Real *)work->fourier + k * work->order_stride;
    const int *orders = work->orders + k;
    RoundedComplex *minus = plus + work->columns;
    Vector low = gather_quads(fourier, stride, 0), high = gather_quads(fourier, stride, 1);
    /* Weighting before the shuffle leaves each sum one product, and so one way to be fused. */
    Vector weighted_low = (Real)work->weight * low, weighted_high = (Real)work->weight * high;
    Vector even = SHUFFLE(LIST, weighted_low, weighted_high, HALF_OF_QUADS, 0);
    Vector odd = SHUFFLE(LIST, low, high, HALF_OF_QUADS, 1);
    const Real odd_weight = (Real)(work->weight * work->sine);
    Vector north = even + odd_weight * odd;
    Vector south = even - odd_weight * odd;
    south = SWAP_PARTS(south);
    Vector positive = north + NEGATE(0) * south, negative = south + NEGATE(1) * north;
    if (whole && consecutive(orders)) {
        *(Vector *)(plus + orders[0]) = positive;
        *(Vector *)(minus - orders[BATCH - 1]) = REVERSE_ORDERS(negative);
        return;
    }
    for (int i = 0; i < (whole ? BATCH : 1); i++) {
        plus[orders[i]] = (RoundedComplex){positive[2 * i], positive[2 * i + 1]};
        minus[-orders[i]] = (RoundedComplex){negative[2 * i], negative[2 * i + 1]};
    }
}

#define PLUS_OF_LANE(i, step) plus[orders[(i) / 2 * (step)]][(i) % 2]
#define MINUS_OF_LANE(i, step) minus[-orders[(i) / 2 * (step)]][(i) % 2]

SPECIALISED void batch_from_spectrum(const BvRowWork *work, int k, bool whole,
                                     const RoundedComplex *plus) {
    const int *orders = work->orders + k;
    const RoundedComplex *minus = plus + work->columns;
    Vector positive, negative;
    if (whole && consecutive(orders)) {
        positive = *(const Vector *)(plus + orders[0]);
        negative = *(const Vector *)(minus - orders[BATCH - 1]);
        negative = REVERSE_ORDERS(negative);
    } else {
        positive = (Vector){LIST(PLUS_OF_LANE, whole, 0)};
        negative = (Vector){LIST(MINUS_OF_LANE, whole, 0)};
    }
    Vector north = positive + NEGATE(1) * negative, south = negative + NEGATE(0) * positive;
    south = SWAP_PARTS(south);
    Vector even = (Real)(work->weight / 2) * (north + south);
    Vector odd = (Real)(work->weight * work->sine / 2) * (north - south);
    Real *fourier = (Real *)work->fourier + k * work->order_stride;
    size_t stride = whole ? work->order_stride : 0;
    scatter_quads(SHUFFLE(LIST, even, odd, INTO_QUADS, 0), fourier, stride, 0);
    scatter_quads(SHUFFLE(LIST, even, odd, INTO_QUADS, 1), fourier, stride, 1);
}

static void to_spectrum(const BvRowWork *row, void *spectrum) {
    const BvRowWork work = *row;
    if (work.count < BATCH) {
        for (int k = 0; k < work.count; k++)
            batch_to_spectrum(&work, k, false, spectrum);
        return;
    }
    for (int k = 0; k < work.count; k += BATCH) {
        const char *ahead = (char *)((Real *)work.fourier + k * BV_REALS_PER_ROW) + work.ahead;
        for (int byte = 0; byte < 2 * BV_VECTOR_BYTES; byte += 64)
            __builtin_prefetch(ahead + byte, 1);
        batch_to_spectrum(&work, batch_start(k, work.count), true, spectrum);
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
