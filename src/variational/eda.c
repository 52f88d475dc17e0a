#include "variational/eda.h"

#include "api/observation_term.h"
#include "variational/incremental.h"

#include <math.h>
#include <string.h>

/* A row that VarQC has all but rejected keeps this weight, so that its error stays finite. */
static const double LEAST_WEIGHT = 1e-8;

struct BvEda {
    BvEnsemble *ensemble;
    BvFormulation formulation;
    BvMethod *method; /* on this rank's group */
};

typedef struct {
    int formulation;
    BvConfig *loops;
} Settings;

static const char *const formulations[] = {
    [BV_3DVAR] = "3dvar", [BV_FGAT] = "fgat", [BV_4DVAR] = "4dvar", NULL};

static const BvOption options[] = {
    {"eda.method", BV_OPTION_CHOICE, offsetof(Settings, formulation), "4dvar",
     .choices = formulations, .meaning = "the analysis of each member, and of eda's control"},
    {"eda.outer_loops", BV_OPTION_NODE, offsetof(Settings, loops),
     .meaning = "of the members; by default they are analysis.outer_loops"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

static BvError *declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "analysis", &option_table));
    return bv_plan_declare_loops(schema, "analysis.eda.outer_loops[]");
}

BvError *bv_eda_create(BvArena *arena, const BvMethodSetup *setup, BvEnsemble *ensemble,
                       BvEda **eda) {
    Settings settings = {0};
    BV_TRY(bv_config_read(setup->config, &option_table, &settings));
    if (setup->estimates)
        return bv_config_error(setup->config, "parameters",
                               "the members of an ensemble of data assimilations cannot estimate "
                               "model parameters; use 4dvar, or set this key to `none`");
    BV_NEW(arena, *eda, 1);
    **eda = (BvEda){.ensemble = ensemble, .formulation = (BvFormulation)settings.formulation};
    BvMethodSetup own = *setup;
    own.model = ensemble->group.model;
    own.background_error = ensemble->group.background_error;
    BvPlan plan;
    BV_TRY(bv_plan_create_from(arena, &own, (*eda)->formulation, settings.loops, &plan));
    return bv_incremental_create(arena, &plan, &(*eda)->method);
}

/* What all members share in one window. */
typedef struct {
    const BvEda *eda;
    const BvWindow *window;
    BvObservations table; /* the used rows, with the control's decisions built in */
    size_t *elements;     /* where each of them lies in the run's equivalents */
    BvErrorModel errors;  /* without VarQC */
    BvEnsembleRun run;
} Round;

static BvError *take_rows(BvArena *arena, const BvAnalysisTask *task, Round *round) {
    BvObserver *all = NULL;
    BvObservations *table = &round->table;
    BV_TRY(bv_observer_create(arena, task->observations, &task->window, round->eda->ensemble->model,
                              &all));
    *table = *task->observations;
    table->count = 0;
    BV_NEW(arena, table->rows, bv_observer_count(all));
    BV_NEW(arena, round->elements, bv_observer_count(all));
    for (size_t i = 0; i < bv_observer_count(all); i++) {
        BvObservation row = *bv_observer_row(all, i);
        if (row.fate != BV_FATE_USED)
            continue;
        row.value -= isfinite(row.bias) ? row.bias : 0;
        row.error /= isnan(row.weight) ? 1 : sqrt(fmax(row.weight, LEAST_WEIGHT));
        round->elements[table->count] = i;
        table->rows[table->count++] = row;
    }
    return NULL;
}

static BvError *take_errors(BvArena *arena, const BvErrorModel *errors, BvErrorModel *own) {
    own->count = errors ? errors->count : 0;
    BV_NEW(arena, own->sources, own->count);
    for (size_t k = 0; k < own->count; k++)
        own->sources[k] = (BvSourceErrors){.name = errors->sources[k].name,
                                           .correlation = errors->sources[k].correlation};
    return NULL;
}

