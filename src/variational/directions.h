/* The search directions of one run of conjugate gradients, and the Hessian's products with them.
 * They keep later directions conjugate to all earlier ones, which in exact arithmetic is the same
 * as keeping the gradients orthogonal, and they are the space of the Ritz pairs.
 *
 * Vectors are replicated, and every sum has a fixed order. Only creation allocates. */
#ifndef BV_VARIATIONAL_DIRECTIONS_H
#define BV_VARIATIONAL_DIRECTIONS_H

#include "api/linear.h"

/* Bounds the memory of a long loop. Later directions are made conjugate to these first ones. */
#define BV_MOST_DIRECTIONS 200

typedef struct {
    size_t size, count, capacity;
    double *vectors, *products; /* p and A p, a row each, scaled so that p . A p = 1 */
    size_t offered;             /* calls of bv_directions_add */
    bool exhausted;             /* what is left of the gradient is the products' round-off */
    double *weights, *work;
} BvDirections;

BV_CHECKED BvError *bv_directions_create(BvArena *arena, size_t size, int iterations,
                                         BvDirections *directions);

/* Keeps the pair, if there is room and its curvature is positive. */
void bv_directions_add(BvDirections *directions, const double *vector, const double *product);

/* Makes `descent`, the preconditioned `gradient`, conjugate to every direction but the latest,
 * which is left to the recurrence of conjugate gradients. Its product with `gradient` keeps its
 * sign. */
void bv_directions_conjugate(BvDirections *directions, const double *gradient, double *descent);

/* For `count` rows of `size` numbers: dots[j] = rows[j] . x, and y += sum of weights[j] rows[j]. */
void bv_rows_dot(size_t count, size_t size, const double *rows, const double *x, double *dots);
void bv_rows_add(size_t count, size_t size, const double *rows, const double *weights, double *y);

/* Sets `sum_count` rows of `sums`, each from its own `count` weights. */
void bv_rows_combine(size_t count, size_t size, const double *rows, size_t sum_count,
                     const double *weights, double *sums);

#endif
