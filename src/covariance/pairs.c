#include "covariance/pairs.h"

static const double MOST_MEBIBYTES = 512;

typedef struct {
    size_t width;
    double *rows; /* of U, one for each sample */
} Factors;

static void block(const void *context, size_t rows, const size_t *left, size_t columns,
                  const size_t *right, double *matrix) {
    const Factors *factors = context;
    size_t width = factors->width;
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < columns; j++)
            matrix[i * columns + j] = bv_vector_dot(width, factors->rows + left[i] * width,
                                                    factors->rows + right[j] * width);
}

BvError *bv_pairs_check_size(const BvLinear *root, size_t count) {
    double mebibytes = (double)count * (double)root->domain.size * sizeof(double) / (1 << 20);
    BV_REQUIRE(mebibytes <= MOST_MEBIBYTES, BV_ERROR_INPUT,
               "exact covariances between %zu values need %.0f MiB on every rank, and the limit is "
               "%.0f MiB; use a smaller model, or tabulated ones if it has them",
               count, mebibytes, MOST_MEBIBYTES);
    return NULL;
}

/* Writes the matrix of `view` U, row after row. */
static BvError *expand(BvArena *arena, const BvLinear *root, const BvLinear *view, double *rows) {
    size_t width = root->domain.size, height = view->range.size;
    double *unit = NULL, *column = NULL;
    BvLinear product;
    BV_TRY(bv_linear_compose(arena, view, root, &product));
    BV_NEW(arena, unit, width);
    BV_NEW(arena, column, height);
    for (size_t k = 0; k < width; k++) {
        unit[k] = 1;
        BV_TRY(bv_linear_apply(&product, unit, column));
        unit[k] = 0;
        for (size_t i = 0; i < height; i++)
            rows[i * width + k] = column[i];
    }
    return NULL;
}

BvError *bv_pairs_from_root(BvArena *arena, const BvLinear *root, size_t view_count,
                            const BvLinear *views, BvPairs *pairs) {
    size_t count = 0;
    for (size_t k = 0; k < view_count; k++)
        count += views[k].range.size;
    BV_TRY(bv_pairs_check_size(root, count));
    Factors *factors = NULL;
    BV_NEW(arena, factors, 1);
    factors->width = root->domain.size;
    BV_NEW(arena, factors->rows, count * factors->width);
    *pairs = (BvPairs){block, factors};
    for (size_t k = 0, first = 0; k < view_count; first += views[k++].range.size)
        BV_TRY(expand(arena, root, &views[k], factors->rows + first * factors->width));
    return NULL;
}