static uint64_t hash_text(uint64_t hash, const char *text) {
    return bv_hash(hash, text, strlen(text) + 1);
}

/* Who observed what, where and when. Places are rounded, so that their last bits do not count. */
static uint64_t identity(const BvObservations *table, const BvObservation *row) {
    const BvObservationOperator *kind = table->operators[row->variable];
    const long long place[] = {row->time, llround(row->latitude * 1e6),
                               llround(fmod(row->longitude + 360, 360) * 1e6)};
    uint64_t hash = hash_text(bv_hash(BV_HASH_START, place, sizeof place), kind->name);
    for (int k = 0; k < BV_OBSERVATION_PARAMETERS && kind->parameters[k]; k++)
        hash = bv_hash(hash, &(long long){llround(row->parameters[k] * 1e6)}, sizeof(long long));
    return hash_text(hash_text(hash, table->text + row->source), table->text + row->station);
}

/* Adds a draw of R. Rows of one identity are neighbours in the table, and are counted. */
static BvError *perturb(BvArena *arena, const BvErrorModel *errors, BvRandom stream,
                        BvObservations *table) {
    BvObservationTerm *term = NULL;
    BV_TRY(bv_observation_term_create(arena, errors, table, NULL, &term));
    double *draws = term->departures;
    uint64_t previous = 0, repeats = 0;
    for (size_t i = 0; i < table->count; i++) {
        uint64_t key = identity(table, &table->rows[i]);
        repeats = key == previous ? repeats + 1 : 0;
        previous = key;
        draws[i] = bv_random_normal(stream, key + repeats);
    }
    bv_colour(term->whitening, draws, draws);
    for (size_t i = 0; i < table->count; i++)
        table->rows[i].value += draws[i];
    return NULL;
}

/* One member's analysis. The incremental method runs the model as it is, while the member's
 * background has model error and inflation too. So the method is given the departures from that
 * background, and only its increment is kept. */
typedef struct {
    BvObservations table;
    double *equivalents; /* of the member's background, by row */
    double *centre;      /* that background at the analysis time */
} Member;

static BvError *exchange_background(void *context, BvObservations *table) {
    const Member *member = context;
    for (size_t i = 0; i < table->count; i++)
        table->rows[i].value += table->rows[i].background - member->equivalents[i];
    return NULL;
}

static BvError *observe_centre(BvArena *arena, const BvWindow *window, BvModel *model,
                               Member *member) {
    BvObserver *observer = NULL;
    BV_TRY(bv_observer_create(arena, &member->table, window, model, &observer));
    for (int slot = 0; slot < window->slots; slot++)
        BV_TRY(bv_observer_observe(observer, slot, member->centre));
    bv_observer_equivalents(observer, member->equivalents);
    return NULL;
}

static BvError *prepare_member(BvArena *arena, const Round *round, BvModel *model, size_t index,
                               Member *member) {
    size_t count = round->table.count;
    const double *equivalents = bv_member(&round->run.equivalents, index);
    member->table = round->table;
    BV_NEW(arena, member->table.rows, count);
    BV_NEW(arena, member->equivalents, count);
    BV_NEW(arena, member->centre, model->space.size);
    for (size_t i = 0; i < count; i++) {
        member->table.rows[i] = round->table.rows[i];
        member->equivalents[i] = equivalents[round->elements[i]];
    }
    bv_space_scatter(&model->space, bv_member(&round->run.centre, index), member->centre);
    BvRandom stream =
        bv_random(round->eda->ensemble->seed, "eda observations", round->window->centre, index);
    BV_TRY(perturb(arena, &round->errors, stream, &member->table));
    return round->eda->formulation == BV_3DVAR ? observe_centre(arena, round->window, model, member)
                                               : NULL;
}

