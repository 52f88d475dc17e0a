#include "variational/ritz.h"

#include <lapacke.h>
#include <math.h>

/* Of a combination of directions, each of curvature 1. Below it they are taken as dependent: the
 * bound is well above the errors of products in single precision. */
static const double least_curvature = 1e-4;

/* Replaces a symmetric matrix, given on and below its diagonal, by its eigenvectors, a row each,
 * in order of rising value. */
static BvError *diagonalise(BvArena *scratch, size_t count, double *matrix, double **values) {
    double *work = NULL;
    lapack_int order = (lapack_int)count;
    BV_NEW(scratch, *values, count);
    BV_NEW(scratch, work, 3 * count);
    lapack_int info = LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'U', order, matrix, order, *values,
                                         work, 3 * order);
    BV_REQUIRE(info == 0, BV_ERROR_RUNTIME, "LAPACK found no Ritz values (dsyev gave %d)",
               (int)info);
    return NULL;
}

/* Rows of weights that combine the directions into `rank` conjugate ones of curvature 1. */
static BvError *conjugate_basis(BvArena *scratch, const BvDirections *directions, double **basis,
                                size_t *rank) {
    size_t count = directions->count, size = directions->size, dropped = 0;
    double *matrix = NULL, *curvatures = NULL;
    BV_NEW(scratch, matrix, count * count);
    for (size_t i = 0; i < count; i++)
        bv_rows_dot(i + 1, size, directions->products, directions->vectors + i * size,
                    matrix + i * count);
    BV_TRY(diagonalise(scratch, count, matrix, &curvatures));
    while (dropped + 1 < count && curvatures[dropped] < least_curvature)
        dropped++;
    for (size_t i = dropped; i < count; i++)
        bv_vector_scale(count, 1 / sqrt(curvatures[i]), matrix + i * count);
    *basis = matrix + dropped * count;
    *rank = count - dropped;
    return NULL;
}

/* The inner products of the vectors of that basis. Their eigenvalues are 1 over the Ritz values. */
static BvError *overlaps(BvArena *scratch, const BvDirections *directions, const double *basis,
                         size_t rank, double **matrix) {
    size_t count = directions->count, size = directions->size;
    double *gram = NULL, *column = NULL;
    BV_NEW(scratch, gram, count * count);
    BV_NEW(scratch, column, count);
    BV_NEW(scratch, *matrix, rank * rank);
    for (size_t i = 0; i < count; i++) {
        bv_rows_dot(i + 1, size, directions->vectors, directions->vectors + i * size,
                    gram + i * count);
        for (size_t j = 0; j < i; j++)
            gram[j * count + i] = gram[i * count + j];
    }
    for (size_t i = 0; i < rank; i++) {
        bv_rows_dot(count, count, gram, basis + i * count, column);
        bv_rows_dot(i + 1, count, basis, column, *matrix + i * rank);
    }
    return NULL;
}

static double residual(const BvRitzPairs *pairs, size_t k, double *work) {
    size_t size = pairs->size;
    bv_vector_copy(size, pairs->products + k * size, work);
    bv_vector_add(size, -pairs->values[k], pairs->vectors + k * size, work);
    return sqrt(bv_vector_dot(size, work, work));
}

static BvError *extract(BvArena *arena, BvArena *scratch, const BvDirections *directions,
                        BvRitzPairs *pairs) {
    size_t count = directions->count, rank = 0;
    double *basis = NULL, *matrix = NULL, *inverses = NULL, *weights = NULL, *work = NULL;
    BV_TRY(conjugate_basis(scratch, directions, &basis, &rank));
    BV_TRY(overlaps(scratch, directions, basis, rank, &matrix));
    BV_TRY(diagonalise(scratch, rank, matrix, &inverses));
    BV_NEW(scratch, weights, rank * count);
    BV_NEW(scratch, work, pairs->size);
    BV_NEW(arena, pairs->values, rank);
    BV_NEW(arena, pairs->residuals, rank);
    BV_NEW_UNSET(arena, pairs->vectors, rank * pairs->size);
    BV_NEW_UNSET(arena, pairs->products, rank * pairs->size);
    for (size_t k = 0; k < rank; k++) {
        /* A value that round-off has swallowed. */
        if (!(inverses[k] > 1e-14 * inverses[rank - 1]))
            continue;
        double *own = weights + pairs->count * count;
        bv_rows_add(rank, count, basis, matrix + k * rank, own);
        bv_vector_scale(count, 1 / sqrt(inverses[k]), own);
        pairs->values[pairs->count++] = 1 / inverses[k];
    }
    bv_rows_combine(count, pairs->size, directions->vectors, pairs->count, weights, pairs->vectors);
    bv_rows_combine(count, pairs->size, directions->products, pairs->count, weights,
                    pairs->products);
    for (size_t k = 0; k < pairs->count; k++)
        pairs->residuals[k] = residual(pairs, k, work);
    return NULL;
}

BvError *bv_ritz_pairs(BvArena *arena, const BvDirections *directions, BvRitzPairs *pairs) {
    *pairs = (BvRitzPairs){.size = directions->size};
    if (directions->count == 0)
        return NULL;
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, extract(arena, &scratch, directions, pairs));
}

/* The matrix is I + W'W, where W has a row (A - I) u / sqrt(value - 1) for each Ritz pair. */
static BvError *lower_pairs(BvArena *arena, BvArena *scratch, const BvDirections *directions,
                            BvEigenpairs *pairs) {
    BvRitzPairs ritz;
    BV_TRY(bv_ritz_pairs(scratch, directions, &ritz));
    size_t size = ritz.size, count = 0;
    /* Nearer to 1, the errors of products in single precision would be magnified. */
    while (count < ritz.count && ritz.values[count] - 1 > 1e-6 * ritz.values[0])
        count++;
    if (count == 0)
        return NULL;
    double *rows = ritz.products, *gram = NULL, *values = NULL;
    BV_NEW(scratch, gram, count * count);
    for (size_t k = 0; k < count; k++) {
        bv_vector_add(size, -1, ritz.vectors + k * size, rows + k * size);
        bv_vector_scale(size, 1 / sqrt(ritz.values[k] - 1), rows + k * size);
        bv_rows_dot(k + 1, size, rows, rows + k * size, gram + k * count);
    }
    BV_TRY(diagonalise(scratch, count, gram, &values));
    BV_NEW(arena, pairs->values, count);
    BV_NEW(arena, pairs->vectors, count * size);
    for (size_t k = count; k-- > 0; pairs->count++) {
        pairs->values[pairs->count] = 1 + values[k];
        bv_vector_scale(count, 1 / sqrt(values[k]), gram + k * count);
        bv_rows_add(count, size, rows, gram + k * count, pairs->vectors + pairs->count * size);
    }
    return NULL;
}

BvError *bv_ritz_lower_pairs(BvArena *arena, const BvDirections *directions, BvEigenpairs *pairs) {
    *pairs = (BvEigenpairs){.size = directions->size};
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, lower_pairs(arena, &scratch, directions, pairs));
}
