#include "obs/networks/networks.h"

#include "api/observer.h"
#include "obs/networks/network_type.h"
#include "obs/networks/noise.h"
#include "obs/networks/outages.h"
#include "obs/table.h"

#include <math.h>
#include <string.h>

static const BvNetworkType *const types[] = {
    &bv_station_network,       &bv_random_network, &bv_radiosonde_network, &bv_aircraft_network,
    &bv_geostationary_network, &bv_polar_network,  &bv_lidar_network,      &bv_drifter_network,
    &bv_replay_network,        &bv_grid_network,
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
    BvOutages *outages;
    const char *noise_purpose, *place_purpose;
    uint64_t seed;
};

static const BvOption type_options[] = {
    {"type", BV_OPTION_TEXT, offsetof(BvNetwork, type_name), "stations",
     .meaning = "the kind of simulated network: stations, random, radiosondes, aircraft, "
                "geostationary, polar, lidar, drifters, replay or grid, which is the default for a "
                "Lorenz model"},
};
static const BvOption variable_options[] = {
    {"variables", BV_OPTION_TEXTS, offsetof(BvNetwork, variable_names),
     .meaning = "what is measured at each place; the default follows from `type`"},
};
static const BvOption time_options[] = {
    {"every", BV_OPTION_DURATION, offsetof(BvNetwork, every),
     .meaning =
         "time between reports, counted from 1970-01-01T00Z; the default follows from `type`",
     .positive = true},
    {"offset", BV_OPTION_DURATION, offsetof(BvNetwork, offset), "0s",
     .meaning = "delays the times of the reports"},
};
static const BvOptionTable type_table = BV_OPTION_TABLE(type_options),
                           variable_table = BV_OPTION_TABLE(variable_options),
                           time_table = BV_OPTION_TABLE(time_options);

static const BvOption count_options[] = {
    {"count", BV_OPTION_INTEGER, 0,
     .meaning = "places that report at each time, for each satellite if there are any; the default "
                "follows from `type`",
     .minimum = 0, .maximum = 1e7},
};
const BvOptionTable bv_network_count_options = BV_OPTION_TABLE(count_options);

static const BvOption speed_options[] = {
    {"speed", BV_OPTION_NUMBER, 0, .unit = "m s-1",
     .meaning = "over the ground; by default 240 for aircraft and 5 for drifters", .minimum = 0,
     .maximum = 1000},
};
const BvOptionTable bv_network_speed_options = BV_OPTION_TABLE(speed_options);

static bool belongs_to_earlier_type(size_t type, const BvOptionTable *table) {
    for (size_t i = 0; i < type; i++)
        for (size_t k = 0; types[i]->options[k]; k++)
            if (types[i]->options[k] == table)
                return true;
    return false;
}

BvError *bv_network_declare(BvSchema *schema, const char *path) {
    BV_TRY(bv_schema_add(schema, path, &type_table));
    BV_TRY(bv_schema_add(schema, path, &variable_table));
    BV_TRY(bv_schema_add(schema, path, &time_table));
    for (size_t i = 0; i < BV_LENGTH(types); i++)
        for (size_t k = 0; types[i]->options[k]; k++)
            if (!belongs_to_earlier_type(i, types[i]->options[k]))
                BV_TRY(bv_schema_add(schema, path, types[i]->options[k]));
    BV_TRY(bv_viewing_declare(schema, path));
    BV_TRY(bv_noise_declare(schema, path));
    return bv_outages_declare(schema, path);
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

/* The other types spread over the sphere. */
static BvError *fit_ring(BvArena *arena, BvConfig *config, const BvModel *model,
                         const BvNetworkType *type) {
    if (type == &bv_replay_network)
        return NULL;
    if (type != &bv_grid_network)
        return bv_config_error(
            config, "type", "the %s model is not on the sphere; use grid or replay", model->name);
    const char *names = "";
    for (BvField field = 0; field < BV_FIELD_COUNT; field++)
        if (bv_model_fields(model) >> field & 1)
            BV_TRY(bv_arena_format(arena, &names, "%s%s%s", names, *names ? ", " : "",
                                   bv_field_info(field)->name));
    return bv_config_suggest(config, "variables", "[%s]", names);
}

static BvError *choose_variables(BvArena *arena, const BvConfig *config, const BvModel *model,
                                 BvNetwork *network) {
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
        if (model && !bv_can_observe(table->operators[network->variables[i]], model))
            return bv_config_error(config, "variables", "the %s model has nothing to give '%s'",
                                   model->name, name);
        for (size_t k = 0; k < i; k++)
            if (network->variables[k] == network->variables[i])
                return bv_config_error(config, "variables", "'%s' is listed twice", name);
    }
    return NULL;
}

