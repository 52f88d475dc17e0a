/* The quadratic cost of one outer loop, as a function of the step s from the control vector v:
 *
 *     J(s) = |v + s|^2 / 2 + sum over terms of |W (G U s - d)|^2 / 2
 *
 * The control vector is a list of blocks, and U puts each block's increment where G expects it.
 * Each term weighs its own range of G's output, so all share one run of the model. */
#ifndef BV_VARIATIONAL_COST_H
#define BV_VARIATIONAL_COST_H

#include "api/linear.h"

/* `values` sums the steps of all outer loops, at full resolution, so Jb is always half its square.
 * A loop of lower resolution moves only its start: as much as `root` takes. */
typedef struct {
    size_t size;
    double *values;
    BvLinear root; /* U */
    size_t target; /* where the increment starts in G's input; blocks that share a target add up */
    bool direct;   /* the increment bypasses G, as a bias does: `target` is in G's output */
} BvControlBlock;

typedef struct {
    BvLinear weight;          /* W, with W'W the inverse of the term's error covariance */
    const double *departures; /* d, from the nonlinear trajectory */
    size_t source;            /* where the term's range starts in G's output */
} BvCostTerm;

/* value + gradient . s + s . hessian s / 2, for a replicated s. */
typedef struct {
    double value;
    double *gradient;
    BvLinear hessian;
} BvQuadratic;

/* With Z = W G U and e = W d, J(s) = |v + s|^2 / 2 + |Z s - e|^2 / 2. */
typedef struct {
    size_t block_count;
    const BvControlBlock *blocks;
    BvLinear root, observe, weight; /* U without the direct blocks, G and W */
    BvLinear chain;                 /* Z */
    double *misfit;                 /* e */
    size_t observed;                /* the first term's part of e: the observations */
    BvQuadratic quadratic;
} BvCost;

/* Costs one adjoint run, for the gradient. The blocks must outlive the cost. Collective. */
BV_CHECKED BvError *bv_cost_create(BvArena *arena, size_t block_count, const BvControlBlock *blocks,
                                   const BvLinear *observe, size_t term_count,
                                   const BvCostTerm *terms, BvCost *cost);

/* v += s. */
void bv_cost_take_step(const BvCost *cost, const double *step);

#endif
