/* The inner loops of a pass, for one instruction set and precision.
 *
 * Between the Legendre sums and the FFTs, data lies in the Fourier buffer as
 * [pair][order][row of the pass][even, odd][real, imaginary], where the mirrored latitudes have
 * even + sin(lat) odd and even - sin(lat) odd. So the rows of a pass lie across the vector lanes,
 * and share each Legendre value. */
#ifndef BV_MODEL_SPHERE_KERNELS_KERNELS_H
#define BV_MODEL_SPHERE_KERNELS_KERNELS_H

#include "model/sphere/legendre.h"
#include "model/sphere/row_fft.h"
#include "model/sphere/transform.h"

enum {
    BV_REALS_PER_ROW = 4,
    BV_WIDEST_VECTOR = 64, /* bytes; the kernels read and write whole vectors past an order's end */
    BV_TERM_BYTES = 192    /* room for one term of every row */
};

/* This rank's orders at every pair. */
typedef struct {
    const BvSphere *sphere;
    const BvLegendre *legendre;
    void *table; /* a tile of Legendre values for each of `tile_terms`; NULL to make them anew */
    void *fourier;
    size_t pair_stride; /* reals */

    const double *wind_scale; /* twice for each degree: applied to vorticity and divergence */
    double wave_scale;        /* applied to all orders above 0 */

    void *terms;  /* work: BV_TERM_BYTES a term */
    void *values; /* work: a tile of Legendre values a term */
} BvLegendreWork;

/* One row of a pass, at one pair. */
typedef struct {
    char *const *places; /* of each order from 0, whichever rank has it */
    size_t shift;        /* bytes from an order's place to this pair */
    size_t ahead;        /* the same to the next pair, which is prefetched */
    int row, rows;
    int count; /* of orders */
    int columns;
    double weight, sine;
} BvRowWork;

typedef struct {
    /* Fills `table` with the very values that the sums would make without it. */
    void (*tabulate)(const BvLegendreWork *work);
    void (*synthesise)(const BvLegendreWork *work, const BvPassInput *input);
    void (*analyse)(const BvLegendreWork *work, const BvPassOutput *output);
    /* To and from the spectrum of north + i south, which has room for columns + 1 numbers: the last
     * stands for wavenumber -0. */
    void (*to_spectrum)(const BvRowWork *work, void *spectrum);
    void (*from_spectrum)(const BvRowWork *work, const void *spectrum);
    /* Unnormalised transforms of a row. The width, for their plan, is 0 if the set has none. */
    int fft_width;
    void (*fft_forward)(const BvRowFft *plan, const void *grid, void *spectrum);
    void (*fft_backward)(const BvRowFft *plan, const void *spectrum, void *grid);
} BvKernels;

extern const BvKernels bv_kernels_portable_double, bv_kernels_portable_float;
extern const BvKernels bv_kernels_avx2_double, bv_kernels_avx2_float;
extern const BvKernels bv_kernels_avx512_double, bv_kernels_avx512_float;

#endif
