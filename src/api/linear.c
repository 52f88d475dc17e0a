#include "api/linear.h"

#include "base/phases.h"
#include "base/vectorise.h"

#include <limits.h>
#include <math.h>
#include <string.h>

struct BvDistribution {
    const BvTeam *team;
    int *counts, *starts;      /* of each rank's elements in `buffer` */
    size_t *global_index;      /* of each element of `buffer` */
    const size_t *local_index; /* this rank's part of `global_index` */
    size_t total;
    double *buffer;
};

BvSpace bv_space_replicated(size_t size) {
    return (BvSpace){size, size, NULL};
}

BvError *bv_space_distributed(BvArena *arena, const BvTeam *team, size_t size,
                              const size_t *global_index, BvSpace *space) {
    struct BvDistribution *parts = NULL;
    BV_NEW(arena, parts, 1);
    BV_NEW(arena, parts->counts, team->size);
    BV_NEW(arena, parts->starts, team->size);
    parts->team = team;
    int count = (int)size;
    BV_TRY(
        bv_mpi(MPI_Allgather(&count, 1, MPI_INT, parts->counts, 1, MPI_INT, team->communicator)));
    for (int rank = 0; rank < team->size; rank++) {
        parts->starts[rank] = (int)parts->total;
        parts->total += (size_t)parts->counts[rank];
    }
    BV_REQUIRE(parts->total <= INT_MAX, BV_ERROR_INPUT, "a state of %zu numbers is too large",
               parts->total);
    BV_NEW(arena, parts->global_index, parts->total);
    BV_NEW(arena, parts->buffer, parts->total);
    _Static_assert(sizeof(size_t) == sizeof(uint64_t), "indices are sent as 64-bit integers");
    BV_TRY(bv_mpi(MPI_Allgatherv(global_index, count, MPI_UINT64_T, parts->global_index,
                                 parts->counts, parts->starts, MPI_UINT64_T, team->communicator)));
    parts->local_index = parts->global_index + parts->starts[team->rank];
    *space = (BvSpace){.size = size, .distribution = parts};
    for (size_t i = 0; i < parts->total; i++)
        space->global_size += parts->global_index[i] != BV_PADDING;
    return NULL;
}

static size_t global_index_of(const BvSpace *space, size_t local) {
    return space->distribution ? space->distribution->local_index[local] : local;
}

BvError *bv_space_gather(const BvSpace *space, const double *local, double *global) {
    const struct BvDistribution *parts = space->distribution;
    if (!parts) {
        bv_vector_copy(space->size, local, global);
        return NULL;
    }
    bv_count_gather(parts->team, parts->counts);
    const double *all = local;
    if (parts->team->size > 1) {
        BV_TRY(
            bv_mpi(MPI_Allgatherv(local, (int)space->size, MPI_DOUBLE, parts->buffer, parts->counts,
                                  parts->starts, MPI_DOUBLE, parts->team->communicator)));
        all = parts->buffer;
    }
    for (size_t i = 0; i < parts->total; i++)
        if (parts->global_index[i] != BV_PADDING)
            global[parts->global_index[i]] = all[i];
    return NULL;
}

void bv_space_scatter(const BvSpace *space, const double *global, double *local) {
    for (size_t i = 0; i < space->size; i++) {
        size_t index = global_index_of(space, i);
        local[i] = index == BV_PADDING ? 0 : global[index];
    }
}

static BvError *gathered_dot(BvArena *arena, const BvSpace *space, const double *x, const double *y,
                             double *dot) {
    double *whole = NULL;
    BV_NEW(arena, whole, 2 * space->global_size);
    BV_TRY(bv_space_gather(space, x, whole));
    BV_TRY(bv_space_gather(space, y, whole + space->global_size));
    *dot = bv_vector_dot(space->global_size, whole, whole + space->global_size);
    return NULL;
}

BvError *bv_space_dot(const BvSpace *space, const double *x, const double *y, double *dot) {
    if (!space->distribution) {
        *dot = bv_vector_dot(space->size, x, y);
        return NULL;
    }
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, gathered_dot(&scratch, space, x, y, dot));
}

void bv_space_random(const BvSpace *space, BvRandom stream, double *local) {
    for (size_t i = 0; i < space->size; i++) {
        size_t index = global_index_of(space, i);
        local[i] = index == BV_PADDING ? 0 : bv_random_normal(stream, index);
    }
}

