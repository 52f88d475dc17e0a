#include "sequential/interpolator.h"

#include "covariance/pairs.h"

#include <lapacke.h>
#include <math.h>

enum {
    STRIP = BV_OPERATOR_MAX_SAMPLES /* the most samples whose covariances are asked for at once */
};

/* The samples of `pairs` are the values at the points, and from `offset` on those of the rows. Each
 * row is divided by its effective error, so that R has a unit diagonal. */
struct BvInterpolator {
    const BvObservationTerm *term;
    const BvPoints *points;
    BvPairs pairs;
    size_t place_stride, field_stride, offset;
    size_t *first;       /* row i has the samples from first[i] up to first[i + 1] */
    BvSample *samples;   /* the rows' */
    double *derivatives; /* by sample: the scaled H */
    double *departures;  /* by row: the scaled d */
    BvInterpolatorWork work;

    /* Of one selection. */
    size_t *starts;  /* like `first` */
    size_t *indices; /* of its samples in `pairs` */
    double *factors; /* by sample: H, and later H' times the solution */
    double *matrix, *solution, *strip;
};

static BvError *linearise(BvArena *arena, const BvObserver *used, BvInterpolator *self) {
    const BvObservationTerm *term = self->term;
    const BvSample *samples = NULL;
    const double *values = NULL;
    BV_NEW(arena, self->first, term->count + 1);
    for (size_t i = 0; i < term->count; i++)
        self->first[i + 1] = self->first[i] + bv_observer_samples(used, i, &samples, &values);
    BV_NEW(arena, self->samples, self->first[term->count]);
    BV_NEW(arena, self->derivatives, self->first[term->count]);
    BV_NEW(arena, self->departures, term->count);
    for (size_t i = 0; i < term->count; i++) {
        const BvObservation *row = term->rows[i].row;
        size_t count = bv_observer_samples(used, i, &samples, &values);
        double scale = sqrt(term->weights[i]) / row->error;
        double *derivatives = self->derivatives + self->first[i];
        (void)term->table->operators[row->variable]->evaluate(row, values, derivatives);
        bv_vector_scale(count, scale, derivatives);
        self->departures[i] = scale * term->departures[i];
        for (size_t k = 0; k < count; k++)
            self->samples[self->first[i] + k] = samples[k];
    }
    return NULL;
}

static BvError *take_tabulated(BvArena *arena, const BvCovariance *covariance,
                               BvInterpolator *self) {
    const BvPoints *points = self->points;
    size_t count = self->offset + self->first[self->term->count];
    BvSample *all = NULL;
    BV_NEW(arena, all, count);
    self->place_stride = points->field_count;
    self->field_stride = 1;
    for (size_t p = 0; p < points->count; p++)
        for (size_t f = 0; f < points->field_count; f++)
            all[p * points->field_count + f] =
                (BvSample){points->fields[f], points->latitudes[p], points->longitudes[p]};
    for (size_t k = self->offset; k < count; k++)
        all[k] = self->samples[k - self->offset];
    return covariance->pairs(covariance, arena, count, all, &self->pairs);
}

static BvError *take_exact(BvArena *arena, BvModel *model, const BvCovariance *covariance,
                           BvInterpolator *self) {
    BvLinear root, views[2] = {self->points->to_points};
    self->place_stride = 1;
    self->field_stride = self->points->count;
    BV_TRY(covariance->square_root(covariance, arena, model, &root));
    BV_TRY(model->operations->sampler(model, arena, self->first[self->term->count], self->samples,
                                      &views[1]));
    return bv_pairs_from_root(arena, &root, BV_LENGTH(views), views, &self->pairs);
}

BvError *bv_interpolator_create(const BvBackground *background, const BvPoints *points,
                                const BvCovariance *covariance, bool exact, size_t most,
                                BvInterpolator **interpolator) {
    BvArena *arena = background->arena;
    BV_NEW(arena, *interpolator, 1);
    BvInterpolator *self = *interpolator;
    *self = (BvInterpolator){
        .term = background->term, .points = points, .offset = points->count * points->field_count};
    BV_TRY(linearise(arena, background->used, self));
    size_t widest = 0;
    for (size_t i = 0; i < background->count; i++)
        if (self->first[i + 1] - self->first[i] > widest)
            widest = self->first[i + 1] - self->first[i];
    BV_NEW(arena, self->starts, most + 1);
    BV_NEW(arena, self->indices, most * widest);
    BV_NEW(arena, self->factors, most * widest);
    BV_NEW(arena, self->strip, most * widest * STRIP);
    BV_NEW(arena, self->matrix, most * most);
    BV_NEW(arena, self->solution, most);
    return exact ? take_exact(arena, background->model, covariance, self)
                 : take_tabulated(arena, covariance, self);
}

