#include "api/whitening.h"

#include "base/geometry.h"
#include "base/vectorise.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* One row's step of the filter, for errors in units of their standard deviations. */
typedef struct {
    size_t previous; /* in its series; the first row names the spare element, `count` */
    double inverse_error;
    double memory;         /* the correlation of the Markov part with that of the previous row */
    double gain;           /* Kalman's */
    double inverse_spread; /* of the part that the earlier rows do not predict */
} Step;

/* Where a row lies along its series. */
typedef struct {
    size_t series; /* from 1; 0 for a row whose error is independent */
    double decay;  /* since the series began, as minus the logarithm of the memory */
    double share;
} Position;

struct BvWhitening {
    size_t count;
    double *inverse_errors; /* all there is if no errors are correlated; otherwise NULL */
    Step *steps;
    Position *positions;
    double *estimates; /* work: the Markov part after each row, and a spare zero */
};

typedef struct {
    const BvSourcedRow *item;
    const char *station;
} Member;

static int compare_numbers(double a, double b) {
    return (a > b) - (a < b);
}

static int compare_series(const Member *a, const Member *b) {
    const BvObservation *first = a->item->row, *second = b->item->row;
    int order = strcmp(a->item->errors->name, b->item->errors->name);
    order = order ? order : first->variable - second->variable;
    order = order ? order : strcmp(a->station, b->station);
    if (order || *a->station || a->item->errors->correlation.length_scale > 0)
        return order;
    order = compare_numbers(first->latitude, second->latitude);
    return order ? order : compare_numbers(first->longitude, second->longitude);
}

static int compare_members(const void *left, const void *right) {
    const Member *a = left, *b = right;
    int order = compare_series(a, b);
    return order ? order : (a->item > b->item) - (a->item < b->item);
}

static double decay_between(const BvErrorCorrelation *correlation, const BvObservation *earlier,
                            const BvObservation *later) {
    double decay = 0;
    if (correlation->time_scale > 0)
        decay += (double)(later->time - earlier->time) / (double)correlation->time_scale;
    if (correlation->length_scale > 0)
        decay += bv_great_circle_distance(bv_point(earlier->latitude, earlier->longitude),
                                          bv_point(later->latitude, later->longitude)) /
                 correlation->length_scale;
    return decay;
}

static void factorise(const BvSourcedRow *rows, size_t count, const Member *members, Step *steps,
                      Position *positions) {
    double explained = 0; /* the variance of the filter's estimate */
    for (size_t k = 0; k < count; k++) {
        const BvSourcedRow *item = members[k].item;
        const BvErrorCorrelation *correlation = &item->errors->correlation;
        Step *step = &steps[item - rows];
        Position *position = &positions[item - rows];
        *position = (Position){.series = k + 1, .share = correlation->share};
        if (k > 0 && compare_series(&members[k - 1], &members[k]) == 0) {
            step->previous = (size_t)(members[k - 1].item - rows);
            double decay = decay_between(correlation, members[k - 1].item->row, item->row);
            step->memory = exp(-decay);
            *position = positions[step->previous];
            position->decay += decay;
        }
        explained *= step->memory * step->memory;
        step->inverse_spread = 1 / sqrt(1 - explained);
        step->gain = (correlation->share - explained) / (1 - explained);
        explained += step->gain * (correlation->share - explained);
    }
}

static bool any_correlated(size_t count, const BvSourcedRow *rows) {
    for (size_t i = 0; i < count; i++)
        if (rows[i].errors->correlation.share > 0)
            return true;
    return false;
}

BvError *bv_whitening_create(BvArena *arena, const BvObservations *table, size_t count,
                             const BvSourcedRow *rows, BvWhitening **whitening) {
    BV_NEW(arena, *whitening, 1);
    BvWhitening *made = *whitening;
    made->count = count;
    if (!any_correlated(count, rows)) {
        BV_NEW(arena, made->inverse_errors, count);
        for (size_t i = 0; i < count; i++)
            made->inverse_errors[i] = 1 / rows[i].row->error;
        return NULL;
    }
    Member *members = NULL;
    BV_NEW(arena, members, count);
    BV_NEW(arena, made->steps, count);
    BV_NEW(arena, made->positions, count);
    BV_NEW(arena, made->estimates, count + 1);
    size_t correlated = 0;
    for (size_t i = 0; i < count; i++) {
        made->steps[i] =
            (Step){.previous = count, .inverse_error = 1 / rows[i].row->error, .inverse_spread = 1};
        if (rows[i].errors->correlation.share > 0)
            members[correlated++] = (Member){&rows[i], table->text + rows[i].row->station};
    }
    qsort(members, correlated, sizeof *members, compare_members);
    factorise(rows, correlated, members, made->steps, made->positions);
    return NULL;
}

double bv_error_correlation(const BvWhitening *whitening, size_t first, size_t second) {
    if (first == second || !whitening->positions)
        return first == second;
    const Position *a = &whitening->positions[first], *b = &whitening->positions[second];
    return a->series && a->series == b->series ? a->share * exp(-fabs(a->decay - b->decay)) : 0;
}

BV_VECTORISED static void scale(const BvWhitening *whitening, const double *input, double *output) {
    BV_INDEPENDENT for (size_t i = 0; i < whitening->count; i++) output[i] =
        input[i] * whitening->inverse_errors[i];
}

void bv_whiten(BvWhitening *whitening, const double *input, double *output) {
    if (whitening->inverse_errors) {
        scale(whitening, input, output);
        return;
    }
    double *estimates = whitening->estimates;
    estimates[whitening->count] = 0;
    for (size_t i = 0; i < whitening->count; i++) {
        const Step *step = &whitening->steps[i];
        double predicted = step->memory * estimates[step->previous];
        double surprise = input[i] * step->inverse_error - predicted;
        estimates[i] = predicted + step->gain * surprise;
        output[i] = surprise * step->inverse_spread;
    }
}

void bv_whiten_adjoint(BvWhitening *whitening, const double *input, double *output) {
    if (whitening->inverse_errors) {
        scale(whitening, input, output);
        return;
    }
    double *estimates = whitening->estimates;
    bv_vector_zero(whitening->count, estimates);
    for (size_t i = whitening->count; i-- > 0;) {
        const Step *step = &whitening->steps[i];
        double surprise = input[i] * step->inverse_spread + step->gain * estimates[i];
        estimates[step->previous] = step->memory * (estimates[i] - surprise);
        output[i] = surprise * step->inverse_error;
    }
}

void bv_colour(BvWhitening *whitening, const double *input, double *output) {
    if (whitening->inverse_errors) {
        for (size_t i = 0; i < whitening->count; i++)
            output[i] = input[i] / whitening->inverse_errors[i];
        return;
    }
    double *estimates = whitening->estimates;
    estimates[whitening->count] = 0;
    for (size_t i = 0; i < whitening->count; i++) {
        const Step *step = &whitening->steps[i];
        double predicted = step->memory * estimates[step->previous];
        double surprise = input[i] / step->inverse_spread;
        estimates[i] = predicted + step->gain * surprise;
        output[i] = (predicted + surprise) / step->inverse_error;
    }
}
