#include "cycle/impact.h"

#include "cycle/archive.h"
#include "cycle/archive_policy.h"
#include "cycle/diagnostics.h"
#include "cycle/impact_queue.h"
#include "cycle/region.h"
#include "variational/incremental.h"
#include "verify/reference.h"

#include <math.h>

struct BvImpact {
    BvImpactSetup setup;
    bool dfs, fsoi, each_observation;
    BvKeeping assessed;
    BvGainAccuracy accuracy;
    double cell;
    int probes;
    BvDuration lead;
    BvBox region;
    BvReference reference;
    BvImpactQueue *queue;
};

static const BvOption switches[] = {
    {"dfs", BV_OPTION_FLAG, offsetof(BvImpact, dfs), "false",
     .meaning = "estimate the observations' degrees of freedom for signal"},
    {"fsoi", BV_OPTION_FLAG, offsetof(BvImpact, fsoi), "false",
     .meaning = "find each observation's change to the forecast error, by the adjoint"},
};

static const BvOption shared_options[] = {
    {"every", BV_OPTION_DURATION, offsetof(BvImpact, assessed.every), .positive = true,
     .meaning = "the time between assessed analyses; by default one window"},
    {"iterations", BV_OPTION_INTEGER, offsetof(BvImpact, accuracy.iterations), .positive = true,
     .meaning = "the most in each solution; by default those of all outer loops together"},
    {"tolerance", BV_OPTION_NUMBER, offsetof(BvImpact, accuracy.tolerance), .positive = true,
     .maximum = 1, .meaning = "that ends a solution early; by default that of the analysis"},
    {"cell", BV_OPTION_NUMBER, offsetof(BvImpact, cell), "15", "degree",
     "the width of the cells of impact_map.csv; it divides 180", .minimum = 0.25, .maximum = 180},
    {"each_observation", BV_OPTION_FLAG, offsetof(BvImpact, each_observation), "true",
     .meaning = "write the values of single observations, under impact/", .harmless = true},
};

static const BvOption dfs_options[] = {
    {"probes", BV_OPTION_INTEGER, offsetof(BvImpact, probes), "2", .positive = true,
     .meaning = "random vectors in the estimate of DFS; each costs about one analysis"},
};

static const BvOption fsoi_options[] = {
    {"lead", BV_OPTION_DURATION, offsetof(BvImpact, lead), "24h", .positive = true,
     .meaning = "of the forecast whose error FSOI explains"},
    BV_REGION_OPTIONS(BvImpact, false),
};

static const BvOptionTable switch_table = BV_OPTION_TABLE(switches);
static const BvOptionTable shared_table = BV_OPTION_TABLE(shared_options);
static const BvOptionTable dfs_table = BV_OPTION_TABLE(dfs_options);
static const BvOptionTable fsoi_table = BV_OPTION_TABLE(fsoi_options);

BvError *bv_impact_declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "impact", &switch_table));
    BV_TRY(bv_schema_add(schema, "impact", &shared_table));
    BV_TRY(bv_schema_add(schema, "impact", &dfs_table));
    return bv_schema_add(schema, "impact", &fsoi_table);
}

static BvError *set_up_fsoi(BvImpact *impact, BvConfig *config) {
    const BvRun *run = impact->setup.run;
    const BvSchedule *schedule = impact->setup.schedule;
    if (!run->model->operations->energy_root)
        return bv_config_error(config, "fsoi", "the %s model has no energy norm", run->model->name);
    impact->region = BV_GLOBE;
    BV_TRY(bv_config_read(config, &fsoi_table, impact));
    BV_TRY(bv_region_check(config, &impact->region, run->model));
    BV_TRY(bv_reference_create(run->arena, run->config, run->model, impact->setup.truth,
                               schedule->first, &impact->reference));
    if (impact->reference.against == BV_AGAINST_NONE)
        return bv_config_error(
            config, "fsoi", "needs a state to measure the error from, but verify.against is none");
    if (impact->reference.against == BV_AGAINST_ANALYSIS && impact->lead % schedule->window != 0)
        return bv_config_error(config, "lead",
                               "must be a multiple of cycle.window, %s, to end at an analysis",
                               bv_duration_text(schedule->window).text);
    return NULL;
}