static void select_rows(BvInterpolator *self, size_t count, const size_t *rows) {
    for (size_t i = 0, own = 0; i < count; i++) {
        for (size_t k = self->first[rows[i]]; k < self->first[rows[i] + 1]; k++, own++) {
            self->indices[own] = self->offset + k;
            self->factors[own] = self->derivatives[k];
        }
        self->starts[i + 1] = own;
        self->solution[i] = self->departures[rows[i]];
    }
}

/* The covariances of `left` with the selection's first `width` samples. */
static void fill_strip(BvInterpolator *self, size_t height, const size_t *left, size_t width) {
    self->pairs.block(self->pairs.context, height, left, width, self->indices, self->strip);
    self->work.covariances += (double)(height * width);
}

/* Rows `top` up to `bottom` of H B H' + R, as far as the diagonal. */
static void fill_rows(BvInterpolator *self, size_t count, const size_t *rows, size_t top,
                      size_t bottom) {
    const size_t *starts = self->starts;
    size_t width = starts[bottom];
    fill_strip(self, width - starts[top], self->indices + starts[top], width);
    for (size_t i = top; i < bottom; i++)
        for (size_t j = 0; j <= i; j++) {
            double sum = bv_error_correlation(self->term->whitening, rows[i], rows[j]);
            for (size_t k = starts[i]; k < starts[i + 1]; k++)
                for (size_t l = starts[j]; l < starts[j + 1]; l++)
                    sum += self->factors[k] * self->factors[l] *
                           self->strip[(k - starts[top]) * width + l];
            self->matrix[i * count + j] = sum;
        }
}

static bool share_place(const BvObservationTerm *term, size_t first, size_t second) {
    const BvObservation *a = term->rows[first].row, *b = term->rows[second].row;
    return a->latitude == b->latitude && a->longitude == b->longitude;
}

static BvError *solve(BvInterpolator *self, size_t count, const size_t *rows) {
    for (size_t top = 0, bottom = 1; top < count; top = bottom++) {
        while (bottom < count && share_place(self->term, rows[top], rows[bottom]) &&
               self->starts[bottom + 1] - self->starts[top] <= STRIP)
            bottom++;
        fill_rows(self, count, rows, top, bottom);
    }
    /* LAPACK reads the lower triangle by rows as the upper one by columns. */
    lapack_int order = (lapack_int)count;
    lapack_int info = LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', order, 1, self->matrix, order,
                                         self->solution, order);
    const BvObservation *row = self->term->rows[rows[info > 0 ? info - 1 : 0]].row;
    BV_REQUIRE(info == 0, BV_ERROR_RUNTIME,
               "H B H' + R is singular at the observation at latitude %g, longitude %g: its error "
               "of %g is too small beside the background's",
               row->latitude, row->longitude, row->error);
    self->work.systems++;
    size_t multiplications = count * count * (count + 6) / 6;
    self->work.multiplications += (double)multiplications;
    return NULL;
}

BvError *bv_interpolate(BvInterpolator *self, size_t row_count, const size_t *rows,
                        size_t place_count, const size_t *places, double *increment) {
    const BvPoints *points = self->points;
    if (row_count == 0)
        return NULL;
    select_rows(self, row_count, rows);
    BV_TRY(solve(self, row_count, rows));
    for (size_t i = 0; i < row_count; i++)
        bv_vector_scale(self->starts[i + 1] - self->starts[i], self->solution[i],
                        self->factors + self->starts[i]);
    size_t width = self->starts[row_count], values[BV_FIELD_COUNT];
    for (size_t p = 0; p < place_count; p++) {
        for (size_t f = 0; f < points->field_count; f++)
            values[f] = places[p] * self->place_stride + f * self->field_stride;
        fill_strip(self, points->field_count, values, width);
        for (size_t f = 0; f < points->field_count; f++)
            increment[f * points->count + places[p]] =
                bv_vector_dot(width, self->strip + f * width, self->factors);
    }
    self->work.multiplications += (double)(place_count * points->field_count * width);
    return NULL;
}

BvInterpolatorWork bv_interpolator_work(const BvInterpolator *interpolator) {
    return interpolator->work;
}
