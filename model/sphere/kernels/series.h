/* Between the spectral coefficients of one order and the terms of its Legendre sums, in double
 * precision. Each function stands beside its transpose. Part of kernels.c.
 *
 * A series is indexed by n - m, and has room for one element before and three after its degrees. */
#ifndef BV_MODEL_SPHERE_KERNELS_SERIES_H
#define BV_MODEL_SPHERE_KERNELS_SERIES_H

#include "model/sphere/kernels/kernels.h"
#include "model/sphere/kernels/vectors.h"

typedef struct {
    const BvOrderTable *table;
    int degrees;              /* from m to T */
    size_t start;             /* in a spectral field */
    Complex scale;            /* 0 for the imaginary parts of order 0 */
    const double *wind_scale; /* by n - m */
    Complex *series[4];
    RoundedComplex *terms;
    size_t term_stride; /* complex numbers */
} Order;

SPECIALISED Complex times_i(Complex z, double factor) {
    return (Complex){z[1], z[0]} * (Complex){-factor, factor};
}

SPECIALISED void read_series(const Order *order, const double *field, bool wind,
                             Complex *restrict series) {
    const Complex *coefficients = field ? (const Complex *)(field + order->start) : NULL;
    const Complex scale = order->scale;
    const double *wind_scale = order->wind_scale;
    int count = field ? order->degrees : 0;
    for (int k = 0; k < count; k++)
        series[k] = coefficients[k] * (wind ? scale * wind_scale[k] : scale);
    for (int k = count; k < order->degrees; k++)
        series[k] = (Complex){0};
    series[order->degrees] = series[order->degrees + 1] = series[order->degrees + 2] = (Complex){0};
}

SPECIALISED void write_series(const Order *order, const Complex *restrict series, bool wind,
                              double *field) {
    if (!field)
        return;
    Complex *coefficients = (Complex *)(field + order->start);
    const Complex scale = order->scale;
    const double *wind_scale = order->wind_scale;
    for (int k = 0, count = order->degrees; k < count; k++)
        coefficients[k] = series[k] * (wind ? scale * wind_scale[k] : scale);
}

/* U and V, up to degree T + 1, from the stream function and the velocity potential. */
static void differentiate(const Order *order, const Complex *restrict stream,
                          const Complex *restrict potential, Complex *restrict u,
                          Complex *restrict v) {
    const BvDerivativeWeights *weights = order->table->derivative;
    const double m = order->table->order;
    int count = order->degrees + 1;
    for (int k = 0; k < count; k++) {
        double below = weights[k].below, above = weights[k].above;
        u[k] = times_i(potential[k], m) + below * stream[k - 1] + above * stream[k + 1];
        v[k] = times_i(stream[k], m) - below * potential[k - 1] - above * potential[k + 1];
    }
    u[count] = u[count + 1] = v[count] = v[count + 1] = (Complex){0};
}

static void differentiate_transposed(const Order *order, const Complex *restrict u,
                                     const Complex *restrict v, Complex *restrict stream,
                                     Complex *restrict potential) {
    const BvDerivativeWeights *weights = order->table->derivative;
    const double m = order->table->order;
    for (int k = 0, count = order->degrees; k < count; k++) {
        double below = weights[k + 1].below, above = weights[k - 1].above;
        stream[k] = times_i(v[k], -m) + below * u[k + 1] + above * u[k - 1];
        potential[k] = times_i(u[k], -m) - below * v[k + 1] - above * v[k - 1];
    }
}

SPECIALISED void series_to_terms(const Order *order, const Complex *restrict series, int row) {
    const BvTermWeights *weights = order->table->weights;
    RoundedComplex *restrict term = order->terms + 2 * row;
    const size_t stride = order->term_stride;
    for (int l = 0, count = order->table->terms; l < count; l++, term += stride, series += 2) {
        Complex even = weights[l].even * series[0] + weights[l].next_even * series[2];
        term[0] = __builtin_convertvector(even, RoundedComplex);
        term[1] = __builtin_convertvector(weights[l].odd * series[1], RoundedComplex);
    }
}

SPECIALISED void terms_to_series(const Order *order, int row, Complex *restrict series) {
    const BvTermWeights *weights = order->table->weights;
    const RoundedComplex *restrict term = order->terms + 2 * row;
    const size_t stride = order->term_stride;
    Complex carried = {0};
    for (int l = 0, count = order->table->terms; l < count; l++, term += stride, series += 2) {
        Complex even = __builtin_convertvector(term[0], Complex);
        series[0] = carried + weights[l].even * even;
        series[1] = weights[l].odd * __builtin_convertvector(term[1], Complex);
        carried = weights[l].next_even * even;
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
