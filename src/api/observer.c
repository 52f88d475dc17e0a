#include "api/observer.h"

#include "base/phases.h"
#include "base/vectorise.h"

#include <math.h>

/* What an observer and its parts share. Entry i is the table's row rows[i], and has the samples
 * from first_sample[i] up to first_sample[i + 1]. */
typedef struct {
    BvObservations *table;
    size_t *rows, *first_sample;
    BvSample *samples;
    double *values, *gradient; /* by sample */
    double *equivalents;       /* by entry */
    BvLinear *samplers;        /* by timeslot; unset for an empty one */
    int slots;
} Entries;

struct BvObserver {
    Entries *entries;
    size_t count;
    size_t *entry; /* of each element of the observation vector */
    size_t *slot_start;
};

static BvError *allocate(BvArena *arena, Entries *entries, size_t most, BvObserver **observer) {
    BV_NEW(arena, *observer, 1);
    (*observer)->entries = entries;
    BV_NEW(arena, (*observer)->entry, most);
    BV_NEW(arena, (*observer)->slot_start, (size_t)entries->slots + 1);
    return NULL;
}

/* The number of samples, or 0 for a row that cannot be placed in the window. */
static size_t locate(const BvObservations *table, const BvObservation *row, const BvWindow *window,
                     BvSample *samples) {
    if (!bv_window_holds(window, row->time) || !bv_place_is_valid(row->latitude, row->longitude))
        return 0;
    const BvObservationOperator *kind = table->operators[row->variable];
    int count = bv_geometry_is_valid(kind, row) ? kind->locate(row, samples) : 0;
    for (int i = 0; i < count; i++)
        if (!(fabs(samples[i].latitude) <= 90) || !isfinite(samples[i].longitude))
            return 0;
    return (size_t)count;
}

static BvError *take_rows(BvArena *arena, const BvWindow *window, BvObserver *observer) {
    Entries *entries = observer->entries;
    const BvObservations *table = entries->table;
    size_t capacity = 0, total = 0;
    int slot = 0;
    /* Most rows have one sample. */
    BV_TRY(bv_arena_reserve(arena, &entries->samples, &capacity,
                            table->count + BV_OPERATOR_MAX_SAMPLES, sizeof(BvSample)));
    for (size_t i = 0; i < table->count; i++) {
        BV_TRY(bv_arena_reserve(arena, &entries->samples, &capacity,
                                total + BV_OPERATOR_MAX_SAMPLES, sizeof(BvSample)));
        size_t samples = locate(table, &table->rows[i], window, entries->samples + total);
        if (!samples)
            continue;
        int own_slot = bv_window_slot(window, table->rows[i].time);
        BV_REQUIRE(own_slot >= slot, BV_ERROR_RUNTIME, "the observations are not sorted by time");
        size_t entry = observer->count++;
        while (slot < own_slot)
            observer->slot_start[++slot] = entry;
        observer->entry[entry] = entry;
        entries->rows[entry] = i;
        entries->equivalents[entry] = NAN;
        total += samples;
        entries->first_sample[entry + 1] = total;
    }
    while (slot < window->slots)
        observer->slot_start[++slot] = observer->count;
    BV_NEW(arena, entries->values, total);
    BV_NEW(arena, entries->gradient, total);
    return NULL;
}

BvError *bv_observer_create(BvArena *arena, BvObservations *table, const BvWindow *window,
                            BvModel *model, BvObserver **observer) {
    BV_PHASE(BV_PHASE_OPERATOR);
    Entries *entries = NULL;
    BV_NEW(arena, entries, 1);
    *entries = (Entries){.table = table, .slots = window->slots};
    BV_NEW(arena, entries->rows, table->count);
    BV_NEW(arena, entries->first_sample, table->count + 1);
    BV_NEW(arena, entries->equivalents, table->count);
    BV_NEW(arena, entries->samplers, (size_t)window->slots);
    BV_TRY(allocate(arena, entries, table->count, observer));
    BV_TRY(take_rows(arena, window, *observer));
    for (int slot = 0; slot < window->slots; slot++) {
        size_t first = entries->first_sample[(*observer)->slot_start[slot]];
        size_t end = entries->first_sample[(*observer)->slot_start[slot + 1]];
        if (end > first)
            BV_TRY(model->operations->sampler(model, arena, end - first, entries->samples + first,
                                              &entries->samplers[slot]));
    }
    return NULL;
}

