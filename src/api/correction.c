#include "api/correction.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

enum {
    TERMS = BV_BIAS_MAX_TERMS
};

/* No check has seen a passive row. One this many spreads from the median is left out of the fit. */
static const double OUTLIER = 5;
static const double SPREAD_PER_MEDIAN_DEVIATION = 1.4826; /* of a Gaussian */
/* That of a dimensionless predictor in the typical row, whatever the window's own rows cover. */
static const double LEAST_SPREAD = 0.5;

typedef struct {
    BvObservation *row;
    double *predictors;
    size_t element; /* in the vector of used observations, if the row is used */
    bool counts;    /* towards the estimate */
} Member;

/* The rows of one model, in the table's order. */
typedef struct BvCorrectionGroup {
    BvBiasModel *model;
    Member *members;
    size_t count, capacity;
    bool controlled;
    size_t offset;             /* in the control vector */
    double root[TERMS][TERMS]; /* U of the free coefficients: U U' is their covariance */
} Group;

static BvError *add_member(BvArena *arena, Group *group, BvObservation *row) {
    BV_TRY(bv_arena_reserve(arena, &group->members, &group->capacity, group->count + 1,
                            sizeof(Member)));
    group->members[group->count++].row = row;
    return NULL;
}

static BvError *correct_background(BvArena *arena, const BvObservations *table, Group *group) {
    const BvBiasModel *model = group->model;
    double *predictors = NULL;
    BV_NEW(arena, predictors, group->count * model->count);
    for (size_t i = 0; i < group->count; i++) {
        Member *member = &group->members[i];
        BvObservation *row = member->row;
        member->predictors = predictors + i * model->count;
        bv_bias_predictors(model, table, row, row->background, member->predictors);
        row->bias = bv_vector_dot(model->count, member->predictors, model->coefficients);
        row->background += row->bias;
    }
    return NULL;
}

BvError *bv_correction_begin(BvArena *arena, BvBias *bias, BvObservations *table,
                             const BvWindow *window, BvCorrection *correction) {
    *correction = (BvCorrection){.window = window->end - window->start};
    if (!bias || bias->count == 0)
        return NULL;
    correction->bias = bias;
    BV_NEW(arena, correction->groups, bias->count);
    for (size_t i = 0; i < table->count; i++) {
        BvObservation *row = &table->rows[i];
        const BvBiasModel *model = bv_bias_find(bias, table, row);
        if (model && isfinite(row->background))
            BV_TRY(add_member(arena, &correction->groups[model - bias->models], row));
    }
    for (size_t k = 0; k < bias->count; k++) {
        correction->groups[k].model = &bias->models[k];
        BV_TRY(correct_background(arena, table, &correction->groups[k]));
    }
    return NULL;
}

static size_t group_count(const BvCorrection *correction) {
    return correction->bias ? correction->bias->count : 0;
}

static size_t counted(const Group *group) {
    size_t count = 0;
    for (size_t i = 0; i < group->count; i++)
        count += group->members[i].counts;
    return count;
}

/* Sums over the rows that count, each weighted by its inverse error variance. */
typedef struct {
    double count, weight, first[TERMS], second[TERMS][TERMS];
} Moments;

static Moments moments_of(const Group *group) {
    Moments sums = {0};
    for (size_t i = 0; i < group->count; i++) {
        const Member *member = &group->members[i];
        if (!member->counts)
            continue;
        double weight = 1 / (member->row->error * member->row->error);
        sums.count++;
        sums.weight += weight;
        for (size_t j = 0; j < group->model->free_count; j++) {
            sums.first[j] += weight * member->predictors[j];
            bv_vector_add(group->model->free_count, weight * member->predictors[j],
                          member->predictors, sums.second[j]);
        }
    }
    return sums;
}

/* The variance of a predictor about its mean in the typical row. It is 0 for the constant alone,
 * which therefore takes what too few rows cannot share out. */
static double typical_variance(const BvBiasModel *model, const Moments *sums, size_t j) {
    const BvPredictor *predictor = model->predictors[j];
    if (predictor->constant)
        return 0;
    if (!predictor->dimensional)
        return LEAST_SPREAD * LEAST_SPREAD;
    double mean = sums->first[j] / sums->weight;
    return fmax(sums->second[j][j] / sums->weight - mean * mean, 0) + sums->count / sums->weight;
}

