#include "cycle/archiver.h"

#include "base/files.h"
#include "base/phases.h"
#include "cycle/archive.h"
#include "cycle/archive_members.h"
#include "cycle/archive_monthly.h"
#include "cycle/archive_policy.h"
#include "cycle/ensemble_forecast.h"
#include "obs/formats/formats.h"
#include "verify/pending_members.h"

#include <string.h>
#include <unistd.h>

struct BvArchiver {
    BvArchiverSetup setup;
    BvArchivePolicy policy;
    BvMonthly *monthly; /* NULL if there are no monthly statistics */
    BvCarried carried;
};

BvError *bv_archiver_create(const BvArchiverSetup *setup, BvArchiver **archiver) {
    const BvRun *run = setup->run;
    BvDuration window = setup->schedule->window;
    BvArchiver *made = NULL;
    BV_NEW(run->arena, made, 1);
    made->setup = *setup;
    *archiver = made;
    BV_TRY(bv_archive_policy(run->config, window, setup->forecasts, setup->has_ensemble,
                             &made->policy));
    if (!made->policy.monthly)
        return NULL;
    BV_TRY(bv_monthly_create(run->arena, &run->model->grid, window, &made->monthly));
    made->carried = bv_monthly_carried(made->monthly);
    return NULL;
}

BvCarried *bv_archiver_carried(BvArchiver *archiver, size_t *count) {
    *count = archiver->monthly ? 1 : 0;
    return &archiver->carried;
}

BvError *bv_archiver_prepare(const BvArchiver *archiver, BvArena *arena, BvAnalysisTask *task) {
    size_t size = archiver->setup.run->model->space.size;
    if (archiver->policy.trajectory.every == 0)
        return NULL;
    BV_NEW(arena, task->analysed_start, size);
    bv_vector_copy(size, task->first_guess, task->analysed_start);
    return NULL;
}

static BvError *pending_path(BvArena *arena, const char *output, BvTime time, const char **path) {
    const char *archived = NULL;
    BV_TRY(bv_archive_path(arena, output, "forecast", time, &archived));
    return bv_arena_format(arena, path, "%s/pending%s", output, strrchr(archived, '/'));
}

BvError *bv_exact_forecast_path(BvArena *arena, const char *output, BvTime time,
                                const char **path) {
    BV_TRY(pending_path(arena, output, time, path));
    return bv_file_exists(*path) ? NULL : bv_archive_path(arena, output, "forecast", time, path);
}

/* A resume may fall back to the checkpoint before the last, and so repeat the window before this
 * one. The forecast that ended just before that has served. One that stays does no harm. */
static BvError *drop_pending(const BvArchiverSetup *setup, BvArena *arena, const BvWindow *window) {
    BvDuration step = setup->schedule->window;
    BvTime launch = window->centre;
    while (launch + setup->forecasts->length > window->start - step)
        launch -= step;
    if (setup->run->team->rank != 0 || !bv_forecast_is_due(setup->forecasts, launch))
        return NULL;
    const char *path = NULL;
    BV_TRY(pending_path(arena, setup->run->output, launch, &path));
    (void)unlink(path);
    BV_TRY(bv_pending_members_path(arena, setup->run->output, launch, &path));
    (void)unlink(path);
    return NULL;
}

/* Those beside `single` are kept whenever it is. */
static BvError *forecast_members(const BvArchiverSetup *setup, BvArena *arena,
                                 const BvEnsembleFindings *ensemble, const BvForecast *single) {
    BvEnsembleForecast forecast = {.ensemble = ensemble->owner,
                                   .start = &ensemble->analysis,
                                   .time = single->time,
                                   .output = single->path ? setup->run->output : NULL,
                                   .storage = single->storage,
                                   .configuration = single->configuration};
    if (setup->verified)
        BV_TRY(bv_pending_members_path(arena, setup->run->output, single->time,
                                       &forecast.pending_path));
    return bv_ensemble_forecast_run(setup->forecasts, &forecast);
}

