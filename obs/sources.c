#include "obs/sources.h"

#include "base/phases.h"
#include "obs/bias/injection.h"
#include "obs/bias/settings.h"
#include "obs/error_settings.h"
#include "obs/file_source.h"
#include "obs/networks/networks.h"
#include "obs/operators/operators.h"
#include "obs/screening/screening.h"
#include "obs/table.h"

#include <math.h>
#include <string.h>
#include <time.h>

typedef enum {
    USE_ACTIVE,
    USE_PASSIVE,
    USE_OFF
} Use;

typedef struct {
    const char *name;
    Use use;
    double *errors; /* by variable */
    BvFileSource *files;
    BvNetwork *network;
} Source;

struct BvSources {
    size_t latest_count; /* rows of the window before */
    const BvTeam *team;
    Source *items;
    size_t count;
    BvScreening *screening;
    BvErrorModel error_model;
    BvBias bias, injected;
};

static const char *const use_choices[] = {"active", "passive", "off", NULL};

static const BvOption options[] = {
    {"name", BV_OPTION_TEXT, offsetof(Source, name),
     .meaning = "names the source in feedback and in --set; by default source1, source2, ..."},
    {"use", BV_OPTION_CHOICE, offsetof(Source, use), "active",
     .meaning = "a passive source is compared with the model, but not assimilated",
     .choices = use_choices},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

/* The keys `error.NAME`, one for each operator. They are read into an array of doubles. */
static BvError *make_error_options(BvArena *arena, BvOptionTable **table) {
    size_t count = 0;
    while (bv_operators[count])
        count++;
    BvOption *errors = NULL;
    BV_NEW(arena, errors, count);
    for (size_t i = 0; i < count; i++) {
        errors[i] = (BvOption){.type = BV_OPTION_NUMBER,
                               .offset = i * sizeof(double),
                               .unit = bv_operators[i]->units,
                               .meaning = "standard deviation of the observation error, where the "
                                          "file has none; a network's noise",
                               .positive = true};
        BV_TRY(bv_arena_format(arena, &errors[i].key, "error.%s", bv_operators[i]->name));
        BV_TRY(bv_arena_format(arena, &errors[i].fallback, "%g", bv_operators[i]->default_error));
    }
    BV_NEW(arena, *table, 1);
    **table = (BvOptionTable){errors, count};
    return NULL;
}

BvError *bv_sources_declare(BvSchema *schema) {
    BvOptionTable *errors = NULL;
    BV_TRY(make_error_options(schema->arena, &errors));
    BV_TRY(bv_schema_add(schema, "observations[]", &option_table));
    BV_TRY(bv_schema_add(schema, "observations[]", errors));
    BV_TRY(bv_error_settings_declare(schema, "observations[]"));
    BV_TRY(bv_file_source_declare(schema, "observations[]"));
    BV_TRY(bv_network_declare(schema, "observations[].network"));
    BV_TRY(bv_bias_declare(schema));
    BV_TRY(bv_injection_declare(schema));
    return bv_screening_declare(schema);
}

static BvError *read_identity(BvArena *arena, BvConfig *config, BvSources *sources, size_t index) {
    Source *source = &sources->items[index];
    BV_TRY(bv_config_suggest(config, "name", "source%zu", index + 1));
    BV_TRY(bv_config_read(config, &option_table, source));
    if (!source->name || !*source->name)
        return bv_config_error(config, "name", "is empty");
    for (size_t i = 0; i < index; i++)
        if (strcmp(sources->items[i].name, source->name) == 0)
            return bv_config_error(config, "name", "another source is called '%s'", source->name);
    BvOptionTable *errors = NULL;
    BV_TRY(make_error_options(arena, &errors));
    BV_NEW(arena, source->errors, errors->count);
    return bv_config_read(config, errors, source->errors);
}

/* A source that is off reads its keys, so they draw no warning, but not its observation files. */
static BvError *read_origin(BvArena *arena, const BvTeam *team, BvConfig *config,
                            const BvConfig *initial, uint64_t seed, const BvModel *model,
                            Source *source) {
    BvConfig *network = bv_config_find(config, "network");
    if (!network == !bv_config_find(config, "files"))
        return bv_config_error(config, NULL, "needs either `files` or `network`%s",
                               network ? ", not both" : "");
    if (network)
        return bv_network_create(arena, team, network, initial, source->name, seed, model,
                                 &source->network);
    BV_TRY(bv_file_source_create(arena, team, config, initial, model, &source->files));
    bool reads = team->rank == 0 && source->use != USE_OFF;
    return bv_team_agree(team, reads ? bv_file_source_inspect(source->files) : NULL);
}

BvError *bv_sources_create(BvArena *arena, const BvTeam *team, BvConfig *root, uint64_t seed,
                           const BvModel *model, BvSources **sources) {
    BvConfig *list = bv_config_find(root, "observations");
    if (bv_config_count(list) > 0 && !bv_config_is_list(list))
        return bv_config_error(list, NULL, "must be a list: start each source with '- '");
    BV_NEW(arena, *sources, 1);
    BvSources *made = *sources;
    *made = (BvSources){.team = team, .count = bv_config_count(list)};
    BV_NEW(arena, made->items, made->count);
    BV_NEW(arena, made->error_model.sources, made->count);
    made->error_model.count = made->count;
    BvTextList names = {.count = made->count};
    BV_NEW(arena, names.items, names.count);
    for (size_t i = 0; i < made->count; i++) {
        BvConfig *config = bv_config_item(list, i);
        BV_TRY(read_identity(arena, config, made, i));
        names.items[i] = made->items[i].name;
        made->error_model.sources[i].name = made->items[i].name;
        BV_TRY(bv_bias_read(arena, config, made->items[i].name, &made->bias));
        BV_TRY(bv_injection_read(arena, config, made->items[i].name, &made->injected));
        BV_TRY(bv_error_settings_read(config, &made->error_model.sources[i]));
        BV_TRY(read_origin(arena, team, config, bv_config_find(root, "initial"), seed, model,
                           &made->items[i]));
    }
    return bv_screening_create(arena, team, root, names, &made->screening);
}

const BvErrorModel *bv_sources_errors(const BvSources *sources) {
    return &sources->error_model;
}

BvBias *bv_sources_bias(BvSources *sources) {
    return &sources->bias;
}

bool bv_sources_need_truth(const BvSources *sources) {
    for (size_t i = 0; i < sources->count; i++)
        if (sources->items[i].network && sources->items[i].use != USE_OFF)
            return true;
    return false;
}

BvError *bv_sources_awaited(const BvSources *sources, const BvWindow *window, double waited,
                            char *text, size_t size) {
    *text = '\0';
    for (size_t i = 0; i < sources->count && !*text; i++) {
        const Source *source = &sources->items[i];
        double left = 0;
        if (source->files && source->use != USE_OFF)
            BV_TRY(bv_file_source_wait(source->files, window, waited, &left));
        if (left > 0)
            (void)snprintf(text, size, "%s: waiting for the files of %s, until %s at most",
                           bv_time_text(window->centre).text, source->name,
                           bv_time_text(time(NULL) + (BvDuration)ceil(left)).text);
    }
    return NULL;
}

/* Makes the rows from `first` on the source's own. Those of a feedback file lose their past. */
static BvError *adopt(const Source *source, BvObservations *table, size_t first) {
    uint32_t name = 0;
    bv_superobs_remove(table, first);
    BV_TRY(bv_observations_name(table, source->name, &name));
    for (size_t i = first; i < table->count; i++) {
        BvObservation *row = &table->rows[i];
        row->source = name;
        row->fate = source->use == USE_PASSIVE ? BV_FATE_PASSIVE : BV_FATE_USED;
        row->background = row->analysis = row->background_error = row->bias = row->weight = NAN;
        if (isnan(row->error))
            row->error = source->errors[row->variable];
    }
    return NULL;
}

/* Appends the rows of the sources that have a network, or of those that have files. */
static BvError *collect(const BvSources *sources, bool networks, const BvWindow *window,
                        BvObservations *table) {
    for (size_t i = 0; i < sources->count; i++) {
        const Source *source = &sources->items[i];
        if (source->use == USE_OFF || networks != (source->network != NULL))
            continue;
        size_t first = table->count;
        BV_TRY(networks ? bv_network_plan(source->network, window, source->errors, table)
                        : bv_file_source_gather(source->files, window, table));
        BV_TRY(adopt(source, table, first));
    }
    return NULL;
}

static BvError *complete(const BvSources *sources, const BvWindow *window, BvObservations *table) {
    size_t simulated = table->count;
    BV_TRY(collect(sources, false, window, table));
    if (table->count > simulated)
        BV_TRY(bv_observations_sort(table));
    return bv_screening_before_background(sources->screening, window, table);
}

BvError *bv_sources_gather(BvSources *sources, BvArena *arena, const BvWindow *window,
                           const BvTruth *truth, BvObservations **table) {
    const BvTeam *team = sources->team;
    BV_TRY(bv_observations_create(arena, table));
    /* Windows are much alike, and a table that grows is copied many times. */
    BV_TRY(bv_arena_reserve(arena, &(*table)->rows, &(*table)->capacity, sources->latest_count,
                            sizeof(BvObservation)));
    if (bv_sources_need_truth(sources)) {
        BV_REQUIRE(truth, BV_ERROR_INPUT,
                   "a source with a `network` needs a nature run to observe");
        BV_TRY(bv_team_agree(team, collect(sources, true, window, *table)));
        BV_TRY(bv_networks_observe(truth, window, *table));
        bv_injection_apply(&sources->injected, *table);
    }
    BV_TRY(bv_team_agree(team, team->rank == 0 ? complete(sources, window, *table) : NULL));
    BV_TRY(bv_observations_broadcast(*table, team));
    sources->latest_count = (*table)->count;
    return NULL;
}

BvError *bv_sources_screen(void *sources, BvObservations *table) {
    BV_PHASE(BV_PHASE_SCREENING);
    return bv_screening_with_background(((const BvSources *)sources)->screening, table);
}
