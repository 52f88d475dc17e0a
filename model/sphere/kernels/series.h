/* Between the spectral coefficients of one order and the terms of its Legendre sums, in double
 * precision. Each function stands beside its transpose. Part of kernels.c.
 *
 * A series is indexed by n - m, and is taken a run of degrees at a time. Neighbouring degrees come
 * from the runs on either side, which stay in registers. */
#ifndef BV_MODEL_SPHERE_KERNELS_SERIES_H
#define BV_MODEL_SPHERE_KERNELS_SERIES_H

#include "model/sphere/kernels/kernels.h"
#include "model/sphere/kernels/vectors.h"

typedef DoubleVector Run;

enum {
    RUN = DOUBLE_LANES / 2, /* degrees */
    LAG = RUN < 2 ? 2 : RUN /* whole runs that span the two degrees of a term */
};

typedef struct {
    const BvOrderTable *table;
    int degrees;              /* from m to T */
    size_t start;             /* in a spectral field */
    Run scale;                /* 0 for the imaginary parts of order 0 */
    const double *wind_scale; /* twice for each n - m */
    int packed_row;           /* whose analysed terms are in QUADS parts; see sums.h */
    Real *terms;
    size_t term_stride; /* reals */
} Order;

/* Three runs in a row. */
typedef struct {
    Run before, here, after;
} Window;

typedef struct {
    Run u, v;
} Wind;

#define AT(array, k) (*(const Run *)&(array)[k])
#define REAL_PART(i, n) ((i) % 2 == 0)
#define EACH(i, z) (z)[i]
/* The run that starts `degrees` into the first of two. */
#define LATER(first, second, degrees) SHUFFLE(DOUBLE_LIST, first, second, FROM, 2 * (degrees))
#define BELOW(window) LATER((window).before, (window).here, RUN - 1)
#define ABOVE(window) LATER((window).here, (window).after, 1)
/* The first or the second of each two weights, for both parts of a complex number. */
#define WEIGHTS(array, k, part) SHUFFLE(DOUBLE_LIST, AT(array, k), AT(array, k), PART_TWICE, part)
/* The runs that start LAG and LAG - 2 degrees, and 2 degrees, before a window's last. */
#if BV_VECTOR_BYTES == 16
#define LAGGING(window) (window).before
#define TWO_ABOVE_LAGGING(window) (window).after
#define TWO_BELOW_LAST(window) (window).before
#else
#define LAGGING(window) (window).here
#define TWO_ABOVE_LAGGING(window) LATER((window).here, (window).after, 2)
#define TWO_BELOW_LAST(window) LATER((window).here, (window).after, RUN - 2)
#endif

SPECIALISED void slide(Window *window, Run after) {
    *window = (Window){window->here, window->after, after};
}

SPECIALISED Run times_i(Run z, double factor) {
    return SHUFFLE(DOUBLE_LIST, z, z, SWAPPED, 1) *
           (factor * (Run){DOUBLE_LIST(NEGATIVE_PART, 0, 0)});
}

SPECIALISED Run scales(const Order *order, ptrdiff_t k, bool wind) {
    return wind ? order->scale * AT(order->wind_scale, 2 * k) : order->scale;
}

/* Reading and writing touch nothing past the order's last degree, where a field may end. */
#if BV_VECTOR_BYTES == 64
SPECIALISED __mmask8 first_degrees(ptrdiff_t count) {
    return _mm512_cmplt_epi64_mask(_mm512_setr_epi64(0, 0, 1, 1, 2, 2, 3, 3),
                                   _mm512_set1_epi64(count));
}

SPECIALISED Run load_degrees(const double *first, ptrdiff_t count) {
    return _mm512_maskz_loadu_pd(first_degrees(count), first);
}

