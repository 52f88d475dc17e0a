#include "obs/networks/networks.h"

#include "api/observer.h"
#include "obs/networks/network_type.h"
#include "obs/networks/noise.h"
#include "obs/networks/viewing.h"
#include "obs/table.h"

#include <math.h>
#include <string.h>

static const BvNetworkType *const types[] = {
    &bv_station_network,
    &bv_random_network,
};

struct BvNetwork {
    const char *type_name;
    BvTextList variable_names;
    BvDuration every, offset;
    const BvNetworkType *type;
    void *data;
    int *variables;
    BvViewing *viewing;
    BvNoise *noise;
    const char *noise_purpose, *place_purpose;
    uint64_t seed;
};

static const BvOption options[] = {
    {"type", BV_OPTION_TEXT, offsetof(BvNetwork, type_name), "stations",
     .meaning = "the kind of simulated network: `stations` at fixed places, or `random` places "
                "that change each time"},
    {"variables", BV_OPTION_TEXTS, offsetof(BvNetwork, variable_names), "[height, u, v]",
     .meaning = "what is measured at each place"},
    {"every", BV_OPTION_DURATION, offsetof(BvNetwork, every),
     .meaning = "time between reports, counted from 1970-01-01T00Z; by default stations report at "
                "each analysis time, and others at each timeslot",
     .positive = true},
    {"offset", BV_OPTION_DURATION, offsetof(BvNetwork, offset), "0s",
     .meaning = "delays the times of the reports"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

static const BvOption count_options[] = {
    {"count", BV_OPTION_INTEGER, 0, "500", .meaning = "places that report at each time",
     .minimum = 0, .maximum = 1e7},
};
static const BvOptionTable count_table = BV_OPTION_TABLE(count_options);

BvError *bv_network_read_count(BvConfig *config, int *count) {
    return bv_config_read(config, &count_table, count);
}

BvError *bv_network_declare(BvSchema *schema, const char *path) {
    BV_TRY(bv_schema_add(schema, path, &option_table));
    BV_TRY(bv_schema_add(schema, path, &count_table));
    BV_TRY(bv_viewing_declare(schema, path));
    BV_TRY(bv_noise_declare(schema, path));
    for (size_t i = 0; i < BV_LENGTH(types); i++)
        if (types[i]->options)
            BV_TRY(bv_schema_add(schema, path, types[i]->options));
    return NULL;
}

static BvError *choose_type(BvArena *arena, const BvConfig *config, BvNetwork *network) {
    const char *known = "";
    for (size_t i = 0; i < BV_LENGTH(types); i++) {
        network->type = types[i];
        if (strcmp(network->type_name, types[i]->name) == 0)
            return NULL;
        BV_TRY(bv_arena_format(arena, &known, "%s%s%s", known, i ? ", " : "", types[i]->name));
    }
    return bv_config_error(config, "type", "'%s' is not one of %s", network->type_name, known);
}

static BvError *choose_variables(BvArena *arena, const BvConfig *config, BvNetwork *network) {
    BvObservations *table = NULL;
    BV_TRY(bv_observations_create(arena, &table));
    BV_NEW(arena, network->variables, network->variable_names.count);
    for (size_t i = 0; i < network->variable_names.count; i++) {
        const char *name = network->variable_names.items[i];
        BvError *unknown = bv_observations_require_variable(table, name, &network->variables[i]);
        if (unknown) {
            BvError *placed = bv_config_error(config, "variables", "%s", bv_error_message(unknown));
            bv_error_free(unknown);
            return placed;
        }
        for (size_t k = 0; k < i; k++)
            if (network->variables[k] == network->variables[i])
                return bv_config_error(config, "variables", "'%s' is listed twice", name);
    }
    return NULL;
}

BvError *bv_network_create(BvArena *arena, const BvTeam *team, BvConfig *config, const char *name,
                           uint64_t seed, BvNetwork **network) {
    BV_NEW(arena, *network, 1);
    BvNetwork *made = *network;
    made->seed = seed;
    BV_TRY(bv_config_read(config, &option_table, made));
    BV_TRY(choose_type(arena, config, made));
    BV_TRY(choose_variables(arena, config, made));
    BV_TRY(bv_viewing_create(arena, config, made->variable_names.count, made->variables,
                             &made->viewing));
    BV_TRY(bv_arena_format(arena, &made->noise_purpose, "observation noise of %s", name));
    BV_TRY(bv_arena_format(arena, &made->place_purpose, "observation places of %s", name));
    BV_TRY(bv_noise_create(arena, config, name, seed, &made->noise));
    return made->type->create(arena, team, config, &made->data);
}

struct BvReporter {
    const BvNetwork *network;
    const double *errors;
    BvObservations *table;
    BvTime time;
    BvRandom noise;
};

/* The noise is indexed by what the observation is, not by its place in a list, so it survives
 * a change to the other stations and variables. */
BvError *bv_reporter_add(BvReporter *reporter, double latitude, double longitude,
                         const char *station) {
    const BvNetwork *network = reporter->network;
    uint64_t key = bv_report_key(latitude, longitude, station);
    uint32_t name = 0;
    BV_TRY(bv_observations_name(reporter->table, station, &name));
    for (size_t i = 0; i < network->variable_names.count; i++) {
        const char *variable = network->variable_names.items[i];
        BvObservation *row = NULL;
        BV_TRY(bv_observations_add(reporter->table, &row));
        row->time = reporter->time;
        row->latitude = latitude;
        row->longitude = longitude;
        row->station = name;
        row->variable = network->variables[i];
        bv_viewing_apply(network->viewing, reporter->noise, key, row);
        row->error = reporter->errors[row->variable];
        row->value = row->error *
                     bv_random_normal(reporter->noise, bv_hash(key, variable, strlen(variable)));
    }
    return NULL;
}

BvError *bv_network_plan(const BvNetwork *network, const BvWindow *window, const double *errors,
                         BvObservations *table) {
    size_t first = table->count;
    BvDuration every = network->every;
    BvTime origin = network->offset;
    if (!every) {
        every = network->type->synoptic ? window->end - window->start : window->timeslot;
        origin += network->type->synoptic ? window->centre : window->start;
    }
    BvDuration since = ((window->start - origin) % every + every) % every;
    for (BvTime time = window->start - since + every; time <= window->end; time += every) {
        BvReporter reporter = {network, errors, table, time,
                               bv_random(network->seed, network->noise_purpose, time, 0)};
        BV_TRY(network->type->report(network->data, time,
                                     bv_random(network->seed, network->place_purpose, time, 0),
                                     &reporter));
    }
    return bv_noise_shape(network->noise, table, first);
}

static BvError *observe(BvArena *scratch, const BvTruth *truth, const BvWindow *window,
                        BvObservations *table) {
    BvObserver *observer = NULL;
    BV_TRY(bv_observer_create(scratch, table, window, truth->model, &observer));
    for (int slot = 0; slot < window->slots; slot++) {
        const double *state = NULL;
        if (bv_observer_slot_start(observer, slot) < bv_observer_slot_start(observer, slot + 1))
            BV_TRY(truth->state_at(truth->context, bv_window_slot_time(window, slot), &state));
        if (state)
            BV_TRY(bv_observer_observe(observer, slot, state));
    }
    double *truths = NULL;
    BV_NEW(scratch, truths, bv_observer_count(observer));
    bv_observer_equivalents(observer, truths);
    size_t kept = 0;
    for (size_t i = 0; i < bv_observer_count(observer); i++) {
        if (isnan(truths[i]))
            continue;
        table->rows[kept] = *bv_observer_row(observer, i);
        table->rows[kept++].value += truths[i];
    }
    table->count = kept;
    return NULL;
}

BvError *bv_networks_observe(const BvTruth *truth, const BvWindow *window, BvObservations *table) {
    BV_TRY(bv_observations_sort(table));
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, observe(&scratch, truth, window, table));
}
