#include "sequential/spreading.h"

#include "base/neighbours.h"
#include "base/phases.h"
#include "ensemble/localisation.h"

#include <math.h>

/* Bits of `told` below this one stand for variables. */
enum {
    CORRELATION_BIT = 63
};

double bv_compact_shape(double ratio) {
    return bv_gaspari_cohn(ratio, 0.5);
}

static bool is_direct(const BvBackground *background, size_t index) {
    const BvObservation *row = bv_observer_row(background->all, index);
    const BvSample *samples = NULL;
    const double *values = NULL;
    double gradient[BV_OPERATOR_MAX_SAMPLES];
    if (bv_observer_samples(background->all, index, &samples, &values) != 1)
        return false;
    const BvObservationOperator *kind = background->task->observations->operators[row->variable];
    return kind->evaluate(row, values, gradient) == values[0] && gradient[0] == 1;
}

static bool is_news(uint64_t *told, int bit) {
    uint64_t before = *told;
    *told |= UINT64_C(1) << bit;
    return *told != before;
}

static void leave_indirect(const BvBackground *background, const char *method, uint64_t *told) {
    for (size_t i = 0; i < bv_observer_count(background->all); i++) {
        BvObservation *row = bv_observer_row(background->all, i);
        if (row->fate != BV_FATE_USED || is_direct(background, i))
            continue;
        row->fate = BV_FATE_PASSIVE;
        if (is_news(told, row->variable % CORRELATION_BIT))
            bv_warn(background->model->team,
                    "%s takes only direct observations, so those of %s stay passive; oi uses them",
                    method, background->task->observations->operators[row->variable]->name);
    }
}

BvError *bv_direct_screen(BvBackground *background, const char *method, uint64_t *told,
                          BvAnalysisSummary *summary, BvDirectRows *rows) {
    BvModel *model = background->model;
    leave_indirect(background, method, told);
    BV_TRY(bv_background_screen(background, summary));
    *rows = (BvDirectRows){.team = model->team, .count = background->count};
    if (rows->count == 0)
        return NULL;
    BV_NEW(background->arena, rows->samples, rows->count);
    BV_NEW(background->arena, rows->frames, rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        const BvSample *sample = NULL;
        const double *value = NULL;
        (void)bv_observer_samples(background->used, i, &sample, &value);
        rows->samples[i] = *sample;
        rows->frames[i] = bv_frame(sample->latitude, sample->longitude);
        const BvSourceErrors *errors = background->term->rows[i].errors;
        if (errors->correlation.share > 0 && is_news(told, CORRELATION_BIT))
            bv_warn(model->team,
                    "%s cannot weigh correlated errors, such as those of '%s': they count in Jo, "
                    "but not in the analysis; oi uses them",
                    method, errors->name);
    }
    return model->operations->sampler(model, background->arena, rows->count, rows->samples,
                                      &rows->sampler);
}

/* The two components of the wind are one kind of observation; any other field is its own. */
static BvField kind_of(BvField field) {
    return field == BV_FIELD_V ? BV_FIELD_U : field;
}

typedef struct {
    const BvDirectRows *rows;
    const BvSpreading *spreading;
    struct {
        BvPlaceIndex *index;
        size_t *rows;
    } kinds[BV_FIELD_COUNT];
    BvNeighbour *found;
} Search;

static BvError *begin_search(BvArena *arena, const BvDirectRows *rows, const BvSpreading *spreading,
                             Search *search) {
    BvPoint *places = NULL;
    *search = (Search){.rows = rows, .spreading = spreading};
    BV_NEW(arena, search->found, 2 * (size_t)spreading->kernel.most);
    BV_NEW(arena, places, rows->count);
    for (BvField kind = 0; kind < BV_FIELD_COUNT; kind++) {
        size_t count = 0;
        BV_NEW(arena, search->kinds[kind].rows, rows->count);
        for (size_t i = 0; i < rows->count; i++)
            if (kind_of(rows->samples[i].field) == kind && spreading->masses[i] > 0) {
                places[count] = rows->frames[i].up;
                search->kinds[kind].rows[count++] = i;
            }
        BV_TRY(bv_place_index_create(arena, places, count, &search->kinds[kind].index));
    }
    return NULL;
}

