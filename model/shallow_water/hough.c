#include "model/shallow_water/hough.h"

#include "model/dynamics/dynamics.h"

#include <lapacke.h>
#include <math.h>

static void list_unknowns(int truncation, int order, bool symmetric, double depth,
                          BvHoughModes *modes) {
    for (int n = order ? order : 1; n <= truncation; n++) {
        double scale = 1 / sqrt(bv_squared_wavenumber(n));
        if (((n - order) % 2 == 0) != symmetric) {
            modes->unknowns[modes->size++] = (BvHoughUnknown){BV_STATE_VORTICITY, n, scale};
            continue;
        }
        modes->unknowns[modes->size++] = (BvHoughUnknown){BV_STATE_DIVERGENCE, n, scale};
        modes->unknowns[modes->size++] =
            (BvHoughUnknown){BV_STATE_HEIGHT, n, sqrt(BV_GRAVITY / depth)};
        modes->gravity_count++;
    }
}

/* An element of A, where `later` is `earlier` or follows it in the list. */
static double coupling(int order, double depth, BvHoughUnknown earlier, BvHoughUnknown later) {
    int n = later.degree;
    if (later.field == BV_STATE_HEIGHT)
        return earlier.degree == n && earlier.field == BV_STATE_DIVERGENCE
                   ? sqrt(BV_GRAVITY * depth * bv_squared_wavenumber(n))
                   : 0;
    if (earlier.degree == n)
        return -2 * BV_EARTH_ROTATION * order / (n * (n + 1.0));
    if (earlier.degree == n - 1 && earlier.field != BV_STATE_HEIGHT)
        return 2 * BV_EARTH_ROTATION * bv_sphere_epsilon(order, n) * sqrt(n * n - 1.0) / n;
    return 0;
}

BvError *bv_hough_modes(BvArena *arena, int truncation, int order, bool symmetric, double depth,
                        BvHoughModes *modes) {
    *modes = (BvHoughModes){0};
    BV_NEW(arena, modes->unknowns, 2 * (size_t)(truncation - order + 1));
    list_unknowns(truncation, order, symmetric, depth, modes);
    size_t size = modes->size;
    if (size == 0)
        return NULL;
    BV_NEW(arena, modes->frequencies, size);
    BV_NEW(arena, modes->vectors, size * size);
    for (size_t column = 0; column < size; column++)
        for (size_t row = column < 2 ? 0 : column - 2; row <= column; row++)
            modes->vectors[column * size + row] =
                coupling(order, depth, modes->unknowns[row], modes->unknowns[column]);
    /* The arena's alignment is the same on every rank, and so are the bits. */
    size_t work_size = 1 + 6 * size + 2 * size * size, index_size = 3 + 5 * size;
    double *work = NULL;
    lapack_int *indices = NULL, rows = (lapack_int)size;
    BV_NEW(arena, work, work_size);
    BV_NEW(arena, indices, index_size);
    lapack_int info = LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'U', rows, modes->vectors, rows,
                                          modes->frequencies, work, (lapack_int)work_size, indices,
                                          (lapack_int)index_size);
    BV_REQUIRE(info == 0, BV_ERROR_RUNTIME,
               "LAPACK found no normal modes of wavenumber %d (dsyevd gave %d)", order, (int)info);
    return NULL;
}