SPECIALISED void store_degrees(Run run, ptrdiff_t count, double *first) {
    _mm512_mask_storeu_pd(first, first_degrees(count), run);
}
#else
SPECIALISED Run load_degrees(const double *first, ptrdiff_t count) {
    if (count >= RUN)
        return *(const Run *)first;
    return count == 1 ? (Run){first[0], first[1]} : (Run){0};
}

SPECIALISED void store_degrees(Run run, ptrdiff_t count, double *first) {
    if (count >= RUN)
        *(Run *)first = run;
    else
        *(Complex *)first = (Complex){run[0], run[1]};
}
#endif

SPECIALISED Run read_run(const Order *order, const double *field, ptrdiff_t k, bool wind) {
    if (!field)
        return (Run){0};
    return load_degrees(field + order->start + 2 * k, order->degrees - k) * scales(order, k, wind);
}

SPECIALISED void write_run(const Order *order, Run run, ptrdiff_t k, bool wind, double *field) {
    if (field)
        store_degrees(run * scales(order, k, wind), order->degrees - k,
                      field + order->start + 2 * k);
}

/* Even degrees have the first half of a term, and odd ones the second. */
SPECIALISED Real *term_of(const Order *order, size_t k, int row) {
    return order->terms + k / 2 * order->term_stride + row * BV_REALS_PER_ROW + k % 2 * 2;
}

/* Weight 0 is for the degree itself, and weight 1 for the degree two above. */
SPECIALISED const Complex *weights_by_degree(const BvOrderTable *table) {
    return (const Complex *)table->weights;
}

/* Takes the window's lagging run, which starts at `k`. */
SPECIALISED void run_to_terms(const Order *order, const Complex *weights, Window series,
                              ptrdiff_t k, int row) {
    Run sum = WEIGHTS(weights, k, 0) * LAGGING(series) +
              WEIGHTS(weights, k, 1) * TWO_ABOVE_LAGGING(series);
    RoundedVector rounded = __builtin_convertvector(sum, RoundedVector);
#if BV_VECTOR_BYTES == 64
    *(RoundedQuad *)term_of(order, k, row) = SHUFFLE(LIST_4, rounded, rounded, FROM, 0);
    *(RoundedQuad *)term_of(order, k + 2, row) = SHUFFLE(LIST_4, rounded, rounded, FROM, 4);
#else
    *(RoundedVector *)term_of(order, k, row) = rounded;
#endif
}

#if BV_VECTOR_BYTES == 64
SPECIALISED RoundedQuad analysed_term(const Order *order, ptrdiff_t k, int row) {
    const RoundedQuad *parts = (const RoundedQuad *)term_of(order, k, row);
    RoundedQuad sum = parts[0];
    for (int part = 1; row == order->packed_row && part < QUADS; part++)
        sum += parts[part];
    return sum;
}
#endif

/* Whatever lies past the last term reaches only degrees that are never written. */
SPECIALISED Run terms_to_run(const Order *order, const Complex *weights, ptrdiff_t k, int row,
                             Window *carried) {
#if BV_VECTOR_BYTES == 64
    RoundedVector rounded =
        SHUFFLE(LIST_8, analysed_term(order, k, row), analysed_term(order, k + 2, row), FROM, 0);
#else
    RoundedVector rounded = *(const RoundedVector *)term_of(order, k, row);
#endif
    Run sum = {DOUBLE_LIST(EACH, rounded, 0)};
    slide(carried, WEIGHTS(weights, k, 1) * sum);
    return TWO_BELOW_LAST(*carried) + WEIGHTS(weights, k, 0) * sum;
}

/* U and V, which reach degree T + 1, from the stream function and the velocity potential. */
SPECIALISED Wind differentiate(const BvOrderTable *table, Window stream, Window potential,
                               ptrdiff_t k) {
    Run lower = WEIGHTS(table->derivative, k, 0), upper = WEIGHTS(table->derivative, k, 1);
    return (Wind){
        times_i(potential.here, table->order) + lower * BELOW(stream) + upper * ABOVE(stream),
        times_i(stream.here, table->order) - lower * BELOW(potential) - upper * ABOVE(potential)};
}