/* Sets `root` so that root root' is the inverse of `share` P' R^-1 P + inertia Q. */
static BvError *factorise(Group *group, double share) {
    const BvBiasModel *model = group->model;
    size_t size = model->free_count;
    Moments sums = moments_of(group);
    double typical = model->inertia * sums.weight / sums.count;
    for (size_t j = 0; j < size; j++) {
        bv_vector_zero(size, group->root[j]);
        for (size_t k = j; k < size; k++)
            group->root[j][k] = share * sums.second[j][k] + typical *
                                                                (sums.first[j] / sums.weight) *
                                                                (sums.first[k] / sums.weight);
        group->root[j][j] += typical * typical_variance(model, &sums, j);
    }
    /* LAPACK reads the upper triangle by rows as the lower one by columns. */
    lapack_int order = (lapack_int)size;
    lapack_int info = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', order, *group->root, TERMS);
    if (info == 0)
        info = LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'L', 'N', order, *group->root, TERMS);
    BV_REQUIRE(info == 0, BV_ERROR_RUNTIME,
               "the bias predictors of source '%s' cannot be told apart: raise `inertia`, or set "
               "`reference` near the observed values",
               model->source);
    return NULL;
}

static double prior_share(const BvCorrection *correction, const Group *group) {
    return 1 / expm1((double)correction->window / (double)group->model->adaptation);
}

/* change += U control. */
static void add_root(const Group *group, const double *control, double *change) {
    for (size_t j = 0; j < group->model->free_count; j++)
        change[j] += bv_vector_dot(group->model->free_count, group->root[j], control);
}

/* control += U' gradient. */
static void add_root_adjoint(const Group *group, const double *gradient, double *control) {
    for (size_t j = 0; j < group->model->free_count; j++)
        bv_vector_add(group->model->free_count, gradient[j], group->root[j], control);
}

static BvError *apply_root(void *context, const double *control, double *output) {
    const BvCorrection *correction = context;
    bv_vector_zero(correction->root.range.size, output);
    for (size_t k = 0; k < group_count(correction); k++) {
        const Group *group = &correction->groups[k];
        if (!group->controlled)
            continue;
        double change[TERMS] = {0};
        add_root(group, control + group->offset, change);
        for (const Member *member = group->members; member < group->members + group->count;
             member++)
            if (member->counts)
                output[member->element] =
                    bv_vector_dot(group->model->free_count, member->predictors, change);
    }
    return NULL;
}

static BvError *apply_root_adjoint(void *context, const double *input, double *control) {
    const BvCorrection *correction = context;
    bv_vector_zero(correction->root.domain.size, control);
    for (size_t k = 0; k < group_count(correction); k++) {
        const Group *group = &correction->groups[k];
        if (!group->controlled)
            continue;
        double gradient[TERMS] = {0};
        for (const Member *member = group->members; member < group->members + group->count;
             member++)
            if (member->counts)
                bv_vector_add(group->model->free_count, input[member->element], member->predictors,
                              gradient);
        add_root_adjoint(group, gradient, control + group->offset);
    }
    return NULL;
}

/* Both lists are in the table's order. */
static void mark_used(Group *group, const BvObserver *used) {
    size_t element = 0, count = bv_observer_count(used);
    for (size_t i = 0; i < group->count; i++) {
        Member *member = &group->members[i];
        while (element < count && bv_observer_row(used, element) < member->row)
            element++;
        member->element = element;
        member->counts = element < count && bv_observer_row(used, element) == member->row;
    }
}