BvError *bv_observer_used(BvArena *arena, const BvObserver *all, BvObserver **used) {
    BV_TRY(allocate(arena, all->entries, all->count, used));
    BvObserver *part = *used;
    for (int slot = 0; slot < all->entries->slots; slot++) {
        for (size_t i = all->slot_start[slot]; i < all->slot_start[slot + 1]; i++)
            if (bv_observer_row(all, i)->fate == BV_FATE_USED)
                part->entry[part->count++] = all->entry[i];
        part->slot_start[slot + 1] = part->count;
    }
    return NULL;
}

size_t bv_observer_count(const BvObserver *observer) {
    return observer->count;
}

BvObservation *bv_observer_row(const BvObserver *observer, size_t index) {
    const Entries *entries = observer->entries;
    return &entries->table->rows[entries->rows[observer->entry[index]]];
}

size_t bv_observer_slot_start(const BvObserver *observer, int slot) {
    return observer->slot_start[slot];
}

BvError *bv_observer_observe(BvObserver *observer, int slot, const double *state) {
    BV_PHASE(BV_PHASE_OPERATOR);
    Entries *entries = observer->entries;
    size_t first = observer->slot_start[slot], end = observer->slot_start[slot + 1];
    if (first == end)
        return NULL;
    BV_TRY(bv_linear_apply(&entries->samplers[slot], state,
                           entries->values + entries->first_sample[first]));
    for (size_t i = first; i < end; i++) {
        const BvObservation *row = bv_observer_row(observer, i);
        size_t sample = entries->first_sample[i];
        entries->equivalents[i] = entries->table->operators[row->variable]->evaluate(
            row, entries->values + sample, entries->gradient + sample);
    }
    return NULL;
}

void bv_observer_equivalents(const BvObserver *observer, double *equivalents) {
    for (size_t i = 0; i < observer->count; i++)
        equivalents[i] = observer->entries->equivalents[observer->entry[i]];
}

size_t bv_observer_samples(const BvObserver *observer, size_t index, const BvSample **samples,
                           const double **values) {
    const Entries *entries = observer->entries;
    const size_t *first = &entries->first_sample[observer->entry[index]];
    *samples = entries->samples + first[0];
    *values = entries->values + first[0];
    return first[1] - first[0];
}

/* The samples from `first` up to `end`, whose derivatives all lie `shift` places further on. */
typedef struct {
    size_t first, end, shift;
} Run;

/* A sparse matrix after the sampler: sample k adds gradient[derivative[k]] times its value to
 * element[k]. The gradient is read where the nonlinear operators leave it. If every element
 * has one sample the matrix is diagonal, and `element` is NULL. */
typedef struct {
    BvLinear sampler;
    size_t state_size, count, samples;
    size_t *element, *derivative;
    Run *runs; /* of a diagonal matrix; they spare it the look-ups */
    size_t run_count;
    const double *gradient;
    double *values;
} Tangent;

BV_VECTORISED static void apply_diagonal(const Tangent *tangent, const double *input,
                                         double *output) {
    for (size_t r = 0; r < tangent->run_count; r++) {
        Run run = tangent->runs[r];
        const double *gradient = tangent->gradient + run.shift;
        BV_INDEPENDENT for (size_t k = run.first; k < run.end; k++) output[k] =
            gradient[k] * input[k];
    }
}

static BvError *apply_tangent(void *context, const double *increment, double *output) {
    BV_PHASE(BV_PHASE_OPERATOR);
    const Tangent *tangent = context;
    if (tangent->count == 0)
        return NULL;
    if (!tangent->element) {
        BV_TRY(bv_linear_apply(&tangent->sampler, increment, output));
        apply_diagonal(tangent, output, output);
        return NULL;
    }
    BV_TRY(bv_linear_apply(&tangent->sampler, increment, tangent->values));
    bv_vector_zero(tangent->count, output);
    for (size_t k = 0; k < tangent->samples; k++)
        output[tangent->element[k]] +=
            tangent->gradient[tangent->derivative[k]] * tangent->values[k];
    return NULL;
}

static BvError *apply_adjoint(void *context, const double *input, double *increment) {
    BV_PHASE(BV_PHASE_OPERATOR);
    const Tangent *tangent = context;
    if (tangent->count == 0) {
        bv_vector_zero(tangent->state_size, increment);
        return NULL;
    }
    if (!tangent->element)
        apply_diagonal(tangent, input, tangent->values);
    for (size_t k = 0; tangent->element && k < tangent->samples; k++)
        tangent->values[k] = tangent->gradient[tangent->derivative[k]] * input[tangent->element[k]];
    return bv_linear_apply_adjoint(&tangent->sampler, tangent->values, increment);
}

