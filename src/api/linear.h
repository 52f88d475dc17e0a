/* Vector spaces and the linear operators between them.
 *
 * A vector is a plain array of `size` doubles on each rank. It is either replicated (the same on
 * every rank: control and observation vectors) or distributed (model states). Every space has one
 * global order that does not depend on the rank count; sums are taken in that order, which gives
 * the same bits on any number of ranks. The inner product is the Euclidean one, so an adjoint is a
 * plain transpose. */
#ifndef BV_API_LINEAR_H
#define BV_API_LINEAR_H

#include "base/arena.h"
#include "base/random.h"
#include "base/team.h"

/* Marks an element that is only there for alignment. It is zero in every vector. */
#define BV_PADDING SIZE_MAX

typedef struct {
    size_t size; /* on this rank */
    size_t global_size;
    struct BvDistribution *distribution; /* NULL for a replicated space */
} BvSpace;

BvSpace bv_space_replicated(size_t size);
/* Collective. Local element i is global element global_index[i], or BV_PADDING. */
BV_CHECKED BvError *bv_space_distributed(BvArena *arena, const BvTeam *team, size_t size,
                                         const size_t *global_index, BvSpace *space);

/* Collective: every rank gets all `global_size` elements. */
BV_CHECKED BvError *bv_space_gather(const BvSpace *space, const double *local, double *global);
/* Picks this rank's part of a global vector. */
void bv_space_scatter(const BvSpace *space, const double *global, double *local);
/* Collective. For a distributed space it gathers both vectors: not for inner loops. */
BV_CHECKED BvError *bv_space_dot(const BvSpace *space, const double *x, const double *y,
                                 double *dot);
/* Standard normal numbers, indexed globally. */
void bv_space_random(const BvSpace *space, BvRandom stream, double *local);

/* Element-wise work on local arrays. */
void bv_vector_copy(size_t size, const double *from, double *to);
void bv_vector_zero(size_t size, double *x);
void bv_vector_scale(size_t size, double factor, double *x);
void bv_vector_add(size_t size, double factor, const double *x, double *y); /* y += factor x */
double bv_vector_dot(size_t size, const double *x, const double *y);

/* Both functions are collective and overwrite `output`, which must not overlap `input`. */
typedef struct {
    const char *name;
    BvSpace domain, range;
    BvError *(*apply)(void *context, const double *input, double *output);
    BvError *(*apply_adjoint)(void *context, const double *input, double *output);
    void *context;
} BvLinear;

BV_CHECKED BvError *bv_linear_apply(const BvLinear *linear, const double *input, double *output);
BV_CHECKED BvError *bv_linear_apply_adjoint(const BvLinear *linear, const double *input,
                                            double *output);

/* outer(inner(x)). */
BV_CHECKED BvError *bv_linear_compose(BvArena *arena, const BvLinear *outer, const BvLinear *inner,
                                      BvLinear *product);

/* The dot-product test: |<Ax, y> - <x, A'y>| / |<Ax, y>|. `x` is given, so that its parts have
 * their physical sizes, or NULL for standard normal numbers. y is Ax with each element scaled at
 * random, so the products do not cancel and round-off stays near 1e-15. */
BV_CHECKED BvError *bv_linear_adjoint_error(const BvLinear *linear, const double *x,
                                            BvRandom stream, double *error);

#endif
