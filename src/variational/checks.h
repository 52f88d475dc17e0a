/* The tests that a variational problem must pass before its analyses can be trusted. */
#ifndef BV_VARIATIONAL_CHECKS_H
#define BV_VARIATIONAL_CHECKS_H

#include "variational/plan.h"

#define BV_ADJOINT_LIMIT 1e-12
#define BV_SINGLE_ADJOINT_LIMIT 1e-5 /* for what holds a single-precision model */

enum {
    BV_CHECK_SIZES = 9 /* perturbations of 1, 0.1, ..., 1e-8 */
};

typedef enum {
    BV_CHECK_ADJOINT,  /* |<Ax, y> - <x, A'y>| / |<Ax, y>| */
    BV_CHECK_TANGENT,  /* |f(x + a h) - f(x) - a F h| / |a F h|, for h drawn from B */
    BV_CHECK_GRADIENT, /* the same for the nonlinear cost, with h down its gradient */
} BvCheckKind;

typedef struct {
    BvCheckKind kind;
    const char *name;
    const BvModel *model;          /* gives the resolution */
    double errors[BV_CHECK_SIZES]; /* an adjoint test has one */
    int decades;                   /* the longest run of errors that fall in proportion to a */
    bool linear;                   /* the error is round-off even at a = 1 */
    double limit;                  /* of the least error */
    bool passed;
} BvCheck;

typedef struct {
    BvCheck *items;
    size_t count, capacity;
} BvChecks;

/* Tests each operator and the whole chain in the task's window, at the resolution of each outer
 * loop. A test that fails is a result, not an error. Collective. */
BV_CHECKED BvError *bv_checks_run(BvArena *arena, const BvPlan *plan, BvAnalysisTask *task,
                                  uint64_t seed, BvChecks *checks);

#endif