BvError *bv_archiver_forecast(const BvArchiver *archiver, BvArena *arena,
                              const BvAnalysisTask *task, bool gradual, const char *configuration) {
    BV_PHASE(BV_PHASE_FORECAST);
    const BvArchiverSetup *setup = &archiver->setup;
    const BvRun *run = setup->run;
    const BvKeeping *keeping = &archiver->policy.forecast;
    BvForecast forecast = {.time = task->window.centre,
                           .state = task->analysis,
                           .onward = gradual ? task->next_guess : NULL,
                           .onward_time = task->window.end,
                           .storage = keeping->storage,
                           .configuration = configuration};
    if (task->findings && task->findings->forces_forecast) {
        forecast.forcing = task->findings->model_error;
        forecast.forcing_every = task->window.timeslot;
    }
    BV_TRY(bv_team_agree(run->team, drop_pending(setup, arena, &task->window)));
    if (!bv_forecast_is_due(setup->forecasts, forecast.time))
        return NULL;
    if (bv_keeping_is_due(keeping, setup->forecasts->every, forecast.time))
        BV_TRY(bv_archive_path(arena, run->output, "forecast", forecast.time, &forecast.path));
    if (setup->verified && !(forecast.path && bv_storage_is_exact(&forecast.storage)))
        BV_TRY(pending_path(arena, run->output, forecast.time, &forecast.exact_path));
    if (!forecast.path && !forecast.exact_path)
        return NULL;
    if (setup->forecasts->members > 0 && task->findings && task->findings->ensemble)
        BV_TRY(forecast_members(setup, arena, task->findings->ensemble, &forecast));
    return bv_forecast_run(run->model, setup->forecasts, &forecast);
}

/* The work of one cycle. */
typedef struct {
    BvArchiver *archiver;
    const BvRun *run;
    BvArena *arena;
    const BvAnalysisTask *task;
    const BvFields *truth;
    const char *configuration;
    const BvFields *model_error; /* may be NULL */
    const BvSpreads *spreads;    /* may be NULL */
} Round;

static BvError *start_file(const Round *round, const BvTeam *team, const char *kind,
                           const BvKeeping *keeping, BvFieldFile **file) {
    BvFieldFileSetup setup = {.configuration = round->configuration,
                              .reference_time = BV_NO_TIME,
                              .storage = keeping->storage};
    BV_TRY(bv_arena_format(round->arena, &setup.title, "barovar %s", kind));
    BV_TRY(bv_archive_path(round->arena, round->run->output, kind, round->task->window.centre,
                           &setup.path));
    return bv_field_file_create(round->arena, team, &setup, file);
}

static BvError *append_state(BvArena *scratch, BvModel *model, BvFieldFile *file, BvTime time,
                             const double *state) {
    BvFields fields;
    BV_TRY(model->operations->to_fields(model, scratch, state, &fields));
    return bv_field_file_append(file, time, &fields, NULL);
}

/* The records lie in (start, end], so the files of a run have each time once. That at the analysis
 * time is the analysis itself, whatever the method did to reach it. */
static BvError *keep_trajectory(const Round *round) {
    const BvKeeping *keeping = &round->archiver->policy.trajectory;
    const BvWindow *window = &round->task->window;
    BvModel *model = round->run->model;
    BvFieldFile *file = NULL;
    double *state = NULL;
    BV_NEW(round->arena, state, model->space.size);
    bv_vector_copy(model->space.size, round->task->analysed_start, state);
    BV_TRY(start_file(round, round->run->team, "trajectory", keeping, &file));
    BvDuration every = keeping->every;
    const BvFindings *findings = round->task->findings;
    BvTime now = window->start;
    for (BvTime time = window->centre - (window->centre - now - 1) / every * every;
         time <= window->end; now = time, time += every) {
        if (findings && findings->states) {
            int slot = (int)((time - window->start) / window->timeslot);
            now = bv_window_slot_time(window, slot);
            bv_vector_copy(model->space.size, findings->states[slot], state);
        }
        if (time == window->centre)
            bv_vector_copy(model->space.size, round->task->analysis, state);
        else
            BV_TRY(bv_run_advance(model, "the analysed trajectory", now, time, state));
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, append_state(&scratch, model, file, time, state)));
    }
    return bv_field_file_commit(file);
}

/* The members' own file, and their spread for that of the analysis. */
static BvError *keep_members(Round *round) {
    const BvArchivePolicy *policy = &round->archiver->policy;
    const BvEnsembleFindings *ensemble = round->task->findings->ensemble;
    BvTime time = round->task->window.centre;
    BvDuration step = round->archiver->setup.schedule->window;
    BvFieldFile *file = NULL;
    if (bv_keeping_is_due(&policy->ensemble, step, time))
        BV_TRY(start_file(round, round->run->team, "ensemble", &policy->ensemble, &file));
    else if (!bv_keeping_is_due(&policy->analysis, step, time))
        return NULL;
    BV_TRY(
        bv_archive_members(round->arena, round->run->model, ensemble, time, file, &round->spreads));
    return file ? bv_field_file_commit(file) : NULL;
}

static BvError *increment_fields(const Round *round, BvFields *fields) {
    BvModel *model = round->run->model;
    double *increment = NULL;
    BV_NEW(round->arena, increment, model->space.size);
    bv_vector_copy(model->space.size, round->task->analysis, increment);
    bv_vector_add(model->space.size, -1, round->task->background, increment);
    return model->operations->to_fields(model, round->arena, increment, fields);
}