typedef struct {
    double sum[2]; /* a scalar, or u and v */
    double total;
} Sum;

static Sum sum_at(const Search *search, const BvFrame *frame, BvField kind) {
    const BvSpreading *spreading = search->spreading;
    const BvKernel *kernel = &spreading->kernel;
    size_t limit = (size_t)kernel->most * (kind == BV_FIELD_U ? 2 : 1);
    size_t count = bv_place_index_nearest(search->kinds[kind].index, frame->up, kernel->radius,
                                          limit, search->found);
    double radius = kernel->radius, uu = 0, uv = 0, vv = 0;
    if (count == limit && search->found[count - 1].distance > 0)
        radius = fmin(radius, 1.25 * search->found[count - 1].distance);
    Sum result = {{0, 0}, 0};
    for (size_t k = 0; k < count; k++) {
        size_t i = search->kinds[kind].rows[search->found[k].index];
        bool northward = search->rows->samples[i].field == BV_FIELD_V;
        double along[2] = {!northward, northward};
        if (kind == BV_FIELD_U)
            bv_carry_wind(&search->rows->frames[i], frame, along);
        double weight = kernel->shape(fmin(search->found[k].distance / radius, 1));
        result.sum[0] += weight * spreading->amounts[i] * along[0];
        result.sum[1] += weight * spreading->amounts[i] * along[1];
        uu += weight * spreading->masses[i] * along[0] * along[0];
        uv += weight * spreading->masses[i] * along[0] * along[1];
        vv += weight * spreading->masses[i] * along[1] * along[1];
    }
    result.total = (uu + vv) / 2 + hypot((uu - vv) / 2, uv); /* the larger eigenvalue */
    return result;
}

/* Sets the elements `first`, `first + stride` and so on, which are `fields` at one place. */
static void spread_to_place(const Search *search, const BvFrame *frame, size_t field_count,
                            const BvField *fields, size_t first, size_t stride) {
    Sum sum = {{0, 0}, 0};
    for (size_t f = 0; f < field_count; f++) {
        if (f == 0 || kind_of(fields[f]) != kind_of(fields[f - 1]))
            sum = sum_at(search, frame, kind_of(fields[f]));
        search->spreading->sums[first + f * stride] = sum.sum[fields[f] == BV_FIELD_V];
        search->spreading->totals[first + f * stride] = sum.total;
    }
}

/* To the rows if there are no `points`. */
static BvError *spread(BvArena *arena, const BvDirectRows *rows, const BvPoints *points,
                       const BvSpreading *spreading) {
    BV_PHASE(BV_PHASE_MINIMISER);
    const BvTeam *team = rows->team;
    size_t places = points ? points->count : rows->count;
    size_t size = points ? places * points->field_count : places;
    Search search;
    BV_TRY(begin_search(arena, rows, spreading, &search));
    bv_vector_zero(size, spreading->sums);
    bv_vector_zero(size, spreading->totals);
    for (size_t p = (size_t)team->rank; p < places; p += (size_t)team->size) {
        if (points) {
            BvFrame frame = bv_frame(points->latitudes[p], points->longitudes[p]);
            spread_to_place(&search, &frame, points->field_count, points->fields, p, places);
        } else {
            spread_to_place(&search, &rows->frames[p], 1, &rows->samples[p].field, p, 0);
        }
    }
    BV_TRY(bv_local_share(team, size, spreading->sums));
    return bv_local_share(team, size, spreading->totals);
}

BvError *bv_spread_to_points(const BvDirectRows *rows, const BvPoints *points,
                             const BvSpreading *spreading) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, spread(&scratch, rows, points, spreading));
}

BvError *bv_spread_to_rows(const BvDirectRows *rows, const BvSpreading *spreading) {
    return bv_spread_to_points(rows, NULL, spreading);
}
