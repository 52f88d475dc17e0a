/* A static B = U U' with other variances in a few directions of its control vector:
 *
 *     U (I + sum of (deviation - 1) p p')
 *
 * is the new square root, for orthonormal p. It is positive definite wherever B is. */
#ifndef BV_VARIATIONAL_SUBSPACE_H
#define BV_VARIATIONAL_SUBSPACE_H

#include "api/covariance.h"

/* The arrays may change while the covariance is in use: square roots that exist follow them. */
typedef struct {
    BvCovariance covariance; /* its standard deviations are the static ones */
    const BvCovariance *base;
    size_t count;
    size_t size;        /* of a direction; no square root may have a shorter control vector */
    double *directions; /* p, a row each; a row of zeros has no effect */
    double *deviations;
} BvSubspace;

/* The caller sets the sizes and the arrays. Until then it is `base`. */
void bv_subspace_init(BvSubspace *subspace, const BvCovariance *base);

/* Measures states in the terms of a control vector. */
typedef struct {
    BvLinear root;   /* U */
    double *weights; /* about the inverse of B's diagonal, in the global order; 0 where that is */
    double *local, *residual, *search, *product, *control; /* work */
} BvInverse;

/* Collective. */
BV_CHECKED BvError *bv_inverse_create(BvArena *arena, const BvLinear *root, BvInverse *inverse);

/* Gives a regularised f = B^-1 x, and exactly U' f: the control vector that stands for x. Both x
 * and f are gathered states. Collective. */
BV_CHECKED BvError *bv_inverse_apply(const BvInverse *inverse, const double *state,
                                     double *functional, double *control);

#endif
