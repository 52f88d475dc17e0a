/* The leading eigenpairs of a symmetric operator on a replicated space, by SLEPc.
 *
 * Every rank solves the same problem, so the operator may be collective and the bits do not depend
 * on the rank count. The method is Krylov-Schur (restarted Lanczos), which may miss copies of a
 * repeated eigenvalue; a space no larger than its basis is solved densely. SLEPc's options, such as
 * -eps_type and -eps_monitor, override these choices. */
#ifndef BV_VARIATIONAL_EIGEN_H
#define BV_VARIATIONAL_EIGEN_H

#include "api/linear.h"

typedef struct {
    size_t count;      /* pairs wanted; no more than the space's size are returned */
    double tolerance;  /* of |A u - value u| / |value|; 0 for 1e-8 */
    int restarts;      /* the limit; 0 for 100 */
    bool accept_fewer; /* return the pairs that converged, where too few would be an error */
    BvRandom start;    /* the stream of the first vector */
} BvEigenRequest;

typedef struct {
    size_t size, count;
    double *values;  /* largest first */
    double *vectors; /* a row each, orthonormal */
    int products;    /* applications of the operator that they cost */
} BvEigenpairs;

/* Uses only `apply`. Collective. */
BV_CHECKED BvError *bv_eigenpairs(BvArena *arena, const BvTeam *team, const BvLinear *symmetric,
                                  BvEigenRequest request, BvEigenpairs *pairs);

#endif
