/* Between the spectral coefficients of one order and the terms of its Legendre sums, in double
 * precision. Each function stands beside its transpose. Part of kernels.c.
 *
 * A series is indexed by n - m, and has room for one element before and BV_SERIES_SPARE after its
 * degrees. */
#ifndef BV_MODEL_SPHERE_KERNELS_SERIES_H
#define BV_MODEL_SPHERE_KERNELS_SERIES_H

#include "model/sphere/kernels/kernels.h"
#include "model/sphere/kernels/vectors.h"

#include <string.h>

typedef struct {
    const BvOrderTable *table;
    int degrees;              /* from m to T */
    size_t start;             /* in a spectral field */
    Complex scale;            /* 0 for the imaginary parts of order 0 */
    const double *wind_scale; /* twice for each n - m */
    Complex *series[4];
    int packed_row; /* whose analysed terms are in QUADS parts; see sums.h */
    RoundedComplex *terms;
    size_t term_stride; /* complex numbers */
} Order;

enum {
    STEP = DOUBLE_LANES / 2 /* degrees in a vector */
};

#define AT(array, k) (*(DoubleVector *)&(array)[k])
#define ALTERNATING(i, z) (z)[(i) % 2]

SPECIALISED DoubleVector times_i(DoubleVector z, double factor) {
    return SHUFFLE(DOUBLE_LIST, z, z, SWAPPED, 1) *
           (factor * (DoubleVector){DOUBLE_LIST(NEGATIVE_PART, 0, 0)});
}

SPECIALISED DoubleVector below(const BvDerivativeWeights *weights, int k) {
    return SHUFFLE(DOUBLE_LIST, AT(weights, k), AT(weights, k), PART_TWICE, 0);
}

SPECIALISED DoubleVector above(const BvDerivativeWeights *weights, int k) {
    return SHUFFLE(DOUBLE_LIST, AT(weights, k), AT(weights, k), PART_TWICE, 1);
}

SPECIALISED void end_series(Complex *end) {
    for (int k = 0; k < 4; k += STEP)
        AT(end, k) = (DoubleVector){0};
}

/* Touches nothing past the order's last degree, where a field may end. */
SPECIALISED void scale_series(const Order *order, const Complex *from, bool wind, Complex *to) {
    const Complex scale = order->scale, *wind_scale = (const Complex *)order->wind_scale;
    const DoubleVector scales = {DOUBLE_LIST(ALTERNATING, scale, 0)};
    const int count = order->degrees;
    if (count < STEP) {
        for (int k = 0; k < count; k++)
            to[k] = from[k] * (wind ? scale * wind_scale[k] : scale);
        return;
    }
    const int last = count - STEP;
    for (int k = 0; k < last; k += STEP)
        AT(to, k) = AT(from, k) * (wind ? scales * AT(wind_scale, k) : scales);
    AT(to, last) = AT(from, last) * (wind ? scales * AT(wind_scale, last) : scales);
}

SPECIALISED void read_series(const Order *order, const double *field, bool wind, Complex *series) {
    if (field)
        scale_series(order, (const Complex *)(field + order->start), wind, series);
    else
        memset(series, 0, order->degrees * sizeof *series);
    end_series(series + order->degrees);
}

SPECIALISED void write_series(const Order *order, const Complex *series, bool wind, double *field) {
    if (field)
        scale_series(order, series, wind, (Complex *)(field + order->start));
}

/* U and V, up to degree T + 1, from the stream function and the velocity potential. */
static void differentiate(const Order *order, const Complex *restrict stream,
                          const Complex *restrict potential, Complex *restrict u,
                          Complex *restrict v) {
    const BvDerivativeWeights *weights = order->table->derivative;
    const double m = order->table->order;
    int count = order->degrees + 1;
    for (int k = 0; k < count; k += STEP) {
        DoubleVector lower = below(weights, k), upper = above(weights, k);
        AT(u, k) =
            times_i(AT(potential, k), m) + lower * AT(stream, k - 1) + upper * AT(stream, k + 1);
        AT(v, k) =
            times_i(AT(stream, k), m) - lower * AT(potential, k - 1) - upper * AT(potential, k + 1);
    }
    end_series(u + count);
    end_series(v + count);
}