void bv_vector_copy(size_t size, const double *from, double *to) {
    if (size)
        memmove(to, from, size * sizeof *to);
}

void bv_vector_zero(size_t size, double *x) {
    if (size)
        memset(x, 0, size * sizeof *x);
}

void bv_vector_scale(size_t size, double factor, double *x) {
    for (size_t i = 0; i < size; i++)
        x[i] *= factor;
}

BV_VECTORISED static void add(size_t size, double factor, const double *x, double *y) {
    for (size_t i = 0; i < size; i++)
        y[i] += factor * x[i];
}

void bv_vector_add(size_t size, double factor, const double *x, double *y) {
    add(size, factor, x, y);
}

/* Sixteen running sums: they vectorise in the same order on any processor, and round less. */
BV_VECTORISED static double dot(size_t size, const double *x, const double *y) {
    enum {
        LANES = 16
    };
    double sums[LANES] = {0}, sum = 0;
    size_t i = 0;
    for (; i + LANES <= size; i += LANES)
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += x[i + lane] * y[i + lane];
    for (; i < size; i++)
        sum += x[i] * y[i];
    for (int lane = 0; lane < LANES; lane++)
        sum += sums[lane];
    return sum;
}

double bv_vector_dot(size_t size, const double *x, const double *y) {
    return dot(size, x, y);
}

BvError *bv_linear_apply(const BvLinear *linear, const double *input, double *output) {
    return linear->apply(linear->context, input, output);
}

BvError *bv_linear_apply_adjoint(const BvLinear *linear, const double *input, double *output) {
    return linear->apply_adjoint(linear->context, input, output);
}

typedef struct {
    BvLinear outer, inner;
    double *between;
} Product;

static BvError *apply_product(void *context, const double *input, double *output) {
    Product *product = context;
    BV_TRY(bv_linear_apply(&product->inner, input, product->between));
    return bv_linear_apply(&product->outer, product->between, output);
}

static BvError *apply_product_adjoint(void *context, const double *input, double *output) {
    Product *product = context;
    BV_TRY(bv_linear_apply_adjoint(&product->outer, input, product->between));
    return bv_linear_apply_adjoint(&product->inner, product->between, output);
}

BvError *bv_linear_compose(BvArena *arena, const BvLinear *outer, const BvLinear *inner,
                           BvLinear *product) {
    BV_REQUIRE(outer->domain.global_size == inner->range.global_size, BV_ERROR_RUNTIME,
               "%s takes %zu numbers, but %s gives %zu", outer->name, outer->domain.global_size,
               inner->name, inner->range.global_size);
    Product *factors = NULL;
    BV_NEW(arena, factors, 1);
    *factors = (Product){*outer, *inner, NULL};
    BV_NEW(arena, factors->between, inner->range.size);
    const char *name = NULL;
    BV_TRY(bv_arena_format(arena, &name, "%s after %s", outer->name, inner->name));
    *product = (BvLinear){name,          factors->inner.domain, factors->outer.range,
                          apply_product, apply_product_adjoint, factors};
    return NULL;
}

static BvError *dot_product_test(BvArena *arena, const BvLinear *linear, const double *given,
                                 BvRandom stream, double *error) {
    double *x = NULL, *image = NULL, *y = NULL, *back = NULL;
    BV_NEW(arena, x, linear->domain.size);
    BV_NEW(arena, back, linear->domain.size);
    BV_NEW(arena, image, linear->range.size);
    BV_NEW(arena, y, linear->range.size);
    if (given)
        bv_vector_copy(linear->domain.size, given, x);
    else
        bv_space_random(&linear->domain, stream, x);
    BV_TRY(bv_linear_apply(linear, x, image));
    stream.member++;
    bv_space_random(&linear->range, stream, y);
    for (size_t i = 0; i < linear->range.size; i++)
        y[i] = image[i] * (0.5 + fabs(y[i]));
    BV_TRY(bv_linear_apply_adjoint(linear, y, back));
    double forward = 0, backward = 0;
    BV_TRY(bv_space_dot(&linear->range, image, y, &forward));
    BV_TRY(bv_space_dot(&linear->domain, x, back, &backward));
    *error = forward == backward ? 0 : fabs((forward - backward) / forward);
    return NULL;
}

BvError *bv_linear_adjoint_error(const BvLinear *linear, const double *x, BvRandom stream,
                                 double *error) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, dot_product_test(&scratch, linear, x, stream, error));
}