static BvError *read_keys(BvConfig *config, const BvConfig *initial, BvNetwork *network) {
    const BvNetworkType *type = network->type;
    for (size_t i = 0; type->defaults[i].key; i++)
        BV_TRY(bv_config_suggest(config, type->defaults[i].key, "%s", type->defaults[i].value));
    const BvConfig *level = initial ? bv_config_find(initial, "level") : NULL;
    if (level && bv_config_value(level))
        BV_TRY(bv_config_suggest(config, "level", "%s", bv_config_value(level)));
    BV_TRY(bv_config_read(config, &variable_table, network));
    return type->report ? bv_config_read(config, &time_table, network) : NULL;
}

BvError *bv_network_create(BvArena *arena, const BvTeam *team, BvConfig *config,
                           const BvConfig *initial, const char *name, uint64_t seed,
                           const BvModel *model, BvNetwork **network) {
    BV_NEW(arena, *network, 1);
    BvNetwork *made = *network;
    made->seed = seed;
    bool ring = model && bv_grid_is_ring(&model->grid);
    if (ring)
        BV_TRY(bv_config_suggest(config, "type", "grid"));
    BV_TRY(bv_config_read(config, &type_table, made));
    BV_TRY(choose_type(arena, config, made));
    if (ring)
        BV_TRY(fit_ring(arena, config, model, made->type));
    BV_TRY(read_keys(config, initial, made));
    BV_TRY(choose_variables(arena, config, model, made));
    BV_TRY(bv_viewing_create(arena, config, made->variable_names.count, made->variables,
                             &made->viewing));
    BV_TRY(bv_arena_format(arena, &made->noise_purpose, "observation noise of %s", name));
    BV_TRY(bv_arena_format(arena, &made->place_purpose, "observation places of %s", name));
    BV_TRY(bv_noise_create(arena, config, name, seed, &made->noise));
    BV_TRY(bv_outages_create(arena, config, name, seed, &made->outages));
    const BvNetworkSetup setup = {arena,
                                  team,
                                  config,
                                  bv_random(seed, made->place_purpose, 0, 1),
                                  made->variable_names.count > 0,
                                  model};
    return made->type->create(&setup, &made->data);
}

struct BvReporter {
    const BvNetwork *network;
    const double *errors;
    BvObservations *table;
    BvTime time;
};

/* The noise is indexed by what the observation is, not by its place in a list, so it survives
 * a change to the other stations and variables. */
static BvError *measure(BvReporter *reporter, const BvObservation *place, uint64_t key, BvView view,
                        int variable) {
    const BvNetwork *network = reporter->network;
    const char *name = reporter->table->operators[variable]->name;
    BvRandom noise = bv_random(network->seed, network->noise_purpose, place->time, 0);
    BvObservation *row = NULL;
    BV_TRY(bv_observations_add(reporter->table, &row));
    row->time = place->time;
    row->latitude = place->latitude;
    row->longitude = place->longitude;
    row->station = place->station;
    row->variable = variable;
    bv_viewing_apply(network->viewing, view, noise, key, row);
    row->error = bv_noise_scale(network->noise, variable, reporter->errors[variable]);
    row->value = row->error * bv_random_normal(noise, bv_hash(key, name, strlen(name)));
    return NULL;
}

BvError *bv_reporter_add_view(BvReporter *reporter, double latitude, double longitude,
                              const char *station, BvView view) {
    const BvNetwork *network = reporter->network;
    uint64_t key = bv_report_key(latitude, longitude, station);
    BvObservation place = {.time = reporter->time, .latitude = latitude, .longitude = longitude};
    BV_TRY(bv_observations_name(reporter->table, station, &place.station));
    for (size_t i = 0; i < network->variable_names.count; i++)
        BV_TRY(measure(reporter, &place, key, view, network->variables[i]));
    return NULL;
}

