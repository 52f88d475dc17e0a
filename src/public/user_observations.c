#include "public/user_observations.h"

#include "public/boundary.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct BvProbe {
    size_t count;
    const size_t *indices;
    const double *weights;
} Probe;

typedef struct BvUserObservation {
    BarovarObservation given; /* its arrays are the user's, and not to be read */
    size_t number, first_probe;
    bool failed;
    int status; /* of the `observe` call that failed */
} Item;

/* Operators have no context but their row, so its first parameter holds the item's address. */
_Static_assert(sizeof(void *) <= sizeof(double), "a parameter holds a pointer");

static Item *item_of(const BvObservation *row) {
    void *item = NULL;
    memcpy(&item, row->parameters, sizeof item);
    return item;
}

size_t bv_user_observation_number(const BvObservation *row) {
    return item_of(row)->number;
}

static size_t probes_of(const BarovarObservation *given) {
    return given->observe ? given->count : 1;
}

static int locate(const BvObservation *row, BvSample *samples) {
    const Item *item = item_of(row);
    size_t count = probes_of(&item->given);
    for (size_t k = 0; k < count; k++)
        samples[k] = (BvSample){.longitude = (double)(item->first_probe + k)};
    return (int)count;
}

static double evaluate(const BvObservation *row, const double *values, double *gradient) {
    Item *item = item_of(row);
    const BarovarObservation *given = &item->given;
    if (!given->observe) {
        gradient[0] = 1;
        return values[0];
    }
    if (item->failed)
        return NAN;
    double equivalent = NAN;
    bv_vector_zero(given->count, gradient);
    item->status = given->observe(given->context, values, &equivalent, gradient);
    item->failed = item->status != 0 || !isfinite(equivalent) ||
                   !isfinite(bv_vector_dot(given->count, gradient, gradient));
    return item->failed ? NAN : equivalent;
}

BvError *bv_user_observations_blame(const BvUserObservations *set, BvError *error) {
    for (size_t i = 0; i < set->count; i++) {
        const Item *item = &set->items[i];
        if (!item->failed)
            continue;
        bv_error_free(error);
        BV_REQUIRE(item->status == 0, BV_ERROR_RUNTIME, "observation %zu: `observe` returned %d", i,
                   item->status);
        return bv_error(BV_ERROR_RUNTIME,
                        "observation %zu: `observe` gave a number that is not finite", i);
    }
    return error;
}

static BvError *validate(const BarovarObservation *given, const BvWindow *window,
                         size_t state_size) {
    BV_REQUIRE(bv_window_holds(window, given->time), BV_ERROR_INPUT,
               "its time, %lld s, is outside the open window, (%lld, %lld]", (long long)given->time,
               (long long)window->start, (long long)window->end);
    BV_REQUIRE(isfinite(given->value), BV_ERROR_INPUT, "its value is not finite");
    BV_REQUIRE(isfinite(given->error) && given->error > 0, BV_ERROR_INPUT,
               "its error, %g, is not a standard deviation above 0", given->error);
    BV_REQUIRE(given->count > 0 && given->indices, BV_ERROR_INPUT,
               "it sees no element of the state: set `count` and `indices`");
    BV_REQUIRE(!given->observe || !given->weights, BV_ERROR_INPUT,
               "it has both `weights` and `observe`");
    BV_REQUIRE(probes_of(given) <= BV_OPERATOR_MAX_SAMPLES, BV_ERROR_INPUT,
               "`observe` can see at most %d elements, not %zu", BV_OPERATOR_MAX_SAMPLES,
               given->count);
    for (size_t k = 0; k < given->count; k++) {
        BV_REQUIRE(given->indices[k] < state_size, BV_ERROR_INPUT,
                   "index %zu is outside the state, whose elements are 0 to %zu", given->indices[k],
                   state_size - 1);
        BV_REQUIRE(!given->weights || isfinite(given->weights[k]), BV_ERROR_INPUT,
                   "weight %zu is not finite", k);
    }
    return NULL;
}

static BvError *add_probes(BvUserObservations *set, const BarovarObservation *given) {
    size_t probes = probes_of(given), *indices = NULL;
    double *weights = NULL;
    BV_NEW(&set->arena, indices, given->count);
    BV_NEW(&set->arena, weights, given->count);
    for (size_t k = 0; k < given->count; k++) {
        indices[k] = given->indices[k];
        weights[k] = given->weights ? given->weights[k] : 1;
    }
    BV_TRY(bv_arena_reserve(&set->arena, &set->probes, &set->probe_capacity,
                            set->probe_count + probes, sizeof(Probe)));
    for (size_t k = 0; k < probes; k++)
        set->probes[set->probe_count++] = (Probe){given->count / probes, indices + k, weights + k};
    return NULL;
}

