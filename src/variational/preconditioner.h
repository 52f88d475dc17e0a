/* A limited-memory approximation to the Hessian's inverse, from the Ritz pairs of earlier loops. */
#ifndef BV_VARIATIONAL_PRECONDITIONER_H
#define BV_VARIATIONAL_PRECONDITIONER_H

#include "variational/cost.h"
#include "variational/ritz.h"

typedef struct BvPreconditioner BvPreconditioner;

/* Replaces `*preconditioner`, which is NULL at first, by one that also knows `pairs`, of the
 * Hessian of `cost`. The pairs' arrays must outlive it; the cost need not. */
BV_CHECKED BvError *bv_preconditioner_learn(BvArena *arena, const BvCost *cost,
                                            const BvRitzPairs *pairs,
                                            const BvPreconditioner **preconditioner);

/* As an operator on the steps of `cost`, whose blocks may be longer or shorter than those it learnt
 * from. It is symmetric and positive definite, whatever the pairs. */
BV_CHECKED BvError *bv_preconditioner_for(BvArena *arena, const BvPreconditioner *preconditioner,
                                          const BvCost *cost, BvLinear *inverse);

#endif
