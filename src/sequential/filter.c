#include "sequential/filter.h"

#include "base/phases.h"
#include "ensemble/localisation.h"
#include "sequential/updates.h"

#include <math.h>

enum {
    DEFAULT_LIMIT = 400
};

struct BvFilter {
    BvFilterKind kind;
    BvEnsemble *ensemble;
    BvPoints points; /* used only with localisation */
    BvLocality locality;
    bool rotation;
    double limit; /* as it is read */
};

static const BvOption options[] = {
    {"rotation", BV_OPTION_FLAG, offsetof(BvFilter, rotation), "false",
     .meaning = "mix the analysis members at random, keeping their mean and covariance"},
    {"weight_spacing", BV_OPTION_NUMBER, offsetof(BvFilter, locality.spacing), .unit = "m",
     .minimum = 1e4, .maximum = 1e7, .none = true,
     .meaning = "letkf, enkf: weights are found this far apart and interpolated; `none`: at every "
                "place. By default half of `localisation`"},
    {"local_observations", BV_OPTION_NUMBER, offsetof(BvFilter, limit), .minimum = 1,
     .maximum = 1e9, .none = true,
     .meaning = "letkf, enkf: the most that one local analysis takes, nearest first. By default "
                "`none`, or 400 without `weight_spacing`"},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);
enum {
    ROTATION,
    SPACING,
    LIMIT
};

BvError *bv_filter_declare(BvSchema *schema) {
    return bv_schema_add(schema, "ensemble", &table);
}

BvEnsembleDefaults bv_filter_defaults(BvFilterKind kind, const BvModel *model) {
    if (model->truncation == 0)
        return (BvEnsembleDefaults){.members = kind == BV_FILTER_ENKF ? 40 : 30,
                                    .inflation.multiplicative =
                                        kind == BV_FILTER_ENKF ? 1.06 : 1.03,
                                    .copies = 4};
    /* A grid has 4.5 points for each spectral number. */
    return (BvEnsembleDefaults){.inflation = {.relaxation_spread = 0.5, .additive = 0.2},
                                .copies = 8};
}

static BvError *read_option(BvConfig *section, size_t number, BvFilter *filter) {
    return bv_config_read(section, &(BvOptionTable){&options[number], 1}, filter);
}

static BvError *read_nodes(BvConfig *section, BvFilter *filter) {
    BvLocality *locality = &filter->locality;
    if (filter->points.spacing == 0) {
        BV_TRY(bv_config_suggest(section, "weight_spacing", "%.0f",
                                 fmin(fmax(locality->half_width / 2, 1e4), 1e7)));
        BV_TRY(read_option(section, SPACING, filter));
    }
    if (locality->spacing > locality->half_width)
        return bv_config_error(section, "weight_spacing",
                               "it exceeds `localisation`, so observations between the weights' "
                               "places would be lost; give at most %.0fkm",
                               floor(locality->half_width / 1000));
    if (locality->spacing > 0)
        BV_TRY(bv_config_suggest(section, "local_observations", "none"));
    else
        BV_TRY(bv_config_suggest(section, "local_observations", "%d", DEFAULT_LIMIT));
    BV_TRY(read_option(section, LIMIT, filter));
    locality->limit = (size_t)filter->limit;
    return NULL;
}

static BvError *read_locality(BvArena *arena, BvConfig *section, BvFilter *filter) {
    BvModel *model = filter->ensemble->model;
    if (model->operations->points)
        BV_TRY(model->operations->points(model, arena, &filter->points));
    BV_TRY(bv_localisation_read(section, &filter->points, &filter->locality.half_width));
    if (isinf(filter->locality.half_width))
        return NULL;
    if (filter->points.count == 0)
        return bv_config_error(section, "localisation",
                               "the %s model has no places to localise by; set it to `none`",
                               model->name);
    return filter->kind == BV_FILTER_EAKF ? NULL : read_nodes(section, filter);
}

