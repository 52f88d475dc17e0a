/* The dense algebra of the square-root Kalman filter.
 *
 * An error is Z' w for a standard normal w, so its covariance is Z' Z. The rows of Z are its modes:
 * as many whole states as the state has numbers, in the global order. Z is stored by columns and
 * replicated. It changes only by orthogonal transformations and by division by a matrix whose
 * singular values are at least 1, so the covariance stays positive and may be singular.
 *
 * Functions that take an operator are collective. */
#ifndef BV_SEQUENTIAL_MODES_H
#define BV_SEQUENTIAL_MODES_H

#include "api/linear.h"

typedef struct {
    BvSpace space;
    size_t size;           /* the space's global one */
    double *values;        /* Z */
    double *whole, *local; /* work: a gathered state, and this rank's part of one */
    double *image;         /* work: likewise a part */
} BvModes;

/* Z is zero. */
BV_CHECKED BvError *bv_modes_create(BvArena *arena, const BvSpace *space, BvModes *modes);
BV_CHECKED BvError *bv_modes_duplicate(BvArena *arena, const BvModes *modes, BvModes *copy);

/* Sets Z to an upper triangular matrix with Z' Z = U U', for the operator U. */
BV_CHECKED BvError *bv_modes_factorise(BvModes *modes, const BvLinear *root);

/* Replaces each mode by its image under `step`. */
BV_CHECKED BvError *bv_modes_propagate(BvModes *modes, const BvLinear *step);
/* The image of mode `index` under an operator on states. */
BV_CHECKED BvError *bv_modes_apply(const BvModes *modes, size_t index, const BvLinear *linear,
                                   double *image);

void bv_modes_add_one(const BvModes *modes, double factor, size_t index, double *state);
/* state += factor Z' weights, and its transpose, weights = Z state, which is collective. */
void bv_modes_add(const BvModes *modes, double factor, const double *weights, double *state);
BV_CHECKED BvError *bv_modes_project(const BvModes *modes, const double *state, double *weights);

/* What observations tell of w: it is `mean` + R^-1 a, for a standard normal a. */
typedef struct {
    size_t size;
    double *triangle; /* R and, in one more column, R mean; NULL until something is known */
    double *mean;
} BvInformation;

BV_CHECKED BvError *bv_information_create(BvArena *arena, size_t size, BvInformation *information);

/* Adds `count` observations e = Y w + noise of variance 1. `rows` is [Y e], by columns that lie
 * `stride` apart. The work is in proportion to `count`. */
BV_CHECKED BvError *bv_information_add(BvArena *arena, BvInformation *information, size_t count,
                                       const double *rows, size_t stride);

/* The least |w|^2 + |Y w - e|^2: the innovations' squares, weighted by their covariance. */
double bv_information_misfit(const BvInformation *information);

/* Turns a into the w that it stands for. */
BV_CHECKED BvError *bv_information_expand(const BvInformation *information, double *weights);

/* Makes the modes those of a, not of w: Z becomes R^-T Z. */
BV_CHECKED BvError *bv_modes_condition(BvModes *modes, const BvInformation *information);

/* The orthogonal matrix T of a merger: (u, a) = T (w, rest). */
typedef struct {
    size_t size;
    double *reflectors, *blocks;
} BvRotation;

/* Adds an independent error, factor N' u, for triangular modes N. With the old weights a, the sum
 * is Z' w for the new Z, and does not depend on `rest`. */
BV_CHECKED BvError *bv_modes_merge(BvArena *arena, BvModes *modes, double factor,
                                   const BvModes *noise, BvRotation *rotation);

/* Applies T, or T' if `transposed`, to `count` columns whose halves are `upper` and `lower`. */
BV_CHECKED BvError *bv_rotation_apply(const BvRotation *rotation, bool transposed, size_t count,
                                      double *upper, double *lower);

#endif