BvError *bv_user_observations_add(BvUserObservations *set, const BvWindow *window,
                                  size_t state_size, const BarovarObservation *given) {
    const size_t first_size = offsetof(BarovarObservation, context) + sizeof(void *);
    Item item = {.number = set->count, .first_probe = set->probe_count};
    BV_TRY(
        bv_public_struct("BarovarObservation", given, first_size, sizeof item.given, &item.given));
    BV_TRY(bv_error_context(validate(&item.given, window, state_size), "observation %zu",
                            item.number));
    BV_TRY(bv_arena_reserve(&set->arena, &set->items, &set->capacity, set->count + 1, sizeof item));
    BV_TRY(add_probes(set, &item.given));
    set->items[set->count++] = item;
    return NULL;
}

void bv_user_observations_clear(BvUserObservations *set) {
    bv_arena_release(&set->arena);
    *set = (BvUserObservations){0};
}

static int by_time(const void *left, const void *right) {
    const Item *a = item_of(left), *b = item_of(right);
    if (a->given.time != b->given.time)
        return a->given.time < b->given.time ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

BvError *bv_user_observations_table(BvUserObservations *set, BvArena *arena,
                                    BvObservations **created) {
    static const BvObservationOperator kind = {.name = "user's",
                                               .units = "1",
                                               .minimum = -INFINITY,
                                               .maximum = INFINITY,
                                               .locate = locate,
                                               .evaluate = evaluate};
    static const BvObservationOperator *const operators[] = {&kind, NULL};
    BvObservations *table = NULL;
    BV_NEW(arena, table, 1);
    *table = (BvObservations){.count = set->count,
                              .capacity = set->count,
                              .text_size = 1,
                              .text_capacity = 1,
                              .operators = operators,
                              .arena = arena};
    BV_NEW(arena, table->text, 1);
    BV_NEW(arena, table->rows, set->count);
    for (size_t i = 0; i < set->count; i++) {
        Item *item = &set->items[i];
        void *address = item;
        item->failed = false;
        table->rows[i] = (BvObservation){.time = item->given.time,
                                         .value = item->given.value,
                                         .error = item->given.error,
                                         .background = NAN,
                                         .analysis = NAN,
                                         .background_error = NAN,
                                         .bias = NAN,
                                         .weight = NAN};
        memcpy(table->rows[i].parameters, &address, sizeof address);
    }
    qsort(table->rows, table->count, sizeof *table->rows, by_time);
    *created = table;
    return NULL;
}

typedef struct {
    size_t count, state_size;
    Probe *probes;
} Sampler;

static BvError *sample(void *context, const double *state, double *values) {
    const Sampler *sampler = context;
    for (size_t i = 0; i < sampler->count; i++) {
        const Probe *probe = &sampler->probes[i];
        values[i] = 0;
        for (size_t k = 0; k < probe->count; k++)
            values[i] += probe->weights[k] * state[probe->indices[k]];
    }
    return NULL;
}

static BvError *sample_adjoint(void *context, const double *values, double *state) {
    const Sampler *sampler = context;
    bv_vector_zero(sampler->state_size, state);
    for (size_t i = 0; i < sampler->count; i++) {
        const Probe *probe = &sampler->probes[i];
        for (size_t k = 0; k < probe->count; k++)
            state[probe->indices[k]] += probe->weights[k] * values[i];
    }
    return NULL;
}

BvError *bv_user_observations_sampler(const BvUserObservations *set, BvArena *arena, BvSpace state,
                                      size_t count, const BvSample *samples, BvLinear *linear) {
    Sampler *sampler = NULL;
    BV_NEW(arena, sampler, 1);
    *sampler = (Sampler){.count = count, .state_size = state.size};
    BV_NEW(arena, sampler->probes, count);
    for (size_t i = 0; i < count; i++)
        sampler->probes[i] = set->probes[(size_t)samples[i].longitude];
    *linear =
        (BvLinear){"probes", state, bv_space_replicated(count), sample, sample_adjoint, sampler};
    return NULL;
}