BvError *bv_correction_control(BvCorrection *correction, BvArena *arena, const BvObserver *used) {
    size_t size = 0;
    for (size_t k = 0; k < group_count(correction); k++) {
        Group *group = &correction->groups[k];
        mark_used(group, used);
        group->controlled = group->model->free_count > 0 && counted(group) > 0;
        if (!group->controlled)
            continue;
        BV_TRY(factorise(group, prior_share(correction, group)));
        group->offset = size;
        size += group->model->free_count;
    }
    BV_NEW(arena, correction->control, size);
    BV_NEW(arena, correction->change, size ? bv_observer_count(used) : 0);
    correction->root = (BvLinear){.name = "bias correction",
                                  .domain = bv_space_replicated(size),
                                  .range = bv_space_replicated(bv_observer_count(used)),
                                  .apply = apply_root,
                                  .apply_adjoint = apply_root_adjoint,
                                  .context = correction};
    return NULL;
}

double bv_correction_cost(const BvCorrection *correction) {
    return bv_vector_dot(correction->root.domain.size, correction->control, correction->control) /
           2;
}

BvError *bv_correction_subtract(const BvCorrection *correction, const BvObserver *used,
                                double *departures) {
    size_t count = correction->bias ? bv_observer_count(used) : 0;
    for (size_t i = 0; i < count; i++) {
        double bias = bv_observer_row(used, i)->bias;
        departures[i] -= isnan(bias) ? 0 : bias;
    }
    if (correction->root.domain.size == 0)
        return NULL;
    BV_TRY(bv_linear_apply(&correction->root, correction->control, correction->change));
    bv_vector_add(count, -1, correction->change, departures);
    return NULL;
}

static double residual(const Member *member) {
    return member->row->value - member->row->analysis - member->row->bias;
}

static int compare_numbers(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static double median(size_t count, double *values) {
    qsort(values, count, sizeof *values, compare_numbers);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

/* Measured from the median and not from 0, so that a bias of any size can be learnt. */
static BvError *drop_outliers(BvArena *scratch, Group *group) {
    double *values = NULL;
    size_t count = 0;
    BV_NEW(scratch, values, group->count);
    for (size_t i = 0; i < group->count; i++)
        if (group->members[i].counts)
            values[count++] = residual(&group->members[i]);
    double centre = median(count, values);
    for (size_t i = 0; i < count; i++)
        values[i] = fabs(values[i] - centre);
    double spread = SPREAD_PER_MEDIAN_DEVIATION * median(count, values);
    for (size_t i = 0; i < group->count; i++) {
        Member *member = &group->members[i];
        if (member->row->fate == BV_FATE_PASSIVE &&
            fabs(residual(member) - centre) > OUTLIER * fmax(spread, member->row->error))
            member->counts = false;
    }
    return NULL;
}

/* The minimum of the cost over the coefficients alone, with the state held at the analysis. */
static BvError *fit(const BvCorrection *correction, Group *group) {
    for (size_t i = 0; i < group->count; i++) {
        Member *member = &group->members[i];
        BvFate fate = member->row->fate;
        member->counts =
            (fate == BV_FATE_USED || fate == BV_FATE_PASSIVE) && isfinite(residual(member));
    }
    if (group->model->free_count == 0 || counted(group) == 0)
        return NULL;
    BvArena scratch = {0};
    BV_TRY(bv_arena_finish(&scratch, drop_outliers(&scratch, group)));
    BV_TRY(factorise(group, prior_share(correction, group) + 1));
    double gradient[TERMS] = {0}, control[TERMS] = {0};
    for (const Member *member = group->members; member < group->members + group->count; member++)
        if (member->counts)
            bv_vector_add(group->model->free_count,
                          residual(member) / (member->row->error * member->row->error),
                          member->predictors, gradient);
    add_root_adjoint(group, gradient, control);
    add_root(group, control, group->model->coefficients);
    return NULL;
}

BvError *bv_correction_finish(BvCorrection *correction) {
    for (size_t k = 0; k < group_count(correction); k++) {
        Group *group = &correction->groups[k];
        BvBiasModel *model = group->model;
        if (group->controlled)
            add_root(group, correction->control + group->offset, model->coefficients);
        else
            BV_TRY(fit(correction, group));
        model->observations = counted(group);
        for (size_t i = 0; i < group->count; i++) {
            const Member *member = &group->members[i];
            member->row->bias =
                bv_vector_dot(model->count, member->predictors, model->coefficients);
            member->row->analysis += member->row->bias;
        }
    }
    return NULL;
}