static BvError *make_diagonal(BvArena *arena, Tangent *tangent) {
    size_t capacity = 0;
    for (size_t first = 0, end = 0; first < tangent->samples; first = end) {
        size_t shift = tangent->derivative[first] - first;
        while (end < tangent->samples && tangent->derivative[end] == end + shift)
            end++;
        BV_TRY(bv_arena_reserve(arena, &tangent->runs, &capacity, tangent->run_count + 1,
                                sizeof(Run)));
        tangent->runs[tangent->run_count++] = (Run){first, end, shift};
    }
    tangent->element = NULL;
    return NULL;
}

static BvError *plan_tangent(BvArena *arena, const Entries *entries, const size_t *entry,
                             BvModel *model, Tangent *tangent) {
    for (size_t i = 0; i < tangent->count; i++)
        tangent->samples += entries->first_sample[entry[i] + 1] - entries->first_sample[entry[i]];
    BvSample *samples = NULL;
    BV_NEW(arena, samples, tangent->samples);
    BV_NEW(arena, tangent->element, tangent->samples);
    BV_NEW(arena, tangent->derivative, tangent->samples);
    BV_NEW(arena, tangent->values, tangent->samples);
    for (size_t i = 0, k = 0; i < tangent->count; i++)
        for (size_t own = entries->first_sample[entry[i]];
             own < entries->first_sample[entry[i] + 1]; own++, k++) {
            samples[k] = entries->samples[own];
            tangent->element[k] = i;
            tangent->derivative[k] = own;
        }
    if (tangent->samples == tangent->count)
        BV_TRY(make_diagonal(arena, tangent));
    return model->operations->sampler(model, arena, tangent->samples, samples, &tangent->sampler);
}

BvError *bv_observer_tangent(const BvObserver *observer, BvArena *arena, BvModel *model, int first,
                             int last, BvLinear *tangent) {
    BV_PHASE(BV_PHASE_OPERATOR);
    BV_REQUIRE(first >= 0 && first <= last && last < observer->entries->slots, BV_ERROR_RUNTIME,
               "the window has no timeslots %d to %d", first, last);
    size_t start = observer->slot_start[first];
    Tangent *plan = NULL;
    BV_NEW(arena, plan, 1);
    *plan = (Tangent){.state_size = model->space.size,
                      .count = observer->slot_start[last + 1] - start,
                      .gradient = observer->entries->gradient};
    if (plan->count > 0)
        BV_TRY(plan_tangent(arena, observer->entries, observer->entry + start, model, plan));
    *tangent = (BvLinear){.name = "observation operator",
                          .domain = model->space,
                          .range = bv_space_replicated(plan->count),
                          .apply = apply_tangent,
                          .apply_adjoint = apply_adjoint,
                          .context = plan};
    return NULL;
}

static double background_error(const Entries *entries, size_t entry,
                               const BvCovariance *covariance) {
    double by_field[BV_FIELD_COUNT] = {0};
    for (size_t k = entries->first_sample[entry]; k < entries->first_sample[entry + 1]; k++)
        by_field[entries->samples[k].field] +=
            entries->gradient[k] * covariance->standard_deviation(covariance, entries->samples[k]);
    return sqrt(bv_vector_dot(BV_FIELD_COUNT, by_field, by_field));
}

void bv_observer_record_background(const BvObserver *observer, const BvCovariance *covariance) {
    for (size_t i = 0; i < observer->count; i++) {
        BvObservation *row = bv_observer_row(observer, i);
        row->background = observer->entries->equivalents[observer->entry[i]];
        row->background_error =
            covariance ? background_error(observer->entries, observer->entry[i], covariance) : NAN;
    }
}

void bv_observer_record_analysis(const BvObserver *observer) {
    for (size_t i = 0; i < observer->count; i++)
        bv_observer_row(observer, i)->analysis = observer->entries->equivalents[observer->entry[i]];
}

bool bv_can_observe(const BvObservationOperator *kind, const BvModel *model) {
    BvObservation row = {0};
    BvSample samples[BV_OPERATOR_MAX_SAMPLES];
    for (int k = 0; k < BV_OBSERVATION_PARAMETERS; k++)
        row.parameters[k] = kind->parameter_ranges[k].typical[0];
    for (int k = kind->locate(&row, samples) - 1; k >= 0; k--)
        if (!(bv_model_fields(model) >> samples[k].field & 1))
            return false;
    return true;
}