BvError *bv_reporter_add(BvReporter *reporter, double latitude, double longitude,
                         const char *station) {
    return bv_reporter_add_view(reporter, latitude, longitude, station, (BvView){NAN, NAN, NAN});
}

/* Two looks at one place are two observations, so the parameters are part of the key. */
BvError *bv_reporter_add_like(BvReporter *reporter, const BvObservation *like,
                              const char *station) {
    reporter->time = like->time;
    if (reporter->network->variable_names.count > 0)
        return bv_reporter_add_view(reporter, like->latitude, like->longitude, station,
                                    bv_view_of(like));
    uint64_t key = bv_report_key(like->latitude, like->longitude, station);
    for (int k = 0; k < BV_OBSERVATION_PARAMETERS; k++)
        if (!isnan(like->parameters[k]))
            key = bv_hash(key, &like->parameters[k], sizeof(double));
    BvObservation place = *like;
    BV_TRY(bv_observations_name(reporter->table, station, &place.station));
    return measure(reporter, &place, key, bv_view_of(like), like->variable);
}

/* Appends the reports in (start, end] with their noise. `window` only gives default times. */
static BvError *plan_between(BvReporter *reporter, const BvWindow *window, BvTime start,
                             BvTime end) {
    const BvNetwork *network = reporter->network;
    const BvNetworkType *type = network->type;
    size_t first = reporter->table->count;
    BvDuration every = network->every;
    BvTime origin = network->offset;
    if (!every) {
        every = type->synoptic ? window->end - window->start : window->timeslot;
        origin += type->synoptic ? window->centre : window->start;
    }
    if (type->report_between)
        BV_TRY(type->report_between(network->data, start, end, reporter));
    for (BvTime time = origin + bv_time_floor(start - origin, every) + every;
         type->report && time <= end; time += every) {
        reporter->time = time;
        BV_TRY(type->report(network->data, time,
                            bv_random(network->seed, network->place_purpose, time, 0), reporter));
    }
    return bv_noise_shape(network->noise, reporter->table, first);
}

/* Correlated noise depends on where its series starts. So the calendar is cut into fixed blocks,
 * and a block's series start a fixed time before it, whichever window asks. */
static BvError *plan_block(BvArena *scratch, const BvReporter *reporter, const BvWindow *window,
                           BvTime start, BvTime end) {
    BvReporter own = *reporter;
    BV_TRY(bv_observations_create(scratch, &own.table));
    BV_TRY(plan_between(&own, window, start - bv_noise_memory(own.network->noise), end));
    for (size_t i = 0; i < own.table->count; i++) {
        const BvObservation *row = &own.table->rows[i];
        if (row->time > start && bv_window_holds(window, row->time))
            BV_TRY(bv_observations_copy(reporter->table, own.table, row));
    }
    return NULL;
}

static BvError *plan_window(BvReporter *reporter, const BvWindow *window) {
    const BvDuration block = 6 * BV_HOUR;
    if (bv_noise_memory(reporter->network->noise) == 0)
        return plan_between(reporter, window, window->start, window->end);
    for (BvTime start = bv_time_floor(window->start, block); start < window->end; start += block) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch,
                               plan_block(&scratch, reporter, window, start, start + block)));
    }
    return NULL;
}

/* Outages come last, so that the reports that remain keep their correlated noise. */
BvError *bv_network_plan(const BvNetwork *network, const BvWindow *window, const double *errors,
                         BvObservations *table) {
    size_t kept = table->count;
    BV_TRY(plan_window(&(BvReporter){network, errors, table, BV_NO_TIME}, window));
    for (size_t i = kept; i < table->count; i++) {
        BvObservation row = table->rows[i];
        row.error = errors[row.variable];
        if (!bv_outages_silence(network->outages, &row, table->text + row.station))
            table->rows[kept++] = row;
    }
    table->count = kept;
    return NULL;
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