SPECIALISED void wind_to_terms(const Order *order, const double *vorticity,
                               const double *divergence, int row) {
    const BvOrderTable table = *order->table;
    Window stream = {.after = read_run(order, vorticity, 0, true)}, u = {0};
    Window potential = {.after = read_run(order, divergence, 0, true)}, v = {0};
    for (ptrdiff_t k = 0; k < 2 * table.terms + LAG; k += RUN) {
        slide(&stream, read_run(order, vorticity, k + RUN, true));
        slide(&potential, read_run(order, divergence, k + RUN, true));
        Wind wind = differentiate(&table, stream, potential, k);
        slide(&u, wind.u);
        slide(&v, wind.v);
        if (k < LAG)
            continue;
        run_to_terms(order, weights_by_degree(&table), u, k - LAG, row);
        run_to_terms(order, weights_by_degree(&table), v, k - LAG, row + 1);
    }
}

SPECIALISED void terms_to_wind(const Order *order, int row, double *vorticity, double *divergence) {
    const BvOrderTable table = *order->table;
    const Complex *weights = weights_by_degree(&table);
    Window carried_u = {0}, carried_v = {0};
    Window u = {.after = terms_to_run(order, weights, 0, row, &carried_u)};
    Window v = {.after = terms_to_run(order, weights, 0, row + 1, &carried_v)};
    for (ptrdiff_t k = 0; k < order->degrees; k += RUN) {
        slide(&u, terms_to_run(order, weights, k + RUN, row, &carried_u));
        slide(&v, terms_to_run(order, weights, k + RUN, row + 1, &carried_v));
        Run upper = WEIGHTS(table.derivative, k + 1, 0),
            lower = WEIGHTS(table.derivative, k - 1, 1);
        Run stream = times_i(v.here, -table.order) + upper * ABOVE(u) + lower * BELOW(u);
        Run potential = times_i(u.here, -table.order) - upper * ABOVE(v) - lower * BELOW(v);
        write_run(order, stream, k, true, vorticity);
        write_run(order, potential, k, true, divergence);
    }
}

SPECIALISED void scalar_to_terms(const Order *order, const double *field, int row) {
    const Complex *weights = weights_by_degree(order->table);
    Window series = {0};
    for (ptrdiff_t k = 0, end = 2 * order->table->terms + LAG; k < end; k += RUN) {
        slide(&series, read_run(order, field, k, false));
        if (k >= LAG)
            run_to_terms(order, weights, series, k - LAG, row);
    }
}

SPECIALISED void terms_to_scalar(const Order *order, int row, double *field) {
    const Complex *weights = weights_by_degree(order->table);
    Window carried = {0};
    for (ptrdiff_t k = 0; k < order->degrees; k += RUN)
        write_run(order, terms_to_run(order, weights, k, row, &carried), k, false, field);
}

static void fields_to_terms(const Order *shared, const BvPassInput *input) {
    const Order copy = *shared, *order = &copy; /* which no store can alias */
    for (int wind = 0; wind < input->winds; wind++)
        wind_to_terms(order, input->vorticity[wind], input->divergence[wind], 2 * wind);
    for (int scalar = 0; scalar < input->scalars; scalar++)
        scalar_to_terms(order, input->scalar[scalar], 2 * input->winds + scalar);
}

static void terms_to_fields(const Order *shared, const BvPassOutput *output) {
    const Order copy = *shared, *order = &copy; /* which no store can alias */
    for (int wind = 0; wind < output->winds; wind++)
        terms_to_wind(order, 2 * wind, output->vorticity[wind], output->divergence[wind]);
    for (int scalar = 0; scalar < output->scalars; scalar++)
        terms_to_scalar(order, 2 * output->winds + scalar, output->scalar[scalar]);
}

#endif
