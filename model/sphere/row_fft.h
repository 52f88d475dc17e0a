/* The plan of the kernels' own Fourier transform of one complex row. It serves only the kernel
 * "avx512-fft", which a user must name, at lengths that suit it; FFTW takes every other case.
 *
 * A row is `height` vectors of `width` complex numbers. Each lane is transformed down the vectors,
 * in place and by decimation in frequency. Then squares of `width` vectors are transposed, turned,
 * and transformed across what were the lanes, which leaves the result in its natural order. */
#ifndef BV_MODEL_SPHERE_ROW_FFT_H
#define BV_MODEL_SPHERE_ROW_FFT_H

#include "base/fourier.h"

enum {
    BV_FFT_MAX_STAGES = 8
};

/* A factor cos + i sin is kept as (cos, cos) and (-sin, sin), which multiply a complex number and
 * its swapped parts. The angles are those of the backward transform. */
typedef struct {
    int height, stages;
    int radices[BV_FFT_MAX_STAGES];
    void *stage_factors[BV_FFT_MAX_STAGES]; /* [butterfly][output from 1][cos, sin][2] */
    void *square_factors;                   /* [square][lane from 1][cos, sin][width][2] */
    int *places;                            /* in `work`, of each wavenumber of the lanes */
    void *work;
} BvRowFft;

/* Gives NULL if `width` is 0 or `length` does not suit it. */
BV_CHECKED BvError *bv_row_fft_create(BvArena *arena, int length, int width, BvPrecision precision,
                                      BvRowFft **plan);

#endif