BvError *bv_filter_create(BvArena *arena, BvFilterKind kind, BvEnsemble *ensemble, BvConfig *config,
                          BvFilter **filter) {
    BvConfig *section = NULL;
    BV_TRY(bv_config_section(bv_config_root(config), "ensemble", &section));
    BV_NEW(arena, *filter, 1);
    **filter = (BvFilter){.kind = kind, .ensemble = ensemble, .locality.half_width = INFINITY};
    BV_TRY(read_option(section, ROTATION, *filter));
    if (kind != BV_FILTER_ETKF)
        BV_TRY(read_locality(arena, section, *filter));
    const BvMembers *members = &ensemble->members;
    if (isinf((*filter)->locality.half_width) && ensemble->model->truncation > 0 &&
        10 * members->count < members->size)
        bv_warn(ensemble->model->team,
                "without localisation, %zu members correct only %zu of the model's %zu directions: "
                "expect large errors and a spread that hides them. letkf localises",
                members->count, members->count - 1, members->size);
    return NULL;
}

/* One update. Its rows are the state's, and then the equivalents' if they are wanted. */
typedef struct {
    const BvFilter *filter;
    BvArena *arena;
    const BvEnsembleRun *run;
    const BvFilterWindow *window;
    bool localised;
    size_t state_rows;
    BvEnsembleRows rows;
    double *state, *column; /* work: one member in the model's space, and as rows */
} Update;

static void set_column(const BvEnsembleRows *rows, size_t member, size_t first, size_t count,
                       const double *values) {
    for (size_t i = 0; i < count; i++)
        rows->values[(first + i) * rows->members + member] = values[i];
}

static BvPoint place_of(const BvObservation *row) {
    return bv_point(row->latitude, row->longitude);
}

/* A whitened observation keeps the place of its own row. */
static BvError *make_evidence(const Update *update, BvEvidence *evidence) {
    const BvFilterWindow *window = update->window;
    const BvMembers *equivalents = &update->run->equivalents;
    size_t count = window->term->count, members = equivalents->count, *elements = NULL, used = 0;
    BvPoint *places = NULL;
    double *values = NULL, *mean = NULL, *plain = NULL, *whitened = NULL, *zeros = NULL;
    BV_NEW(update->arena, elements, equivalents->size);
    BV_NEW(update->arena, places, equivalents->size);
    BV_NEW(update->arena, mean, equivalents->size);
    BV_NEW_UNSET(update->arena, values, count * members);
    BV_NEW(update->arena, plain, count);
    BV_NEW(update->arena, whitened, count);
    BV_NEW(update->arena, zeros, count);
    for (size_t i = 0; i < equivalents->size; i++)
        if (bv_observer_row(window->all, i)->fate == BV_FATE_USED) {
            places[used] = place_of(bv_observer_row(window->all, i));
            elements[used++] = i;
        }
    *evidence = (BvEvidence){{count, members, places, values},
                             window->innovations ? window->innovations : zeros};
    bv_members_mean(equivalents, mean);
    for (size_t k = 0; k < members; k++) {
        for (size_t i = 0; i < count; i++)
            plain[i] = bv_member(equivalents, k)[elements[i]] - mean[elements[i]];
        BV_TRY(bv_linear_apply(&window->term->weight, plain, whitened));
        set_column(&evidence->perturbations, k, 0, count, whitened);
    }
    return NULL;
}

static BvError *place_rows(Update *update) {
    const BvPoints *points = &update->filter->points;
    BvPoint *places = NULL;
    BV_NEW_UNSET(update->arena, places, update->rows.count);
    for (size_t i = 0; i < update->rows.count; i++)
        places[i] = i < update->state_rows
                        ? points->places[i % points->count]
                        : place_of(bv_observer_row(update->window->all, i - update->state_rows));
    update->rows.places = places;
    return NULL;
}