/* Not collective. `increment` may be NULL. */
static BvError *write_analysis(const Round *round, const BvFields *fields,
                               const BvFields *increment) {
    BvTeam alone = bv_team(MPI_COMM_SELF);
    BvFieldFile *file = NULL;
    BV_TRY(start_file(round, &alone, "analysis", &round->archiver->policy.analysis, &file));
    BV_TRY(bv_field_file_append(file, round->task->window.centre, fields, increment));
    if (round->model_error)
        BV_TRY(bv_field_file_add_model_error(file, round->task->window.centre, round->model_error));
    if (round->spreads)
        BV_TRY(bv_field_file_add_spread(file, round->task->window.centre, &round->spreads->analysis,
                                        &round->spreads->background));
    const BvFindings *findings = round->task->findings;
    if (findings && findings->uncertainty)
        BV_TRY(
            bv_field_file_add_uncertainty(file, round->task->window.centre, findings->uncertainty));
    const BvEstimates *estimates = round->archiver->setup.estimates;
    for (size_t i = 0; estimates && i < estimates->count; i++)
        BV_TRY(bv_field_file_add_parameter(file, estimates->items[i].parameter.name,
                                           estimates->items[i].parameter.unit,
                                           estimates->items[i].value));
    if (increment && round->truth)
        BV_TRY(bv_field_file_add_errors(file, fields, round->truth));
    return bv_field_file_commit(file);
}

static BvError *keep_month(const Round *round, const BvFields *fields) {
    BvArchiver *archiver = round->archiver;
    const BvSchedule *schedule = archiver->setup.schedule;
    BvTime time = round->task->window.centre;
    bv_monthly_add(archiver->monthly, time, fields);
    if (!bv_monthly_is_over(archiver->monthly) && time + schedule->window <= schedule->last)
        return NULL;
    BvFieldFileSetup setup = {.configuration = round->configuration,
                              .storage = archiver->policy.monthly_storage};
    BV_TRY(bv_monthly_path(round->arena, round->run->output, time, &setup.path));
    return bv_monthly_write(archiver->monthly, round->run->team, setup);
}

static BvError *write_feedback(const Round *round) {
    const char *path = NULL;
    BV_TRY(bv_archive_path(round->arena, round->run->output, "feedback", round->task->window.centre,
                           &path));
    return bv_observations_write(round->task->observations, true, round->configuration, path);
}

/* Every rank has the fields and the observations, so two ranks can write at once. */
static BvError *keep_analysis_and_feedback(const Round *round, const BvFields *fields) {
    const BvArchivePolicy *policy = &round->archiver->policy;
    const BvTeam *team = round->run->team;
    BvTime time = round->task->window.centre;
    BvDuration step = round->archiver->setup.schedule->window;
    bool analysis_is_due = bv_keeping_is_due(&policy->analysis, step, time);
    BvFields increment;
    if (analysis_is_due && policy->increments)
        BV_TRY(increment_fields(round, &increment));
    int deputy = 0;
    BV_TRY(bv_team_deputy(team, &deputy));
    BvError *error = NULL;
    if (team->rank == 0 && analysis_is_due)
        error = write_analysis(round, fields, policy->increments ? &increment : NULL);
    if (!error && team->rank == deputy && bv_keeping_is_due(&policy->feedback, step, time))
        error = write_feedback(round);
    return bv_team_agree(team, error);
}

BvError *bv_archiver_keep(BvArchiver *archiver, BvArena *arena, const BvAnalysisTask *task,
                          const BvFields *truth, const char *configuration) {
    BV_PHASE(BV_PHASE_OUTPUT);
    const BvArchivePolicy *policy = &archiver->policy;
    const BvRun *run = archiver->setup.run;
    Round round = {archiver, run, arena, task, truth, configuration, NULL, NULL};
    BvTime time = task->window.centre;
    if (policy->trajectory.every > 0)
        BV_TRY(keep_trajectory(&round));
    if (task->findings && task->findings->ensemble)
        BV_TRY(keep_members(&round));
    BvFields fields, model_error;
    if (task->findings && task->findings->model_error) {
        BV_TRY(run->model->operations->to_fields(run->model, arena, task->findings->model_error,
                                                 &model_error));
        round.model_error = &model_error;
    }
    BV_TRY(run->model->operations->to_fields(run->model, arena, task->analysis, &fields));
    BV_TRY(keep_analysis_and_feedback(&round, &fields));
    return archiver->monthly && time >= policy->monthly_from ? keep_month(&round, &fields) : NULL;
}