BvError *bv_impact_create(const BvImpactSetup *setup, BvImpact **created) {
    const BvRun *run = setup->run;
    BvConfig *config = bv_config_find(run->config, "impact");
    *created = NULL;
    if (bv_config_count(config) == 0 || bv_is_free_run(setup->method))
        return NULL;
    BvImpact *impact = NULL;
    BV_NEW(run->arena, impact, 1);
    *impact = (BvImpact){.setup = *setup, .assessed.every = setup->schedule->window};
    BV_TRY(bv_config_read(config, &switch_table, impact));
    if (!impact->dfs && !impact->fsoi)
        return NULL;
    if (!setup->method->gain)
        return bv_config_error(config, NULL,
                               "needs the gain of the analysis, which this method and its options "
                               "do not give; remove the section, or use plain 4dvar");
    BV_TRY(bv_config_read(config, &shared_table, impact));
    if (fabs(remainder(180, impact->cell)) > 1e-9)
        return bv_config_error(config, "cell", "%g does not divide 180 degrees", impact->cell);
    if (impact->dfs)
        BV_TRY(bv_config_read(config, &dfs_table, impact));
    if (impact->fsoi)
        BV_TRY(set_up_fsoi(impact, config));
    *created = impact;
    size_t most = (size_t)(impact->lead / setup->schedule->window) + 2;
    return bv_impact_queue_create(run->arena, &run->model->space, most, &impact->queue);
}

bool bv_impact_waits(const BvImpact *impact) {
    return impact && impact->fsoi && impact->reference.against != BV_AGAINST_NATURE;
}

BvError *bv_impact_prepare(const BvImpact *impact, BvArena *arena, BvAnalysisTask *task) {
    if (!impact || task->analysed_start)
        return NULL;
    size_t size = impact->setup.run->model->space.size;
    BV_NEW(arena, task->analysed_start, size);
    bv_vector_copy(size, task->first_guess, task->analysed_start);
    return NULL;
}

/* The work on one waiting analysis. */
typedef struct {
    const BvImpact *impact;
    BvArena *arena;
    const BvAnalysisTask *latest;
    const char *configuration;
    BvWaiting *item;
    double *truth;
    unsigned present; /* the fields of `truth`; 0 if it is not known */
} Assessment;

static BvError *find_truth(Assessment *work, BvTime valid) {
    const BvReference *reference = &work->impact->reference;
    size_t size = reference->model->space.size;
    BV_NEW(work->arena, work->truth, size);
    if (reference->against == BV_AGAINST_FILES)
        return reference->model->operations->read_state(reference->model, reference->files, valid,
                                                        work->truth, &work->present);
    const double *state = valid == work->latest->window.centre ? work->latest->analysis : NULL;
    if (reference->against == BV_AGAINST_NATURE)
        BV_TRY(reference->truth->state_at(reference->truth->context, valid, &state));
    if (!state)
        return NULL;
    work->present = ~0U;
    if (reference->resize.apply)
        return bv_linear_apply(&reference->resize, state, work->truth);
    bv_vector_copy(size, state, work->truth);
    return NULL;
}

static BvError *recall_gain(const Assessment *work, BvGain *gain) {
    const BvImpactSetup *setup = &work->impact->setup;
    BvWaiting *item = work->item;
    BvAnalysisTask task = {.observations = &item->used,
                           .errors = work->latest->errors,
                           .bias = work->latest->bias,
                           .first_guess = item->first_guess,
                           .analysed_start = item->analysed_start,
                           .analysis = item->analysis};
    BV_TRY(bv_window(item->time, setup->schedule->window, setup->schedule->timeslot, &task.window));
    return setup->method->gain(setup->method, work->arena, &task, work->impact->accuracy, gain);
}

static BvError *start_result(const Assessment *work, BvImpactResult *result) {
    const BvObservations *used = &work->item->used;
    *result = (BvImpactResult){work->item->time, work->impact->lead, used, .errors = {NAN, NAN}};
    BV_NEW(work->arena, result->innovations, used->count);
    BV_NEW(work->arena, result->dfs, used->count);
    BV_NEW(work->arena, result->sensitivity, used->count);
    BV_NEW(work->arena, result->fsoi, used->count);
    for (size_t i = 0; i < used->count; i++) {
        result->innovations[i] = used->rows[i].value - used->rows[i].background;
        result->dfs[i] = result->sensitivity[i] = result->fsoi[i] = NAN;
    }
    return NULL;
}

