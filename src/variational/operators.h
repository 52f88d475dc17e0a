/* Linear operators that are built from others, or from numbers. */
#ifndef BV_VARIATIONAL_OPERATORS_H
#define BV_VARIATIONAL_OPERATORS_H

#include "api/linear.h"

/* An operator as part of a larger one: it reads the local elements from `input` on, and adds to
 * those from `output` on. */
typedef struct {
    BvLinear linear;
    size_t input, output;
} BvPart;

/* The block matrix that is the sum of `parts`, which must outlive it. */
BV_CHECKED BvError *bv_linear_assemble(BvArena *arena, const char *name, BvSpace domain,
                                       BvSpace range, size_t count, const BvPart *parts,
                                       BvLinear *linear);

/* Multiplies a replicated vector by `factors`, which it reads at each call. */
BV_CHECKED BvError *bv_linear_diagonal(BvArena *arena, const char *name, size_t size,
                                       const double *factors, BvLinear *linear);

/* I + Z'Z, which is its own adjoint. */
BV_CHECKED BvError *bv_linear_normal(BvArena *arena, const char *name, const BvLinear *z,
                                     BvLinear *linear);

#endif
