/* What stays the same from window to window: the formulation and the outer loops. */
#ifndef BV_VARIATIONAL_PLAN_H
#define BV_VARIATIONAL_PLAN_H

#include "api/method.h"
#include "variational/minimiser.h"

/* How the observations see the guess. */
typedef enum {
    BV_3DVAR, /* as one state */
    BV_FGAT,  /* as the background at their own times, plus an increment that does not evolve */
    BV_4DVAR  /* as the model carries it from the window's start */
} BvFormulation;

typedef struct {
    BvModel *model; /* the plan's own, unless truncation, time step or precision differ */
    BvLinear root;  /* U at that resolution */
    BvStopping stopping;
} BvOuterLoop;

typedef struct BvExtension BvExtension; /* see extension.h */
typedef struct BvProblem BvProblem;

/* An inner loop other than conjugate gradients on the Hessian. `cost` has every observation's full
 * weight, and `step` comes zeroed. A solver may also move the guess itself, and `cost` with it.
 * Collective. */
typedef struct {
    BvError *(*solve)(void *context, BvArena *arena, BvProblem *problem, const BvOuterLoop *loop,
                      BvCost *cost, double *step, BvMinimum *minimum);
    void *context;
    int sole_iterations; /* above 0: one loop of so many, with the model itself, is all there is */
} BvInnerSolver;

typedef struct {
    BvFormulation formulation;
    bool centred; /* the increment is at the window's centre, not at its start */
    BvModel *model;
    const BvCovariance *background_error;
    BvLinear root;                      /* U at the model's resolution */
    bool reorthogonalise, precondition; /* the inner loops' conjugate gradients */
    size_t loop_count;
    BvOuterLoop *loops;
    size_t extension_count;
    BvExtension *extensions;
    BvInnerSolver solver; /* unset, unless a method brings its own */
} BvPlan;

BV_CHECKED BvError *bv_plan_declare(BvSchema *schema);
/* The keys of one outer loop, for a further list of them. */
BV_CHECKED BvError *bv_plan_declare_loops(BvSchema *schema, const char *path);

/* Collective. */
BV_CHECKED BvError *bv_plan_create(BvArena *arena, const BvMethodSetup *setup,
                                   BvFormulation formulation, BvPlan *plan);
/* The same for a method with its own solver. Keys that have no effect on it are left unread. */
BV_CHECKED BvError *bv_plan_create_with(BvArena *arena, const BvMethodSetup *setup,
                                        BvFormulation formulation, BvInnerSolver solver,
                                        BvPlan *plan);
/* The same with the list `loops`, unless it is NULL, in place of `outer_loops`. */
BV_CHECKED BvError *bv_plan_create_from(BvArena *arena, const BvMethodSetup *setup,
                                        BvFormulation formulation, BvConfig *loops, BvPlan *plan);

#endif