static BvError *find_fsoi(const Assessment *work, const BvGain *gain, BvImpactResult *result) {
    const BvImpact *impact = work->impact;
    BvModel *model = impact->setup.run->model;
    BvForecastMeasure measure = {model, result->time + impact->lead, work->truth,
                                 .stride = impact->setup.schedule->timeslot};
    BV_TRY(model->operations->energy_root(model, work->arena, &impact->region, work->present,
                                          &measure.energy_root));
    BV_TRY(bv_observation_sensitivity(&measure, gain, result->sensitivity, &result->errors));
    for (size_t i = 0; i < result->used->count; i++)
        result->fsoi[i] = result->sensitivity[i] * result->innovations[i];
    return NULL;
}

static BvError *record(const Assessment *work, const BvImpactResult *result) {
    const BvImpact *impact = work->impact;
    const char *path = NULL;
    BV_TRY(bv_impact_print(work->arena, result, impact->cell, impact->setup.tables));
    if (!impact->each_observation)
        return NULL;
    BV_TRY(bv_archive_path(work->arena, impact->setup.run->output, "impact", result->time, &path));
    return bv_impact_write(work->arena, result, work->configuration, path);
}

static BvError *assess(const Assessment *work) {
    const BvImpact *impact = work->impact;
    const BvRun *run = impact->setup.run;
    BvImpactResult result;
    BvGain gain;
    BV_TRY(start_result(work, &result));
    BV_TRY(recall_gain(work, &gain));
    if (impact->dfs)
        BV_TRY(bv_influence_diagonal(&gain.influence, (size_t)impact->probes,
                                     bv_random(run->seed, "influence", result.time, 0),
                                     result.dfs));
    if (work->present)
        BV_TRY(find_fsoi(work, &gain, &result));
    return bv_team_agree(run->team, run->team->rank == 0 ? record(work, &result) : NULL);
}

/* A later analysis or an outside file is awaited until the cycle has reached its time. */
static BvError *assess_if_ready(Assessment *work, bool *done) {
    const BvImpact *impact = work->impact;
    BvTime valid = work->item->time + impact->lead;
    if (impact->fsoi)
        BV_TRY(find_truth(work, valid));
    *done = work->present || valid <= work->latest->window.centre ||
            impact->reference.against == BV_AGAINST_NATURE;
    if (*done && impact->fsoi && !work->present)
        bv_note(impact->setup.run->team, "%s has no FSOI: there is no verifying state for %s",
                bv_time_text(work->item->time).text, bv_time_text(valid).text);
    return *done && (impact->dfs || work->present) ? assess(work) : NULL;
}

BvError *bv_impact_assess(BvImpact *impact, const BvAnalysisTask *task, const char *configuration) {
    if (!impact)
        return NULL;
    BvImpactQueue *queue = impact->queue;
    if (bv_keeping_is_due(&impact->assessed, impact->setup.schedule->window, task->window.centre) &&
        bv_count_fates(task->observations).used > 0)
        BV_TRY(bv_impact_queue_add(queue, task));
    for (size_t i = 0; i < queue->count;) {
        BvArena scratch = {0};
        Assessment work = {impact, &scratch, task, configuration, .item = &queue->items[i]};
        bool done = false;
        BV_TRY(bv_error_context(bv_arena_finish(&scratch, assess_if_ready(&work, &done)),
                                "the impact of the observations of %s",
                                bv_time_text(work.item->time).text));
        if (done)
            bv_impact_queue_remove(queue, i);
        else
            i++;
    }
    return NULL;
}

BvError *bv_impact_save(const BvImpact *impact, BvArena *scratch, BvCheckpoint *checkpoint) {
    return impact ? bv_impact_queue_save(impact->queue, scratch, checkpoint) : NULL;
}

BvError *bv_impact_restore(BvImpact *impact, const BvCheckpoint *checkpoint) {
    return impact ? bv_impact_queue_restore(impact->queue, checkpoint) : NULL;
}
