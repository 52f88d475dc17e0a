/* Spherical-harmonic transforms. Plan once; calls then allocate nothing. All are collective, and
 * give the same bits on any number of ranks. See sphere.h for normalisation and layout.
 *
 * The one primitive is a pass: some spectral fields are synthesised, a function works on the grid a
 * pair of rows at a time while they are in cache, and the rows it makes are analysed. There is one
 * exchange between ranks each way, whatever the number of fields. */
#ifndef BV_MODEL_SPHERE_TRANSFORM_H
#define BV_MODEL_SPHERE_TRANSFORM_H

#include "base/fourier.h"
#include "model/sphere/sphere.h"

typedef struct BvTransform BvTransform;

typedef enum {
    BV_KERNEL_BEST, /* that every rank can run, unless BAROVAR_KERNEL names another */
    BV_KERNEL_PORTABLE,
    BV_KERNEL_AVX2,
    BV_KERNEL_AVX512,
    BV_KERNEL_AVX512_FFT /* with its own row FFT in place of FFTW; only if every rank names it */
} BvKernel;

bool bv_kernel_available(BvKernel kernel);
const char *bv_kernel_name(BvKernel kernel);

/* In single precision the rows are floats, while spectral and grid fields stay doubles. */
BV_CHECKED BvError *bv_transform_create(BvArena *arena, const BvSphere *sphere,
                                        BvPrecision precision, BvKernel kernel,
                                        BvTransform **transform);
const BvSphere *bv_transform_sphere(const BvTransform *transform);
/* The instruction set, so never BV_KERNEL_AVX512_FFT. */
BvKernel bv_transform_kernel(const BvTransform *transform);
bool bv_transform_uses_fftw(const BvTransform *transform);

/* A pass has at most this many rows each way. A wind makes two, and a scalar one. */
enum {
    BV_PASS_MAX_ROWS = 6,
    BV_PASS_MAX_WINDS = 2
};

/* Works on pair `pair` (a global number). Each row is 2 * columns doubles or floats,
 * [column][north, south], aligned to 64 bytes. The winds' rows come first, U then V of each, and
 * then the scalars'. It must fill every `analysed` row, and may overwrite the `synthesised`. */
typedef void BvRowFunction(void *context, int pair, void *const *synthesised,
                           void *const *analysed);

/* A wind is its vorticity and divergence (1/s) in spectral space, and U = u cos(lat) and
 * V = v cos(lat) (m/s) on the grid. A NULL spectral input is zero; a NULL output is dropped. */
typedef struct {
    int winds, scalars;
    const double *vorticity[BV_PASS_MAX_WINDS], *divergence[BV_PASS_MAX_WINDS];
    const double *scalar[BV_PASS_MAX_ROWS];
} BvPassInput;

typedef struct {
    int winds, scalars;
    double *vorticity[BV_PASS_MAX_WINDS], *divergence[BV_PASS_MAX_WINDS];
    double *scalar[BV_PASS_MAX_ROWS];
} BvPassOutput;

/* Each direction is either the true transform or the transpose of the opposite one. The adjoint of
 * a pass is therefore the pass with input and output exchanged, BV_PASS_ADJOINT, and the plain
 * transpose of the row function: all quadrature weights and metric factors are applied here. */
typedef enum {
    BV_PASS_FORWARD, /* synthesis, then analysis (which inverts it) */
    BV_PASS_ADJOINT  /* the transpose of analysis, then the transpose of synthesis */
} BvPassMode;

/* `input` or `output` may be NULL, for a transform one way. Outputs may overwrite inputs. */
BV_CHECKED BvError *bv_transform_pass(BvTransform *transform, BvPassMode mode,
                                      const BvPassInput *input, BvRowFunction *rows, void *context,
                                      const BvPassOutput *output);

/* One-way passes to and from local grid fields of doubles, one for each row of the pass. */
BV_CHECKED BvError *bv_transform_to_grid(BvTransform *transform, BvPassMode mode,
                                         const BvPassInput *input, double *const *grids);
BV_CHECKED BvError *bv_transform_from_grid(BvTransform *transform, BvPassMode mode,
                                           const double *const *grids, const BvPassOutput *output);

#endif
