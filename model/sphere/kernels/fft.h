/* The Fourier transform of one complex row, as row_fft.h plans it. Part of kernels.c, for
 * AVX-512 only: with narrower vectors it is no faster than FFTW. */
#ifndef BV_MODEL_SPHERE_KERNELS_FFT_H
#define BV_MODEL_SPHERE_KERNELS_FFT_H

#include "model/sphere/kernels/butterflies.h"
#include "model/sphere/row_fft.h"

#include <string.h>

enum {
    WIDTH = LANES / 2
};

/* One load; compilers make a detour of the plain initialiser. */
SPECIALISED Vector repeated(const Real *pair) {
#if BV_REAL_BYTES == 4
    double both;
    memcpy(&both, pair, sizeof both);
    return (Vector)(both - (DoubleVector){0});
#else
    return _mm512_broadcast_f64x2(_mm_loadu_pd(pair));
#endif
}

SPECIALISED Vector times_factor(Vector z, Vector cosines, Vector sines, int sign) {
    return sign > 0 ? cosines * z + sines * SWAP_PARTS(z) : cosines * z - sines * SWAP_PARTS(z);
}

/* The first butterfly of a span has factors of 1. */
SPECIALISED void butterfly_at(const Vector *from, Vector *to, size_t stride, const Real *factors,
                              bool first, int radix, int sign) {
    Vector z[LARGEST_RADIX];
    UNROLLED
    for (int i = 0; i < radix; i++)
        z[i] = from[i * stride];
    butterfly(z, radix, sign);
    to[0] = z[0];
    UNROLLED
    for (int i = 1; i < radix; i++) {
        if (!first) {
            const Real *factor = factors + 4 * (i - 1);
            z[i] = times_factor(z[i], factor[0] - (Vector){0}, repeated(factor + 2), sign);
        }
        to[i * stride] = z[i];
    }
}

/* Gives the span of the next stage. */
SPECIALISED size_t stage_of_radix(const BvRowFft *plan, int stage, size_t span, const Vector *from,
                                  int radix, int sign) {
    const size_t stride = span / radix, height = plan->height;
    const Real *factors = plan->stage_factors[stage];
    Vector *to = plan->work;
    if (stride == 1) {
        for (size_t start = 0; start < height; start += radix)
            butterfly_at(from + start, to + start, 1, NULL, true, radix, sign);
        return 1;
    }
    for (size_t start = 0; start < height; start += span) {
        butterfly_at(from + start, to + start, stride, NULL, true, radix, sign);
        for (size_t j = 1; j < stride; j++)
            butterfly_at(from + start + j, to + start + j, stride, factors + 4 * j * (radix - 1),
                         false, radix, sign);
    }
    return stride;
}

#define LOW_OF_BLOCKS(i, n) ((i) & (n) ? (i) - (n) + LANES : (i))
#define HIGH_OF_BLOCKS(i, n) ((i) & (n) ? (i) + LANES : (i) + (n))
/* Exchanges the off-diagonal blocks of n x n complex numbers. */
#define EXCHANGE_BLOCKS(z, n)                                                                      \
    UNROLLED                                                                                       \
    for (int i = 0; i < WIDTH; i++) {                                                              \
        if (i & (n))                                                                               \
            continue;                                                                              \
        Vector low = SHUFFLE(LIST, (z)[i], (z)[i + (n)], LOW_OF_BLOCKS, 2 * (n));                  \
        (z)[i + (n)] = SHUFFLE(LIST, (z)[i], (z)[i + (n)], HIGH_OF_BLOCKS, 2 * (n));               \
        (z)[i] = low;                                                                              \
    }

SPECIALISED void transpose_square(Vector *z) {
    EXCHANGE_BLOCKS(z, 1)
    EXCHANGE_BLOCKS(z, 2)
#if BV_LANES == 16
    EXCHANGE_BLOCKS(z, 4)
#endif
}

SPECIALISED void across_lanes(const BvRowFft *plan, RoundedComplex *output, int sign) {
    const Vector *work = plan->work, *factors = plan->square_factors;
    const int *places = plan->places;
    const size_t height = plan->height;
    for (size_t next = 0; next < height; next += WIDTH) {
        size_t first = next + WIDTH <= height ? next : height - WIDTH;
        Vector z[WIDTH];
        UNROLLED
        for (int i = 0; i < WIDTH; i++)
            z[i] = work[places[first + i]];
        transpose_square(z);
        UNROLLED
        for (int i = 1; i < WIDTH; i++, factors += 2)
            z[i] = times_factor(z[i], factors[0], factors[1], sign);
        prime_power_butterfly(z, WIDTH, sign);
        UNROLLED
        for (int i = 0; i < WIDTH; i++)
            *(Vector *)(output + first + i * height) = z[i];
    }
}

#define STAGE_OF_RADIX(radix)                                                                      \
    case radix:                                                                                    \
        span = stage_of_radix(plan, stage, span, from, radix, sign);                               \
        break

SPECIALISED void transform_row(const BvRowFft *plan, const Vector *from, void *output, int sign) {
    size_t span = plan->height;
    for (int stage = 0; stage < plan->stages; stage++, from = plan->work)
        switch (plan->radices[stage]) {
            STAGE_OF_RADIX(2);
            STAGE_OF_RADIX(3);
            STAGE_OF_RADIX(4);
            STAGE_OF_RADIX(5);
            STAGE_OF_RADIX(6);
            STAGE_OF_RADIX(8);
            STAGE_OF_RADIX(10);
            STAGE_OF_RADIX(12);
            STAGE_OF_RADIX(16);
            STAGE_OF_RADIX(LARGEST_RADIX);
        default:
            __builtin_unreachable();
        }
    across_lanes(plan, output, sign);
}

static void fft_forward(const BvRowFft *plan, const void *grid, void *spectrum) {
    transform_row(plan, grid, spectrum, -1);
}

static void fft_backward(const BvRowFft *plan, const void *spectrum, void *grid) {
    transform_row(plan, spectrum, grid, 1);
}

#endif
