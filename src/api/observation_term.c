#include "api/observation_term.h"

#include "base/vectorise.h"

#include <math.h>

static BvError *whiten(void *context, const double *input, double *output) {
    const BvObservationTerm *term = context;
    bv_whiten(term->whitening, input, output);
    return NULL;
}

static BvError *whiten_adjoint(void *context, const double *input, double *output) {
    const BvObservationTerm *term = context;
    bv_whiten_adjoint(term->whitening, input, output);
    return NULL;
}

BV_VECTORISED static void scale_by_roots(size_t count, const double *weights, const double *input,
                                         double *output) {
    BV_INDEPENDENT for (size_t i = 0; i < count; i++) output[i] = input[i] * sqrt(weights[i]);
}

static BvError *weight(void *context, const double *input, double *output) {
    const BvObservationTerm *term = context;
    bv_whiten(term->whitening, input, output);
    scale_by_roots(term->count, term->weights, output, output);
    return NULL;
}

static BvError *weight_adjoint(void *context, const double *input, double *output) {
    const BvObservationTerm *term = context;
    scale_by_roots(term->count, term->weights, input, output);
    bv_whiten_adjoint(term->whitening, output, output);
    return NULL;
}

static BvError *list_rows(BvArena *arena, const BvErrorModel *model, BvObservationTerm *term) {
    size_t candidates = term->used ? bv_observer_count(term->used) : term->table->count;
    BV_NEW(arena, term->rows, candidates);
    for (size_t i = 0; i < candidates; i++) {
        BvObservation *row = term->used ? bv_observer_row(term->used, i) : &term->table->rows[i];
        if (term->used || row->fate == BV_FATE_USED)
            term->rows[term->count++] =
                (BvSourcedRow){row, bv_source_errors(model, term->table, row)};
    }
    return NULL;
}

BvError *bv_observation_term_create(BvArena *arena, const BvErrorModel *model,
                                    const BvObservations *table, const BvObserver *used,
                                    BvObservationTerm **term) {
    BV_NEW(arena, *term, 1);
    BvObservationTerm *made = *term;
    *made = (BvObservationTerm){.table = table, .used = used};
    BV_TRY(list_rows(arena, model, made));
    BV_TRY(bv_whitening_create(arena, table, made->count, made->rows, &made->whitening));
    BV_TRY(bv_tails_create(arena, table, made->count, made->rows, &made->tails));
    BV_NEW(arena, made->departures, made->count);
    BV_NEW(arena, made->whitened, made->count);
    BV_NEW(arena, made->weights, made->count);
    BV_NEW(arena, made->costs, made->count);
    bv_observation_term_trust(made);
    BvSpace space = bv_space_replicated(made->count);
    made->whiten = (BvLinear){"whitening", space, space, whiten, whiten_adjoint, made};
    made->weight = (BvLinear){"observation weights", space, space, weight, weight_adjoint, made};
    return NULL;
}

void bv_observation_term_depart(BvObservationTerm *term) {
    bv_observer_equivalents(term->used, term->departures);
    for (size_t i = 0; i < term->count; i++)
        term->departures[i] = term->rows[i].row->value - term->departures[i];
}

static BvError *name_infinite_cost(const BvObservationTerm *term) {
    size_t worst = 0;
    for (size_t i = 0; i < term->count && isfinite(term->whitened[worst]); i++)
        if (!isfinite(term->whitened[i]) || fabs(term->whitened[i]) > fabs(term->whitened[worst]))
            worst = i;
    const BvObservations *table = term->table;
    const BvObservation *row = term->rows[worst].row;
    return bv_error(BV_ERROR_RUNTIME,
                    "the cost is not finite: the %s observation of source '%s' at latitude %g, "
                    "longitude %g, %s departs by %g and has an error of %g",
                    table->operators[row->variable]->name, table->text + row->source, row->latitude,
                    row->longitude, bv_time_text(row->time).text, term->departures[worst],
                    row->error);
}

BvError *bv_observation_term_weigh(BvObservationTerm *term) {
    bv_whiten(term->whitening, term->departures, term->whitened);
    bv_tails_weigh(term->tails, term->count, term->whitened, term->weights, term->costs);
    term->jo = 0;
    for (size_t i = 0; i < term->count; i++)
        term->jo += term->costs[i];
    return isfinite(term->jo) ? NULL : name_infinite_cost(term);
}

void bv_observation_term_trust(BvObservationTerm *term) {
    for (size_t i = 0; i < term->count; i++)
        term->weights[i] = 1;
}

void bv_observation_term_record(const BvObservationTerm *term) {
    for (size_t i = 0; i < term->count; i++)
        term->rows[i].row->weight = term->weights[i];
}
