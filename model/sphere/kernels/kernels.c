/* Compiled once for each instruction set and precision; see kernels.cmake. */
#include "model/sphere/kernels/kernels.h"

#include "model/sphere/kernels/series.h"
#include "model/sphere/kernels/spectra.h"
#include "model/sphere/kernels/sums.h"
#if BV_VECTOR_BYTES == 64
#include "model/sphere/kernels/fft.h"
#endif

#include <string.h>

_Static_assert(sizeof(double) * BV_PASS_MAX_ROWS * BV_REALS_PER_ROW <= BV_TERM_BYTES &&
                   BV_TERM_BYTES <= BLOCK_VECTORS * BV_WIDEST_VECTOR,
               "a fused block must hold every row of a pass");

SPECIALISED int vectors_for(int rows) {
    return (rows * BV_REALS_PER_ROW + LANES - 1) / LANES;
}

SPECIALISED Order order_of(const BvLegendreWork *work, int k, int rows) {
    const BvOrderTable *table = &work->legendre->orders[k];
    return (Order){
        .table = table,
        .degrees = work->sphere->truncation + 1 - table->order,
        .start = work->sphere->order_start[k],
        .scale = table->order ? work->wave_scale - (Run){0} : (Run){DOUBLE_LIST(REAL_PART, 0, 0)},
        .wind_scale = work->wind_scale + 2 * table->order,
        .packed_row = packs_last_row(rows) ? rows - 1 : -1,
        .terms = work->terms,
        .term_stride = (size_t)vectors_for(rows) * LANES,
    };
}

SPECIALISED void aim_at_tile(const BvLegendreWork *work, int t, Tile *tile) {
    tile->start = &tile->table->starts[t];
    tile->first = tile->start->first;
    tile->squared_sines = work->legendre->squared_sines + t * BV_TILE;
    tile->values =
        tile->tabulated ? (Real *)work->table + tile->start->place * BV_TILE : work->values;
}

static void tabulate(const BvLegendreWork *work) {
    for (int k = 0; k < work->sphere->order_count; k++) {
        Tile tile = {.table = &work->legendre->orders[k], .tabulated = true};
        for (int t = 0; t < work->legendre->tiles; t++) {
            aim_at_tile(work, t, &tile);
            start_recurrence(&tile, tile.table->terms);
        }
    }
}

/* Orders are written in ascending order, so a vector that runs past one's end harms nothing. */
SPECIALISED void sum_rows(const BvLegendreWork *work, int k, int rows, bool synthesis) {
    const BvLegendre *legendre = work->legendre;
    Tile tile = {.table = &legendre->orders[k],
                 .terms = work->terms,
                 .pair_stride = work->pair_stride,
                 .vectors = vectors_for(rows)};
    Real *fourier = (Real *)work->fourier + (size_t)k * rows * BV_REALS_PER_ROW;
    for (int t = 0; t < legendre->tiles; t++) {
        if (tile.table->order >= legendre->order_limit[t])
            continue;
        tile.fourier = fourier + (size_t)t * BV_TILE * work->pair_stride;
        for (int j = 0; j < BV_TILE; j++) {
            const Real *next = (Real *)fourier_of(&tile, j) + rows * BV_REALS_PER_ROW;
            for (int byte = 0; byte < rows * BV_REALS_PER_ROW * (int)sizeof(Real); byte += 64)
                __builtin_prefetch((const char *)next + byte + 63, 1);
        }
        /* Two copies of the sums, each of which knows where its values come from. */
        if (work->table) {
            tile.tabulated = true;
            aim_at_tile(work, t, &tile);
            sum_tile(&tile, synthesis, packs_last_row(rows));
        } else {
            tile.tabulated = false;
            aim_at_tile(work, t, &tile);
            sum_tile(&tile, synthesis, packs_last_row(rows));
        }
    }
}

SPECIALISED void sum_order(const BvLegendreWork *work, int k, int rows, bool synthesis) {
    if (!FUSED)
        sum_rows(work, k, rows, synthesis);
    else if (rows == 1)
        sum_rows(work, k, 1, synthesis);
    else if (rows == 2)
        sum_rows(work, k, 2, synthesis);
    else if (rows == 3)
        sum_rows(work, k, 3, synthesis);
    else if (rows == 4)
        sum_rows(work, k, 4, synthesis);
    else if (rows == 5)
        sum_rows(work, k, 5, synthesis);
    else
        sum_rows(work, k, BV_PASS_MAX_ROWS, synthesis);
}

static void synthesise(const BvLegendreWork *work, const BvPassInput *input) {
    int rows = 2 * input->winds + input->scalars;
    for (int k = 0; k < work->sphere->order_count; k++) {
        Order order = order_of(work, k, rows);
        fields_to_terms(&order, input);
        sum_order(work, k, rows, true);
    }
}

static void analyse(const BvLegendreWork *work, const BvPassOutput *output) {
    int rows = 2 * output->winds + output->scalars;
    /* Past the last pair the Legendre values are zero, but zero times stale data need not be. */
    size_t spare_pairs = (size_t)work->legendre->tiles * BV_TILE - work->sphere->pairs;
    memset((Real *)work->fourier + work->sphere->pairs * work->pair_stride, 0,
           spare_pairs * work->pair_stride * sizeof(Real));
    for (int k = 0; k < work->sphere->order_count; k++) {
        Order order = order_of(work, k, rows);
        memset(order.terms, 0, order.table->terms * order.term_stride * sizeof *order.terms);
        sum_order(work, k, rows, false);
        terms_to_fields(&order, output);
    }
}

const BvKernels BV_KERNELS = {
    .tabulate = tabulate,
    .synthesise = synthesise,
    .analyse = analyse,
    .to_spectrum = to_spectrum,
    .from_spectrum = from_spectrum,
#if BV_VECTOR_BYTES == 64
    .fft_width = WIDTH,
    .fft_forward = fft_forward,
    .fft_backward = fft_backward,
#endif
};
