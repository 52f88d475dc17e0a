/* Compiled once for each instruction set and precision; see kernels.cmake. */
#include "model/sphere/kernels/kernels.h"

#include "model/sphere/kernels/series.h"
#include "model/sphere/kernels/sums.h"

#include <string.h>

_Static_assert(sizeof(double) * BV_PASS_MAX_ROWS * BV_REALS_PER_ROW <= BV_TERM_BYTES &&
                   BV_TERM_BYTES <= BLOCK_VECTORS * BV_WIDEST_VECTOR,
               "a fused block must hold every row of a pass");

static int vectors_for(int rows) {
    return (rows * BV_REALS_PER_ROW + LANES - 1) / LANES;
}

static Order order_of(const BvLegendreWork *work, int k, int rows) {
    const BvOrderTable *table = &work->legendre->orders[k];
    Order order = {
        .table = table,
        .degrees = work->sphere->truncation + 1 - table->order,
        .start = work->sphere->order_start[k],
        .scale = table->order ? (Complex){work->wave_scale, work->wave_scale} : (Complex){1, 0},
        .wind_scale = work->wind_scale + table->order,
        .terms = work->terms,
        .term_stride = (size_t)vectors_for(rows) * LANES / 2,
    };
    for (size_t i = 0; i < BV_LENGTH(order.series); i++)
        order.series[i] = (Complex *)(work->coefficients + i * work->series_stride) + 1;
    return order;
}

/* Orders are written in ascending order, so a vector that runs past one's end harms nothing. */
SPECIALISED void sum_order(const BvLegendreWork *work, int k, int rows, bool synthesis) {
    const BvLegendre *legendre = work->legendre;
    Tile tile = {.table = &legendre->orders[k],
                 .values = work->values,
                 .terms = work->terms,
                 .vectors = vectors_for(rows)};
    Real *fourier = (Real *)work->fourier + (size_t)k * rows * BV_REALS_PER_ROW;
    for (int t = 0; t < legendre->tiles; t++) {
        if (tile.table->order >= legendre->order_limit[t])
            continue;
        tile.start = &tile.table->starts[t];
        tile.squared_sines = legendre->squared_sines + t * BV_TILE;
        for (int j = 0; j < BV_TILE; j++) {
            /* Past the last pair the Legendre values are zero. Synthesis writes to spare room, and
             * analysis reads a real pair, since zero times stale data need not be zero. */
            int pair = t * BV_TILE + j;
            bool spare = !synthesis && pair >= work->sphere->pairs;
            tile.fourier[j] = fourier + (size_t)(spare ? t * BV_TILE : pair) * work->pair_stride;
            for (int byte = 0; byte < rows * BV_REALS_PER_ROW * (int)sizeof(Real); byte += 64)
                __builtin_prefetch((char *)(tile.fourier[j] + rows * BV_REALS_PER_ROW) + byte, 1);
        }
        sum_tile(&tile, synthesis);
    }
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
    for (int k = 0; k < work->sphere->order_count; k++) {
        Order order = order_of(work, k, rows);
        memset(order.terms, 0, order.table->terms * order.term_stride * sizeof *order.terms);
        sum_order(work, k, rows, false);
        terms_to_fields(&order, output);
    }
}

/* With n and s the coefficients of the northern and southern row, wavenumber m of the complex row
 * is n + i s, and wavenumber -m is conj(n) + i conj(s). */
static void to_spectrum(const BvRowWork *work, void *spectrum) {
    RoundedComplex *plus = spectrum, *minus = plus + work->columns;
    const Real *fourier = work->fourier;
    const Real even_weight = (Real)work->weight, odd_weight = (Real)(work->weight * work->sine);
    const int *orders = work->orders;
    const size_t stride = work->order_stride;
    for (int k = 0, count = work->count; k < count; k++, fourier += stride) {
        __builtin_prefetch((const char *)fourier + work->ahead, 1);
        RoundedComplex even = even_weight * ((const RoundedComplex *)fourier)[0];
        RoundedComplex odd = ((const RoundedComplex *)fourier)[1];
        RoundedComplex north = even + odd_weight * odd, south = even - odd_weight * odd;
        RoundedComplex swapped = {south[1], south[0]};
        int m = orders[k];
        plus[m] = north + swapped * (RoundedComplex){-1, 1};
        minus[-m] = north * (RoundedComplex){1, -1} + swapped;
    }
}

static void from_spectrum(const BvRowWork *work, const void *spectrum) {
    const RoundedComplex *plus = spectrum, *minus = plus + work->columns;
    Real *restrict fourier = work->fourier;
    const Real even_weight = (Real)(work->weight / 2);
    const Real odd_weight = (Real)(work->weight * work->sine / 2);
    const int *orders = work->orders;
    const size_t stride = work->order_stride;
    for (int k = 0, count = work->count; k < count; k++, fourier += stride) {
        int m = orders[k];
        RoundedComplex north = plus[m] + minus[-m] * (RoundedComplex){1, -1};
        RoundedComplex swapped = plus[m] * (RoundedComplex){-1, 1} + minus[-m];
        RoundedComplex south = {swapped[1], swapped[0]};
        ((RoundedComplex *)fourier)[0] = even_weight * (north + south);
        ((RoundedComplex *)fourier)[1] = odd_weight * (north - south);
    }
}

const BvKernels BV_KERNELS = {synthesise, analyse, to_spectrum, from_spectrum};