static void differentiate_transposed(const Order *order, const Complex *restrict u,
                                     const Complex *restrict v, Complex *restrict stream,
                                     Complex *restrict potential) {
    const BvDerivativeWeights *weights = order->table->derivative;
    const double m = order->table->order;
    for (int k = 0, count = order->degrees; k < count; k += STEP) {
        DoubleVector upper = below(weights, k + 1), lower = above(weights, k - 1);
        AT(stream, k) = times_i(AT(v, k), -m) + upper * AT(u, k + 1) + lower * AT(u, k - 1);
        AT(potential, k) = times_i(AT(u, k), -m) - upper * AT(v, k + 1) - lower * AT(v, k - 1);
    }
}

/* Part 0 weighs degrees m + 2l and m + 2l + 1, and part 1 the two after them. */
#define TERM_WEIGHTS(weights, part) SHUFFLE(LIST_4, weights, weights, PART_TWICE, part)

SPECIALISED void series_to_terms(const Order *order, const Complex *restrict series, int row) {
    const Quad *weights = (const Quad *)order->table->weights, *degrees = (const Quad *)series;
    RoundedComplex *restrict term = order->terms + 2 * row;
    const size_t stride = order->term_stride;
    for (int l = 0, count = order->table->terms; l < count; l++, term += stride) {
        Quad sum =
            TERM_WEIGHTS(weights[l], 0) * degrees[l] + TERM_WEIGHTS(weights[l], 1) * degrees[l + 1];
        *(RoundedQuad *)term = __builtin_convertvector(sum, RoundedQuad);
    }
}

#define EACH(i, z) (z)[i]

SPECIALISED void terms_to_series(const Order *order, int row, Complex *restrict series) {
    const Quad *weights = (const Quad *)order->table->weights;
    const RoundedComplex *restrict term = order->terms + 2 * row;
    const size_t stride = order->term_stride;
    const bool packed = row == order->packed_row;
    Quad carried = {0};
    for (int l = 0, count = order->table->terms; l < count; l++, term += stride) {
        RoundedQuad rounded = *(const RoundedQuad *)term;
        for (int part = 1; packed && part < QUADS; part++)
            rounded += ((const RoundedQuad *)term)[part];
        Quad sum = {LIST_4(EACH, rounded, 0)};
        ((Quad *)series)[l] = carried + TERM_WEIGHTS(weights[l], 0) * sum;
        carried = TERM_WEIGHTS(weights[l], 1) * sum;
    }
}

static void fields_to_terms(const Order *order, const BvPassInput *input) {
    Complex *const *series = order->series;
    int row = 0;
    for (int wind = 0; wind < input->winds; wind++) {
        read_series(order, input->vorticity[wind], true, series[0]);
        read_series(order, input->divergence[wind], true, series[1]);
        differentiate(order, series[0], series[1], series[2], series[3]);
        series_to_terms(order, series[2], row++);
        series_to_terms(order, series[3], row++);
    }
    for (int scalar = 0; scalar < input->scalars; scalar++) {
        read_series(order, input->scalar[scalar], false, series[0]);
        series_to_terms(order, series[0], row++);
    }
}

static void terms_to_fields(const Order *order, const BvPassOutput *output) {
    Complex *const *series = order->series;
    int row = 0;
    for (int wind = 0; wind < output->winds; wind++) {
        terms_to_series(order, row++, series[2]);
        terms_to_series(order, row++, series[3]);
        differentiate_transposed(order, series[2], series[3], series[0], series[1]);
        write_series(order, series[0], true, output->vorticity[wind]);
        write_series(order, series[1], true, output->divergence[wind]);
    }
    for (int scalar = 0; scalar < output->scalars; scalar++) {
        terms_to_series(order, row++, series[0]);
        write_series(order, series[0], false, output->scalar[scalar]);
    }
}

#endif
