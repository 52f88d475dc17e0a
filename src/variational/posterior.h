/* The analysis error covariance, from the leading eigenpairs (value, e) of the cost's Hessian:
 *
 *     A = L (I - sum of (1 - 1 / value) e e') L'
 *
 * L takes the whole control vector to the increment at some time, so L L' is the background's error
 * covariance there. Directions outside the pairs keep it, and A is an upper bound that falls with
 * every pair. Every function is collective. */
#ifndef BV_VARIATIONAL_POSTERIOR_H
#define BV_VARIATIONAL_POSTERIOR_H

#include "variational/eigen.h"
#include "variational/problem.h"

/* The Hessian's leading pairs about the problem's guess, at `loop`'s resolution. The vectors have
 * the layout of bv_problem_set_control. There are no more than the cost has weighted departures,
 * because every other eigenvalue is 1. */
BV_CHECKED BvError *bv_hessian_pairs(BvArena *arena, BvProblem *problem, const BvOuterLoop *loop,
                                     BvEigenRequest request, BvEigenpairs *pairs);

/* At most `count` such pairs from the search of an inner loop on `cost`: see bv_ritz_lower_pairs.
 */
BV_CHECKED BvError *bv_searched_pairs(BvArena *arena, const BvCost *cost,
                                      const BvDirections *directions, size_t count,
                                      BvEigenpairs *pairs);

/* Takes the least eigenvalue as 1, its lower bound, unless the pairs are complete. */
double bv_condition_number(const BvEigenpairs *pairs);

typedef struct {
    BvModel *model;
    BvEigenpairs pairs;
    BvLinear prior;                /* L, from the control vector to a state */
    BvLinear root;                 /* S, likewise, with A = S S' */
    BvLinear covariance;           /* A, from a state to a state */
    const BvCovariance *unchanged; /* B, if L is just its root; otherwise NULL */
} BvPosterior;

/* A at `time`, which lies between the increment's time and the window's end. If it is after the
 * former, the trajectory must be the guess's, as it is after bv_problem_finish. `pairs` and the
 * problem must outlive the result. */
BV_CHECKED BvError *bv_posterior_create(BvArena *arena, BvProblem *problem,
                                        const BvEigenpairs *pairs, BvTime time,
                                        BvPosterior *posterior);

/* The roots of A's diagonal, for height, u and v. The part outside the pairs is exact if it is
 * known from B or `samples` reaches the control vector's size. Otherwise it is the mean square of
 * that many draws, which are the members of `stream`. */
BV_CHECKED BvError *bv_posterior_standard_errors(BvArena *arena, const BvPosterior *posterior,
                                                 size_t samples, BvRandom stream, BvFields *errors);

#endif