static BvError *load_rows(Update *update) {
    const BvPoints *points = &update->filter->points;
    const BvSpace *space = &update->filter->ensemble->model->space;
    const BvMembers *prior = &update->run->centre, *equivalents = &update->run->equivalents;
    size_t observed = update->window->analysed ? equivalents->size : 0;
    update->state_rows = update->localised ? points->to_points.range.size : prior->size;
    update->rows =
        (BvEnsembleRows){.count = update->state_rows + observed, .members = prior->count};
    BV_NEW_UNSET(update->arena, update->rows.values, update->rows.count * prior->count);
    BV_NEW(update->arena, update->state, space->size);
    BV_NEW(update->arena, update->column, update->state_rows);
    for (size_t k = 0; k < prior->count; k++) {
        if (update->localised) {
            bv_space_scatter(space, bv_member(prior, k), update->state);
            BV_TRY(bv_linear_apply(&points->to_points, update->state, update->column));
        }
        set_column(&update->rows, k, 0, update->state_rows,
                   update->localised ? update->column : bv_member(prior, k));
        set_column(&update->rows, k, update->state_rows, observed, bv_member(equivalents, k));
    }
    return update->localised ? place_rows(update) : NULL;
}

static BvError *store_rows(const Update *update) {
    const BvEnsemble *ensemble = update->filter->ensemble;
    const BvEnsembleRows *rows = &update->rows;
    for (size_t k = 0; k < rows->members; k++) {
        double *member = bv_member(&ensemble->members, k);
        double *column = update->localised ? update->column : member;
        for (size_t i = 0; i < update->state_rows; i++)
            column[i] = rows->values[i * rows->members + k];
        if (update->localised) {
            BV_TRY(bv_linear_apply(&update->filter->points.from_points, column, update->state));
            BV_TRY(bv_space_gather(&ensemble->model->space, update->state, member));
        }
    }
    for (size_t i = update->state_rows; i < rows->count; i++)
        update->window->analysed[i - update->state_rows] =
            bv_remove_mean(rows->members, rows->values + i * rows->members);
    return NULL;
}

static BvError *assimilate(Update *update) {
    BV_PHASE(BV_PHASE_MINIMISER);
    const BvFilter *filter = update->filter;
    const BvTeam *team = filter->ensemble->model->team;
    BvEvidence evidence;
    BV_TRY(make_evidence(update, &evidence));
    BV_TRY(load_rows(update));
    BvRandom noise =
        bv_random(filter->ensemble->seed, "filter's observations", update->window->time, 0);
    if (filter->kind == BV_FILTER_EAKF)
        BV_TRY(bv_update_serially(team, filter->locality.half_width, &evidence, &update->rows));
    else
        BV_TRY(bv_update_by_transform(team, filter->locality, &evidence,
                                      filter->kind == BV_FILTER_ENKF ? &noise : NULL, &update->rows,
                                      NULL));
    return store_rows(update);
}

BvError *bv_filter_update(BvFilter *filter, const BvEnsembleRun *run,
                          const BvFilterWindow *window) {
    BvEnsemble *ensemble = filter->ensemble;
    if (window->term->count > 0) {
        BvArena scratch = {0};
        Update update = {.filter = filter,
                         .arena = &scratch,
                         .run = run,
                         .window = window,
                         .localised = isfinite(filter->locality.half_width)};
        BV_TRY(bv_arena_finish(&scratch, assimilate(&update)));
    } else {
        bv_members_copy(&run->centre, &ensemble->members);
        if (window->analysed)
            bv_members_mean(&run->equivalents, window->analysed);
    }
    BV_TRY(bv_ensemble_relax(ensemble, window->time, &run->centre, &ensemble->members));
    if (!filter->rotation)
        return NULL;
    return bv_rotate_members(bv_random(ensemble->seed, "filter's rotation", window->time, 0),
                             &ensemble->members);
}
