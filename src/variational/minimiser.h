/* The inner loop, by PETSc TAO: one Newton step, solved by conjugate gradients on the Hessian.
 * PETSc's options (-tao_type, -tao_nls_ksp_monitor, ...) override these choices.
 *
 * Every rank minimises its own copy of the problem, and so takes the same decisions. Only rank 0's
 * monitors are heard. */
#ifndef BV_VARIATIONAL_MINIMISER_H
#define BV_VARIATIONAL_MINIMISER_H

#include "variational/cost.h"

typedef struct {
    int iterations;   /* the most */
    double tolerance; /* the reduction of the gradient norm that ends the loop early */
} BvStopping;

typedef struct {
    double value;
    int iterations;            /* products with the Hessian */
    double gradient_reduction; /* final over initial norm */
    const char *stop_reason;   /* "tolerance", "iterations", or PETSc's name for another */
} BvMinimum;

/* Starts from zero, and leaves the minimum's place in `step`. Collective. */
BV_CHECKED BvError *bv_minimise(const BvTeam *team, const BvQuadratic *quadratic,
                                BvStopping stopping, double *step, BvMinimum *minimum);

#endif
