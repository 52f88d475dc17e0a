/* Ritz pairs of the Hessian A = I + Z'Z: its best approximate eigenpairs in the space that an inner
 * loop searched. They cost no further product, and are those of A itself even if the loop was
 * preconditioned.
 *
 * A's inverse is the analysis error covariance of the control vector. Pairs whose residual is small
 * beside their value give I - sum of (1 - 1 / value) u u' as an upper estimate of it. */
#ifndef BV_VARIATIONAL_RITZ_H
#define BV_VARIATIONAL_RITZ_H

#include "variational/directions.h"

typedef struct {
    size_t size, count;
    double *values;    /* largest first; none is above the eigenvalue of the same rank */
    double *vectors;   /* u, a row each: orthonormal, and conjugate under A */
    double *products;  /* A u, a row each */
    double *residuals; /* |A u - value u|; an eigenvalue lies within this of the value */
} BvRitzPairs;

/* One pair for each independent direction. The pairs do not refer to `directions`. */
BV_CHECKED BvError *bv_ritz_pairs(BvArena *arena, const BvDirections *directions,
                                  BvRitzPairs *pairs);

#endif
