#include "variational/directions.h"

#include "base/vectorise.h"

#include <math.h>

BV_VECTORISED static void add_four(size_t size, size_t stride, const double *rows,
                                   const double *weights, double *y) {
    double a = weights[0], b = weights[1], c = weights[2], d = weights[3];
    BV_INDEPENDENT
    for (size_t i = 0; i < size; i++)
        y[i] += a * rows[i] + b * rows[stride + i] + c * rows[2 * stride + i] +
                d * rows[3 * stride + i];
}

void bv_rows_dot(size_t count, size_t size, const double *rows, const double *x, double *dots) {
    for (size_t j = 0; j < count; j++)
        dots[j] = bv_vector_dot(size, rows + j * size, x);
}

static void add_rows(size_t count, size_t size, size_t stride, const double *rows,
                     const double *weights, double *y) {
    size_t j = 0;
    for (; j + 4 <= count; j += 4)
        add_four(size, stride, rows + j * stride, weights + j, y);
    for (; j < count; j++)
        bv_vector_add(size, weights[j], rows + j * stride, y);
}

void bv_rows_add(size_t count, size_t size, const double *rows, const double *weights, double *y) {
    add_rows(count, size, size, rows, weights, y);
}

/* A strip of columns stays in cache while it serves every sum. */
void bv_rows_combine(size_t count, size_t size, const double *rows, size_t sum_count,
                     const double *weights, double *sums) {
    const size_t strip = 512;
    for (size_t first = 0; first < size; first += strip) {
        size_t width = size - first < strip ? size - first : strip;
        for (size_t k = 0; k < sum_count; k++) {
            double *sum = sums + k * size + first;
            bv_vector_zero(width, sum);
            add_rows(count, width, size, rows + first, weights + k * count, sum);
        }
    }
}

BvError *bv_directions_create(BvArena *arena, size_t size, int iterations,
                              BvDirections *directions) {
    size_t capacity = iterations < BV_MOST_DIRECTIONS ? (size_t)iterations : BV_MOST_DIRECTIONS;
    *directions = (BvDirections){.size = size, .capacity = capacity < size ? capacity : size};
    BV_NEW_UNSET(arena, directions->vectors, directions->capacity * size);
    BV_NEW_UNSET(arena, directions->products, directions->capacity * size);
    BV_NEW(arena, directions->weights, directions->capacity);
    BV_NEW(arena, directions->work, size);
    return NULL;
}

void bv_directions_add(BvDirections *directions, const double *vector, const double *product) {
    size_t size = directions->size, start = directions->count * size;
    directions->offered++;
    if (directions->exhausted || directions->count == directions->capacity)
        return;
    double curvature = bv_vector_dot(size, vector, product);
    if (!isnormal(curvature) || curvature < 0)
        return;
    double scale = 1 / sqrt(curvature);
    for (size_t i = 0; i < size; i++) {
        directions->vectors[start + i] = scale * vector[i];
        directions->products[start + i] = scale * product[i];
    }
    directions->count++;
}

void bv_directions_conjugate(BvDirections *directions, const double *gradient, double *descent) {
    size_t size = directions->size, count = directions->count;
    if (directions->exhausted || count == 0)
        return;
    count -= count == directions->offered;
    bv_rows_dot(count, size, directions->products, descent, directions->weights);
    bv_vector_zero(size, directions->work);
    bv_rows_add(count, size, directions->vectors, directions->weights, directions->work);
    /* The gradient is orthogonal to the old directions, but for the errors of their products. Once
     * those errors are most of it, only plain conjugate gradients can reduce it further. */
    double slope = bv_vector_dot(size, gradient, descent);
    directions->exhausted = !(fabs(bv_vector_dot(size, gradient, directions->work)) < slope / 2);
    if (!directions->exhausted)
        bv_vector_add(size, -1, directions->work, descent);
}
