#include "sequential/conditional_moments.h"

#include <math.h>

/* An affine map u -> F u + g is held as the columns of F and then g, one after the other. */
typedef struct BvConditionalWork {
    double *map, *stage, *slope; /* affine maps */
    double *offset, *matrix, *x; /* the drift, and where it was taken */
    double *product;             /* a square matrix */
} Work;

BvError *bv_conditional_create(BvArena *arena, const BvModel *model, const BvConditionalForm *form,
                               BvConditionalMoments *moments) {
    size_t n = model->space.size;
    *moments = (BvConditionalMoments){.model = model, .form = form, .size = n};
    BV_NEW(arena, moments->mean, n);
    BV_NEW(arena, moments->covariance, n * n);
    BV_NEW(arena, moments->work, 1);
    Work *work = moments->work;
    BV_NEW(arena, work->map, n * (n + 1));
    BV_NEW(arena, work->stage, n * (n + 1));
    BV_NEW(arena, work->slope, n * (n + 1));
    BV_NEW(arena, work->offset, n);
    BV_NEW(arena, work->matrix, n * n);
    BV_NEW(arena, work->x, form->given);
    BV_NEW(arena, work->product, n * n);
    return NULL;
}

/* The rate of change of `stage`, where x has gone `part` of its way. */
static void take_slope(const BvConditionalMoments *moments, const double *from, const double *to,
                       double part) {
    const Work *work = moments->work;
    size_t n = moments->size;
    for (size_t i = 0; i < moments->form->given; i++)
        work->x[i] = from[i] + part * (to[i] - from[i]);
    bv_vector_zero(n, work->offset);
    bv_vector_zero(n * n, work->matrix);
    moments->form->drift(moments->model, work->x, work->offset, work->matrix);
    for (size_t j = 0; j <= n; j++)
        for (size_t i = 0; i < n; i++)
            work->slope[j * n + i] = bv_vector_dot(n, work->matrix + i * n, work->stage + j * n);
    bv_vector_add(n, 1, work->offset, work->slope + n * n);
}

static void add_identity(size_t n, double *map) {
    for (size_t i = 0; i < n; i++)
        map[i * n + i] += 1;
}

/* One Runge-Kutta step of the identity, while x goes from `begin` to `end` of its way. */
static void find_map(const BvConditionalMoments *moments, double seconds, const double *from,
                     const double *to, double begin, double end) {
    static const double places[] = {0, 0.5, 0.5, 1}, shares[] = {1, 2, 2, 1};
    const Work *work = moments->work;
    size_t n = moments->size, count = n * (n + 1);
    bv_vector_zero(count, work->map);
    add_identity(n, work->map);
    for (size_t k = 0; k < BV_LENGTH(places); k++) {
        bv_vector_zero(count, work->stage);
        add_identity(n, work->stage);
        if (k > 0)
            bv_vector_add(count, places[k] * seconds, work->slope, work->stage);
        take_slope(moments, from, to, begin + places[k] * (end - begin));
        bv_vector_add(count, shares[k] * seconds / 6, work->slope, work->map);
    }
}

/* Row j of `output` is F times column j of `input`. Twice over, that makes P into F P F'. */
static void map_columns(size_t n, const double *map, const double *input, double *output) {
    bv_vector_zero(n * n, output);
    for (size_t j = 0; j < n; j++)
        for (size_t k = 0; k < n; k++)
            bv_vector_add(n, input[k * n + j], map + k * n, output + j * n);
}

static void apply_map(BvConditionalMoments *moments) {
    const Work *work = moments->work;
    size_t n = moments->size;
    double *moved = work->map + n * n, *covariance = moments->covariance;
    for (size_t k = 0; k < n; k++)
        bv_vector_add(n, moments->mean[k], work->map + k * n, moved);
    bv_vector_copy(n, moved, moments->mean);
    map_columns(n, work->map, covariance, work->product);
    map_columns(n, work->map, work->product, covariance);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            covariance[i * n + j] = covariance[j * n + i];
}

static void add_noise(BvConditionalMoments *moments, double seconds) {
    const double *noise = moments->form->noise;
    for (size_t i = 0; i < moments->size; i++)
        moments->covariance[i * moments->size + i] += noise[i] * noise[i] * seconds;
}

/* Half of a step's noise before it and half after is the trapezoidal rule, of second order. */
void bv_conditional_predict(BvConditionalMoments *moments, double seconds, const double *from,
                            const double *to) {
    int steps = (int)ceil(seconds / (double)moments->model->time_step);
    for (int step = 0; step < steps; step++) {
        add_noise(moments, seconds / steps / 2);
        find_map(moments, seconds / steps, from, to, (double)step / steps, (step + 1.0) / steps);
        apply_map(moments);
        add_noise(moments, seconds / steps / 2);
    }
}

double bv_conditional_observe(BvConditionalMoments *moments, const double *weights,
                              double innovation, double variance) {
    size_t n = moments->size;
    double *cross = moments->work->offset, *covariance = moments->covariance;
    for (size_t i = 0; i < n; i++)
        cross[i] = bv_vector_dot(n, covariance + i * n, weights);
    /* Round-off may leave an element that was observed all but exactly a variance just below 0. */
    double total = fmax(bv_vector_dot(n, weights, cross), 0) + variance;
    bv_vector_add(n, innovation / total, cross, moments->mean);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            covariance[i * n + j] -= cross[i] * cross[j] / total;
    return innovation * innovation / total / 2;
}