/* `state` comes as the member at the window's start, and leaves as its analysis. */
static BvError *analyse_member(void *context, BvArena *arena, const BvEnsembleGroup *group,
                               size_t index, double *state) {
    const Round *round = context;
    const BvSpace *space = &group->model->space;
    Member member;
    BV_TRY(prepare_member(arena, round, group->model, index, &member));
    double *first_guess = NULL;
    BV_NEW(arena, first_guess, space->size);
    bv_space_scatter(space, state, first_guess);
    BvAnalysisTask task = {.window = *round->window,
                           .observations = &member.table,
                           .errors = &round->errors,
                           .first_guess = first_guess,
                           .screen = exchange_background,
                           .screen_context = &member};
    BV_NEW(arena, task.background, space->size);
    BV_NEW(arena, task.analysis, space->size);
    BV_NEW(arena, task.next_guess, space->size);
    BvAnalysisSummary summary;
    BV_TRY(round->eda->method->analyse(round->eda->method, arena, &task, &summary));
    bv_vector_add(space->size, -1, task.background, task.analysis);
    bv_vector_add(space->size, 1, task.analysis, member.centre);
    return bv_space_gather(space, member.centre, state);
}

BvError *bv_eda_update(BvEda *eda, BvArena *arena, const BvAnalysisTask *task,
                       const BvEnsembleRun *run) {
    BvEnsemble *ensemble = eda->ensemble;
    const BvWindow *window = &task->window;
    Round round = {.eda = eda, .window = window};
    if (run) {
        round.run = *run;
    } else {
        BV_TRY(bv_ensemble_run(ensemble, arena, window, task->observations, false, &round.run));
        bv_ensemble_inflate(ensemble, &round.run);
    }
    BV_TRY(take_rows(arena, task, &round));
    BV_TRY(take_errors(arena, task->errors, &round.errors));
    BV_TRY(bv_ensemble_each(ensemble, analyse_member, &round, &ensemble->members));
    BV_TRY(bv_ensemble_relax(ensemble, window->centre, &round.run.centre, &ensemble->members));
    BV_TRY(bv_ensemble_report(ensemble, task, &round.run.centre, &ensemble->members));
    return bv_ensemble_advance(ensemble, &ensemble->members, window->centre, window->end);
}

typedef struct {
    BvMethod *control;
    BvEda *members;
} Method;

static BvError *analyse(BvMethod *method, BvArena *arena, BvAnalysisTask *task,
                        BvAnalysisSummary *summary) {
    const Method *parts = method->data;
    BV_TRY(bv_ensemble_begin(parts->members->ensemble, task));
    BV_TRY(parts->control->analyse(parts->control, arena, task, summary));
    return bv_eda_update(parts->members, arena, task, NULL);
}

static BvError *gain(BvMethod *method, BvArena *arena, const BvAnalysisTask *task,
                     BvGainAccuracy accuracy, BvGain *made) {
    BvMethod *control = ((const Method *)method->data)->control;
    return control->gain(control, arena, task, accuracy, made);
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    static const BvEnsembleDefaults defaults = {.model_error = 0.05, .beside_control = true};
    BvEnsemble *ensemble = NULL;
    Method *parts = NULL;
    BvPlan plan;
    BV_NEW(arena, parts, 1);
    BV_TRY(bv_ensemble_create(arena, setup, &defaults, &ensemble));
    BV_TRY(bv_eda_create(arena, setup, ensemble, &parts->members));
    BV_TRY(bv_plan_create(arena, setup, parts->members->formulation, &plan));
    BV_TRY(bv_incremental_create(arena, &plan, &parts->control));
    BV_NEW(arena, *method, 1);
    **method = (BvMethod){.analyse = analyse,
                          .gain = parts->control->gain ? gain : NULL,
                          .carried = ensemble->carried,
                          .carried_count = ensemble->carried_count,
                          .data = parts};
    return NULL;
}

const BvMethodType bv_eda_method = {"eda", declare, create};
