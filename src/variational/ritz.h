/* Ritz pairs of the Hessian A = I + Z'Z: its best approximate eigenpairs in the space that an inner
 * loop searched. They cost no further product, and are those of A itself even if the loop was
 * preconditioned. */
#ifndef BV_VARIATIONAL_RITZ_H
#define BV_VARIATIONAL_RITZ_H

#include "variational/directions.h"
#include "variational/eigen.h"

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

/* The eigenpairs of the least matrix that has A's products with the directions and is not below I
 * (Nystrom's approximation). A converged Ritz pair is among them. Unlike the Ritz pairs, they give
 * an upper bound of A's inverse, I - sum of (1 - 1 / value) u u', whether they converged or not. */
BV_CHECKED BvError *bv_ritz_lower_pairs(BvArena *arena, const BvDirections *directions,
                                        BvEigenpairs *pairs);

#endif
