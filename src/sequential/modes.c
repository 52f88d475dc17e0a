#include "sequential/modes.h"

#include <lapacke.h>

enum {
    BLOCK = 32, /* reflectors that LAPACK applies together */
    BATCH = 512 /* observations that are reduced together */
};

static lapack_int block_of(size_t size) {
    return size < BLOCK ? (lapack_int)size : BLOCK;
}

static BvError *lapack(const char *routine, lapack_int info) {
    BV_REQUIRE(info == 0, BV_ERROR_RUNTIME, "the Kalman filter's covariance: LAPACK's %s gave %d",
               routine, (int)info);
    return NULL;
}

/* QR of `triangle` above `count` rows. It leaves R in the first, and the reflectors in the second.
 */
static BvError *reduce(BvArena *arena, size_t size, double *triangle, size_t count, double *rows,
                       double **blocks) {
    lapack_int order = (lapack_int)size, block = block_of(size);
    double *work = NULL;
    BV_NEW(arena, *blocks, (size_t)block * size);
    BV_NEW(arena, work, (size_t)block * size);
    return lapack("dtpqrt", LAPACKE_dtpqrt_work(LAPACK_COL_MAJOR, (lapack_int)count, order, 0,
                                                block, triangle, order, rows, (lapack_int)count,
                                                *blocks, block, work));
}

BvError *bv_modes_create(BvArena *arena, const BvSpace *space, BvModes *modes) {
    *modes = (BvModes){.space = *space, .size = space->global_size};
    BV_NEW(arena, modes->values, modes->size * modes->size);
    BV_NEW(arena, modes->whole, modes->size);
    BV_NEW(arena, modes->local, space->size);
    BV_NEW(arena, modes->image, space->size);
    return NULL;
}

BvError *bv_modes_duplicate(BvArena *arena, const BvModes *modes, BvModes *copy) {
    BV_TRY(bv_modes_create(arena, &modes->space, copy));
    bv_vector_copy(modes->size * modes->size, modes->values, copy->values);
    return NULL;
}

/* Gathers `modes->image` into a row of a matrix whose columns lie `stride` apart. */
static BvError *store_image(const BvModes *modes, double *row, size_t stride) {
    BV_TRY(bv_space_gather(&modes->space, modes->image, modes->whole));
    for (size_t j = 0; j < modes->size; j++)
        row[j * stride] = modes->whole[j];
    return NULL;
}

static BvError *factorise(BvArena *scratch, BvModes *modes, const BvLinear *root) {
    size_t count = root->domain.size;
    double *unit = NULL, *rows = NULL, *blocks = NULL;
    BV_NEW(scratch, unit, count);
    BV_NEW(scratch, rows, count * modes->size);
    for (size_t k = 0; k < count; k++) {
        unit[k] = 1;
        BV_TRY(bv_linear_apply(root, unit, modes->image));
        BV_TRY(store_image(modes, rows + k, count));
        unit[k] = 0;
    }
    bv_vector_zero(modes->size * modes->size, modes->values);
    return reduce(scratch, modes->size, modes->values, count, rows, &blocks);
}

BvError *bv_modes_factorise(BvModes *modes, const BvLinear *root) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, factorise(&scratch, modes, root));
}

static const double *load(const BvModes *modes, size_t index) {
    for (size_t j = 0; j < modes->size; j++)
        modes->whole[j] = modes->values[j * modes->size + index];
    bv_space_scatter(&modes->space, modes->whole, modes->local);
    return modes->local;
}

BvError *bv_modes_apply(const BvModes *modes, size_t index, const BvLinear *linear, double *image) {
    return bv_linear_apply(linear, load(modes, index), image);
}

void bv_modes_add_one(const BvModes *modes, double factor, size_t index, double *state) {
    bv_vector_add(modes->space.size, factor, load(modes, index), state);
}

BvError *bv_modes_propagate(BvModes *modes, const BvLinear *step) {
    for (size_t k = 0; k < modes->size; k++) {
        BV_TRY(bv_modes_apply(modes, k, step, modes->image));
        BV_TRY(store_image(modes, modes->values + k, modes->size));
    }
    return NULL;
}

void bv_modes_add(const BvModes *modes, double factor, const double *weights, double *state) {
    /* Zeros at either end are skipped, so that a single mode costs no more than its length. */
    size_t first = 0, end = modes->size;
    while (first < end && weights[first] == 0)
        first++;
    while (first < end && weights[end - 1] == 0)
        end--;
    if (first == end)
        return;
    for (size_t j = 0; j < modes->size; j++)
        modes->whole[j] =
            bv_vector_dot(end - first, modes->values + j * modes->size + first, weights + first);
    bv_space_scatter(&modes->space, modes->whole, modes->local);
    bv_vector_add(modes->space.size, factor, modes->local, state);
}

