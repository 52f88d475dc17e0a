/* A triangular truncation with its Gaussian grid, and their layout over ranks.
 *
 * A real field is f = sum over m = -T..T, n = |m|..T of f(m,n) P(m,n)(sin lat) exp(i m lon). Only
 * m >= 0 is stored. P(m,n) has mean square 1 and no Condon-Shortley sign, so f(0,0) is the global
 * mean, and the mean square of f is sum f(0,n)^2 + 2 sum over m > 0 of |f(m,n)|^2.
 *
 * Zonal wavenumbers (orders) are dealt out in spectral space, and pairs of mirrored rows in grid
 * space. The rank of an order does not depend on the truncation, so a change of resolution needs no
 * messages. A rank may own no order or no pair. */
#ifndef BV_MODEL_SPHERE_SPHERE_H
#define BV_MODEL_SPHERE_SPHERE_H

#include "api/fields.h"
#include "api/linear.h"

/* What all samplers of a sphere share. Each part is made when it is first needed. */
typedef struct {
    double *lines[BV_FLUID_FIELD_COUNT]; /* by layer, of which there are fewer: see stencils.h */
    struct BvTransform *single;          /* for a model in single precision */
} BvSamplerWork;

typedef struct {
    const BvTeam *team;
    BvArena *arena; /* that owns the sphere, and whatever is later cached for it */
    int truncation;
    BvGrid grid;

    /* Pair p is row p in the north and its mirror, row rows - 1 - p; pair 0 is nearest the poles.
     * Rank r owns the pairs from pair_start[r] up to pair_start[r + 1]. */
    int pairs;
    const int *pair_start;
    int first_pair, pair_count;    /* of this rank */
    const double *sines, *cosines; /* of each pair's northern latitude */

    /* A local spectral field is `spectral_size` doubles. For local order k, m = orders[k] (they
     * ascend), the real and imaginary parts of degree n stand at order_start[k] + 2 (n - m). The
     * imaginary parts of m = 0 are zero. Rank 0 owns m = 0, so its element 0 is the global mean. */
    int order_count;
    const int *orders;
    const size_t *order_start;
    size_t spectral_size;
    const int *degrees; /* n of each of the `spectral_size` elements */

    BvSamplerWork *sampler_work;
} BvSphere;

/* The smallest grid that has no aliasing of quadratic terms and transforms fast. */
void bv_sphere_default_grid(int truncation, int *rows, int *columns);

/* Gaussian latitudes (degrees, north to south) and area weights for any number of rows. */
BV_CHECKED BvError *bv_gaussian_grid(BvArena *arena, int rows, int columns, BvGrid *grid);

/* `rows` is even and above the truncation, and `columns` above twice the truncation; 0 for both
 * takes the default grid. */
BV_CHECKED BvError *bv_sphere_create(BvArena *arena, const BvTeam *team, int truncation, int rows,
                                     int columns, BvSphere **sphere);

int bv_sphere_order_rank(const BvSphere *sphere, int order);

/* sqrt((n^2 - m^2) / (4 n^2 - 1)), as in sin(lat) P(n) = eps(n+1) P(n+1) + eps(n) P(n-1). */
double bv_sphere_epsilon(int order, int degree);

/* The space of `fields` spectral fields, end to end on each rank. Globally, element
 * fields * bv_sphere_global_index(...) + field: by degree, so that a lower truncation is the start
 * of a higher one. Collective. */
BV_CHECKED BvError *bv_sphere_space(BvArena *arena, const BvSphere *sphere, int fields,
                                    BvSpace *space);
/* n^2 for m = 0; n^2 + 2m - 1 and n^2 + 2m for the real and imaginary parts of m > 0. */
size_t bv_sphere_global_index(int order, int degree, int imaginary);

/* Truncates one spectral field, or pads it with zeros. With the spheres exchanged, it is its own
 * adjoint. */
void bv_sphere_resize(const BvSphere *from, const double *input, const BvSphere *to,
                      double *output);

/* A local grid field is [pair][column][north, south]: this many doubles. */
size_t bv_sphere_grid_size(const BvSphere *sphere);
/* Between a local grid field and a whole one, [row][column], on every rank. Gathering is
 * collective. */
BV_CHECKED BvError *bv_sphere_gather_grid(const BvSphere *sphere, const double *local,
                                          double *whole);
void bv_sphere_scatter_grid(const BvSphere *sphere, const double *whole, double *local);

/* Completes a whole grid, of which each rank has set its own rows. Collective. */
BV_CHECKED BvError *bv_sphere_share_grid(const BvSphere *sphere, double *whole);

#endif
