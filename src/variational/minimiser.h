/* The inner loop, by PETSc TAO: one Newton step, solved by conjugate gradients on the Hessian.
 * A cost that is not quadratic gets limited-memory BFGS instead.
 * PETSc's options (-tao_type, -tao_nls_ksp_monitor, ...) override these choices.
 *
 * Every rank minimises its own copy of the problem, and so takes the same decisions. Only rank 0's
 * monitors are heard. */
#ifndef BV_VARIATIONAL_MINIMISER_H
#define BV_VARIATIONAL_MINIMISER_H

#include "variational/cost.h"
#include "variational/directions.h"

typedef struct {
    int iterations;   /* the most */
    double tolerance; /* the reduction of the gradient norm that ends the loop early */
} BvStopping;

typedef struct {
    double value;
    int iterations;            /* products with the Hessian, and evaluations of an objective */
    double gradient_reduction; /* final over initial norm */
    const char *stop_reason;   /* "tolerance", "iterations", "round-off", or PETSc's name */
} BvMinimum;

/* Starts from zero, and leaves the minimum's place in `step`. Collective. */
BV_CHECKED BvError *bv_minimise(const BvTeam *team, const BvQuadratic *quadratic,
                                BvStopping stopping, double *step, BvMinimum *minimum);

/* What shortens conjugate gradients. The tolerance stays on the gradient itself. */
typedef struct {
    const BvLinear *preconditioner; /* near the Hessian's inverse and positive definite, or NULL */
    BvDirections *directions;       /* empty, to be filled with those searched; or NULL */
    bool reorthogonalise;           /* against `directions` */
    /* The preconditioner is the inner product, as in dual.h: the tolerance is on the norm that it
     * gives, and PETSc options that would do without it are refused. */
    bool metric;
    double first_norm; /* of the gradient, in that metric */
} BvKrylov;

/* The same, with these aids. */
BV_CHECKED BvError *bv_minimise_with(const BvTeam *team, const BvQuadratic *quadratic,
                                     BvStopping stopping, BvKrylov krylov, double *step,
                                     BvMinimum *minimum);

/* Any smooth cost of a replicated vector. `evaluate` is collective, and gives every rank the same
 * bits. */
typedef struct {
    size_t size;
    BvError *(*evaluate)(void *context, const double *point, double *value, double *gradient);
    void *context;
    const BvLinear *hessian; /* a fixed approximation for TAO's Newton types, or NULL */
    double reference_norm;   /* what the tolerance is a share of; 0: the first gradient's norm */
    double first_step;       /* the length that the first line search tries first; 0: TAO's 1 */
} BvObjective;

/* Starts from `point`, and leaves the minimum's place there. Every evaluation counts as an
 * iteration, the first and those of line searches too. The first line search, and one that has
 * begun, is finished even beyond the limit. Collective. */
BV_CHECKED BvError *bv_minimise_objective(const BvTeam *team, const BvObjective *objective,
                                          BvStopping stopping, double *point, BvMinimum *minimum);

#endif
