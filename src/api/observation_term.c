#include "api/observation_term.h"

#include <math.h>

static BvError *whiten(void *context, const double *input, double *output) {
    const BvObservationTerm *term = context;
    for (size_t i = 0; i < term->count; i++)
        output[i] = input[i] * (1 / bv_observer_row(term->used, i)->error);
    return NULL;
}

BvError *bv_observation_term_create(BvArena *arena, const BvErrorModel *model,
                                    const BvObservations *table, const BvObserver *used,
                                    BvObservationTerm **term) {
    (void)model;
    BV_NEW(arena, *term, 1);
    BvObservationTerm *made = *term;
    *made = (BvObservationTerm){.table = table, .used = used, .count = bv_observer_count(used)};
    BV_NEW(arena, made->departures, made->count);
    BV_NEW(arena, made->whitened, made->count);
    BV_NEW(arena, made->weights, made->count);
    for (size_t i = 0; i < made->count; i++)
        made->weights[i] = 1;
    BvSpace space = bv_space_replicated(made->count);
    made->weight = made->whiten =
        (BvLinear){"observation weights", space, space, whiten, whiten, made};
    return NULL;
}

void bv_observation_term_depart(BvObservationTerm *term) {
    bv_observer_equivalents(term->used, term->departures);
    for (size_t i = 0; i < term->count; i++)
        term->departures[i] = bv_observer_row(term->used, i)->value - term->departures[i];
}

static BvError *name_infinite_cost(const BvObservationTerm *term) {
    size_t worst = 0;
    for (size_t i = 0; i < term->count; i++)
        if (!isfinite(term->whitened[i]) || fabs(term->whitened[i]) > fabs(term->whitened[worst]))
            worst = i;
    const BvObservations *table = term->table;
    const BvObservation *row = bv_observer_row(term->used, worst);
    return bv_error(BV_ERROR_RUNTIME,
                    "the cost is not finite: the %s observation of source '%s' at latitude %g, "
                    "longitude %g, %s departs by %g and has an error of %g",
                    table->operators[row->variable]->name, table->text + row->source, row->latitude,
                    row->longitude, bv_time_text(row->time).text, term->departures[worst],
                    row->error);
}

BvError *bv_observation_term_weigh(BvObservationTerm *term) {
    BV_TRY(bv_linear_apply(&term->whiten, term->departures, term->whitened));
    term->jo = bv_vector_dot(term->count, term->whitened, term->whitened) / 2;
    return isfinite(term->jo) ? NULL : name_infinite_cost(term);
}

void bv_observation_term_record(const BvObservationTerm *term) {
    for (size_t i = 0; i < term->count; i++)
        bv_observer_row(term->used, i)->weight = term->weights[i];
}