BvError *bv_modes_project(const BvModes *modes, const double *state, double *weights) {
    BV_TRY(bv_space_gather(&modes->space, state, modes->whole));
    bv_vector_zero(modes->size, weights);
    for (size_t j = 0; j < modes->size; j++)
        bv_vector_add(modes->size, modes->whole[j], modes->values + j * modes->size, weights);
    return NULL;
}

BvError *bv_information_create(BvArena *arena, size_t size, BvInformation *information) {
    *information = (BvInformation){.size = size};
    BV_NEW(arena, information->mean, size);
    return NULL;
}

static BvError *divide(const BvInformation *information, char transpose, size_t count,
                       double *columns) {
    if (!information->triangle)
        return NULL;
    lapack_int order = (lapack_int)information->size;
    return lapack("dtrtrs", LAPACKE_dtrtrs_work(LAPACK_COL_MAJOR, 'U', transpose, 'N', order,
                                                (lapack_int)count, information->triangle, order + 1,
                                                columns, order));
}

static BvError *add_batch(BvArena *scratch, BvInformation *information, size_t count,
                          const double *rows, size_t stride) {
    size_t width = information->size + 1;
    double *batch = NULL, *blocks = NULL;
    BV_NEW_UNSET(scratch, batch, count * width);
    for (size_t k = 0; k < width; k++)
        bv_vector_copy(count, rows + k * stride, batch + k * count);
    return reduce(scratch, width, information->triangle, count, batch, &blocks);
}

BvError *bv_information_add(BvArena *arena, BvInformation *information, size_t count,
                            const double *rows, size_t stride) {
    size_t size = information->size, width = size + 1;
    if (!information->triangle) {
        BV_NEW(arena, information->triangle, width * width);
        for (size_t k = 0; k < size; k++)
            information->triangle[k * width + k] = 1;
    }
    for (size_t first = 0; first < count; first += BATCH) {
        BvArena scratch = {0};
        size_t batch = count - first < BATCH ? count - first : BATCH;
        BV_TRY(bv_arena_finish(&scratch,
                               add_batch(&scratch, information, batch, rows + first, stride)));
    }
    bv_vector_copy(size, information->triangle + size * width, information->mean);
    return divide(information, 'N', 1, information->mean);
}

double bv_information_misfit(const BvInformation *information) {
    size_t width = information->size + 1;
    double residual = information->triangle ? information->triangle[width * width - 1] : 0;
    return residual * residual;
}

BvError *bv_information_expand(const BvInformation *information, double *weights) {
    BV_TRY(divide(information, 'N', 1, weights));
    bv_vector_add(information->size, 1, information->mean, weights);
    return NULL;
}

BvError *bv_modes_condition(BvModes *modes, const BvInformation *information) {
    return divide(information, 'T', modes->size, modes->values);
}

BvError *bv_modes_merge(BvArena *arena, BvModes *modes, double factor, const BvModes *noise,
                        BvRotation *rotation) {
    size_t size = modes->size;
    *rotation = (BvRotation){.size = size};
    BV_NEW_UNSET(arena, rotation->reflectors, size * size);
    bv_vector_copy(size * size, modes->values, rotation->reflectors);
    bv_vector_copy(size * size, noise->values, modes->values);
    bv_vector_scale(size * size, factor, modes->values);
    return reduce(arena, size, modes->values, size, rotation->reflectors, &rotation->blocks);
}

static BvError *rotate(BvArena *scratch, const BvRotation *rotation, char transpose, size_t count,
                       double *upper, double *lower) {
    lapack_int order = (lapack_int)rotation->size, block = block_of(rotation->size);
    double *work = NULL;
    BV_NEW(scratch, work, (size_t)block * count);
    return lapack("dtpmqrt",
                  LAPACKE_dtpmqrt_work(LAPACK_COL_MAJOR, 'L', transpose, order, (lapack_int)count,
                                       order, 0, block, rotation->reflectors, order,
                                       rotation->blocks, block, upper, order, lower, order, work));
}

BvError *bv_rotation_apply(const BvRotation *rotation, bool transposed, size_t count, double *upper,
                           double *lower) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch,
                           rotate(&scratch, rotation, transposed ? 'T' : 'N', count, upper, lower));
}
