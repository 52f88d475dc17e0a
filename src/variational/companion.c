#include "variational/companion.h"

#include "sequential/filter.h"
#include "variational/eda.h"

#include <math.h>

enum {
    BY_LETKF,
    BY_EDA
};

struct BvCompanion {
    int update;
    bool recentre, keeps_timeslots;
    BvEnsemble *ensemble;
    BvFilter *filter; /* one of these two */
    BvEda *eda;
};

static const char *const updates[] = {[BY_LETKF] = "letkf", [BY_EDA] = "eda", NULL};

static const BvOption options[] = {
    {"hybrid.update", BV_OPTION_CHOICE, offsetof(BvCompanion, update), "letkf", .choices = updates,
     .meaning = "how the members of hybrid, 3denvar and 4denvar are analysed"},
    {"hybrid.recentre", BV_OPTION_FLAG, offsetof(BvCompanion, recentre), "true",
     .meaning = "move the members' mean to the control's analysis in each cycle"},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);

BvError *bv_companion_declare(BvSchema *schema) {
    return bv_schema_add(schema, "analysis", &table);
}

BvError *bv_companion_create(BvArena *arena, const BvMethodSetup *setup, bool keeps_timeslots,
                             BvCompanion **created) {
    BV_NEW(arena, *created, 1);
    BvCompanion *companion = *created;
    companion->keeps_timeslots = keeps_timeslots;
    BV_TRY(bv_config_read(setup->config, &table, companion));
    BvEnsembleDefaults defaults = companion->update == BY_EDA
                                      ? (BvEnsembleDefaults){.model_error = 0.05}
                                      : bv_filter_defaults(BV_FILTER_LETKF, setup->model);
    defaults.beside_control = true;
    defaults.keeps_timeslots = keeps_timeslots;
    /* The members at the start, and their perturbations on the grid, for two resolutions. */
    defaults.copies += 8;
    BV_TRY(bv_ensemble_create(arena, setup, &defaults, &companion->ensemble));
    if (companion->update == BY_EDA)
        return bv_eda_create(arena, setup, companion->ensemble, &companion->eda);
    return bv_filter_create(arena, BV_FILTER_LETKF, companion->ensemble, setup->config,
                            &companion->filter);
}

const BvEnsemble *bv_companion_ensemble(const BvCompanion *companion) {
    return companion->ensemble;
}

BvError *bv_companion_run(BvCompanion *companion, BvArena *arena, const BvAnalysisTask *task,
                          BvMembers *start, BvEnsembleRun *run) {
    BvEnsemble *ensemble = companion->ensemble;
    BV_TRY(bv_ensemble_begin(ensemble, task));
    BV_TRY(bv_members_clone(arena, &ensemble->members, start));
    bv_members_rescale(start, ensemble->inflation.multiplicative, NULL);
    BV_TRY(bv_ensemble_run(ensemble, arena, &task->window, task->observations,
                           companion->keeps_timeslots, run));
    bv_ensemble_inflate(ensemble, run);
    return NULL;
}

/* The weighed departures of the used rows from the members' mean, with the control's biases. */
static BvError *depart(BvArena *scratch, const BvProblem *problem, const BvEnsembleRun *run,
                       double *innovations) {
    double *means = NULL, *departures = NULL;
    size_t used = 0;
    BV_NEW(scratch, means, run->equivalents.size);
    BV_NEW(scratch, departures, problem->term->count);
    bv_members_mean(&run->equivalents, means);
    for (size_t i = 0; i < run->equivalents.size; i++) {
        const BvObservation *row = bv_observer_row(problem->all, i);
        if (row->fate == BV_FATE_USED)
            departures[used++] = row->value - (isfinite(row->bias) ? row->bias : 0) - means[i];
    }
    return bv_linear_apply(&problem->term->weight, departures, innovations);
}

static BvError *filter_members(BvArena *scratch, const BvCompanion *companion,
                               const BvProblem *problem, const BvEnsembleRun *run) {
    BvEnsemble *ensemble = companion->ensemble;
    const BvAnalysisTask *task = problem->task;
    double *innovations = NULL;
    BV_NEW(scratch, innovations, problem->term->count);
    BV_TRY(depart(scratch, problem, run, innovations));
    BV_TRY(bv_filter_update(companion->filter, run,
                            &(BvFilterWindow){.time = task->window.centre,
                                              .all = problem->all,
                                              .term = problem->term,
                                              .innovations = innovations}));
    if (companion->recentre)
        BV_TRY(bv_ensemble_recentre(ensemble, &ensemble->members, task->analysis));
    BV_TRY(bv_ensemble_report(ensemble, task, &run->centre, &ensemble->members));
    return bv_ensemble_advance(ensemble, &ensemble->members, task->window.centre, task->window.end);
}

/* These members come back at the window's end, so they are recentred there. */
static BvError *analyse_members(BvArena *scratch, const BvCompanion *companion,
                                const BvAnalysisTask *task, const BvEnsembleRun *run) {
    const BvEnsemble *ensemble = companion->ensemble;
    BV_TRY(bv_eda_update(companion->eda, scratch, task, run));
    if (!companion->recentre)
        return NULL;
    if (task->findings)
        BV_TRY(bv_ensemble_recentre(ensemble, &task->findings->ensemble->analysis, task->analysis));
    return bv_ensemble_recentre(ensemble, &ensemble->members, task->next_guess);
}

BvError *bv_companion_update(BvCompanion *companion, const BvProblem *problem,
                             const BvEnsembleRun *run) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, companion->eda
                                         ? analyse_members(&scratch, companion, problem->task, run)
                                         : filter_members(&scratch, companion, problem, run));
}
