#include "verify/verifier.h"

#include "base/files.h"
#include "cycle/trajectory.h"
#include "verify/archived.h"
#include "verify/pending_members.h"
#include "verify/reference.h"

#include <stdlib.h>

struct BvVerifier {
    BvVerifierSetup setup;
    BvReference reference;
    bool has_free_run, has_obs_scores, has_spectra;
    BvClimatology *climatology; /* NULL unless fields are scored */
    BvHarmonics *harmonics;     /* on rank 0, for a spectral model */
    BvTrajectory *free_run;
    /* The latest valid time that has been verified. Forecasts from earlier cycles are done with up
     * to there, which is all that a resumed run needs to know. */
    double horizon;
    BvCarried carried[3];
    size_t carried_count;
};

static const BvOption observation_options[] = {
    {"observations", BV_OPTION_FLAG, offsetof(BvVerifier, has_obs_scores), "true",
     .meaning = "also score analyses and forecasts against observations, in obs_scores.csv"},
};
static const BvOptionTable observation_table = BV_OPTION_TABLE(observation_options);

static const BvOption options[] = {
    {"spectra", BV_OPTION_FLAG, offsetof(BvVerifier, has_spectra), "true",
     .meaning = "write errors by total wavenumber, in spectra.csv"},
    {"free_run", BV_OPTION_FLAG, offsetof(BvVerifier, has_free_run), "true",
     .meaning = "also integrate the first guess without observations, and score that"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_verifier_declare(BvSchema *schema) {
    BV_TRY(bv_reference_declare(schema));
    BV_TRY(bv_climatology_declare(schema));
    BV_TRY(bv_schema_add(schema, "verify", &observation_table));
    return bv_schema_add(schema, "verify", &option_table);
}

/* All that only a reference of fields needs. */
static BvError *create_baselines(BvArena *arena, BvConfig *config, BvVerifier *made) {
    const BvVerifierSetup *setup = &made->setup;
    BV_TRY(bv_config_read(config, &option_table, made));
    BV_TRY(bv_climatology_create(arena, setup->root, setup->model, setup->first.centre,
                                 &made->climatology));
    BvCarried mean = bv_climatology_carried(made->climatology);
    if (mean.size > 0)
        made->carried[made->carried_count++] = mean;
    if (!made->has_free_run)
        return NULL;
    BvTrajectorySetup free_run = {setup->free_model ? setup->free_model : setup->model,
                                  setup->first.centre - setup->first.start, "free_run",
                                  "the free run"};
    BV_TRY(bv_trajectory_create(arena, &free_run, &made->free_run));
    made->carried[made->carried_count++] = bv_trajectory_carried(made->free_run);
    return NULL;
}

BvError *bv_verifier_create(BvArena *arena, const BvVerifierSetup *setup, BvVerifier **verifier) {
    BvVerifier *made = NULL;
    BvConfig *config = NULL;
    BV_NEW(arena, made, 1);
    *verifier = made;
    *made = (BvVerifier){.setup = *setup, .horizon = (double)setup->first.start};
    made->carried[made->carried_count++] = (BvCarried){"verified_until", 1, &made->horizon};
    BV_TRY(bv_reference_create(arena, setup->root, setup->model, setup->truth, setup->first.centre,
                               &made->reference));
    BV_TRY(bv_config_section(setup->root, "verify", &config));
    if (!bv_verifier_is_active(made))
        return NULL;
    made->has_obs_scores = true;
    if (made->reference.against != BV_AGAINST_OBSERVATIONS) {
        BV_TRY(bv_config_read(config, &observation_table, made));
        BV_TRY(create_baselines(arena, config, made));
    }
    const BvTeam *team = setup->model->team;
    bool needs_harmonics = team->rank == 0 && (made->has_obs_scores || made->has_spectra);
    return bv_team_agree(
        team, needs_harmonics ? bv_harmonics_create(arena, setup->model, &made->harmonics) : NULL);
}

bool bv_verifier_is_active(const BvVerifier *verifier) {
    return verifier->reference.against != BV_AGAINST_NONE;
}

BvError *bv_verifier_truth(const BvVerifier *verifier, BvArena *arena, BvTime time,
                           const BvFields **truth) {
    static const BvFields absent = {0};
    BvAgainst against = verifier->reference.against;
    *truth = NULL;
    if (against != BV_AGAINST_NATURE && against != BV_AGAINST_FILES)
        return NULL;
    BV_TRY(bv_reference_fields(&verifier->reference, arena, time, truth));
    if (!*truth)
        *truth = &absent;
    return NULL;
}

BvError *bv_verifier_start(BvVerifier *verifier, const double *first_guess) {
    if (!verifier->free_run)
        return NULL;
    if (!first_guess)
        return bv_trajectory_resume(verifier->free_run);
    return bv_trajectory_start(verifier->free_run, verifier->setup.first.start, first_guess);
}

BvCarried *bv_verifier_carried(BvVerifier *verifier, size_t *count) {
    *count = verifier->carried_count;
    return verifier->carried;
}

/* One record of one forecast, or an analysis. */
typedef struct {
    BvTime valid, launch;
} Case;

/* The work of one cycle. */
typedef struct {
    BvVerifier *verifier;
    BvArena *arena;
    const BvWindow *window;
    const BvEnsembleFindings *ensemble; /* may be NULL */
    BvFields analysis;
    BvScores *scores;
    Case *cases;
    size_t count, capacity;
    /* On rank 0, the forecast that was last read. */
    BvArena file_arena;
    BvTime launch;
    BvNetcdf *file; /* NULL if it is missing */
    const BvFields *persistence;
} Round;

static BvError *add_case(Round *round, BvTime launch, BvTime valid) {
    BV_TRY(bv_arena_reserve(round->arena, &round->cases, &round->capacity, round->count + 1,
                            sizeof(Case)));
    round->cases[round->count++] = (Case){valid, launch};
    return NULL;
}

static int compare_cases(const void *first, const void *second) {
    const Case *a = first, *b = second;
    if (a->valid != b->valid)
        return a->valid < b->valid ? -1 : 1;
    return (a->launch > b->launch) - (a->launch < b->launch);
}

/* All that is new in this cycle, and what earlier cycles could not yet verify, by valid time. */
static BvError *list_cases(Round *round) {
    const BvForecastPlan *plan = &round->verifier->setup.forecasts;
    const BvWindow *window = round->window;
    BvTime now = window->centre, done = (BvTime)round->verifier->horizon;
    if (done < window->start)
        done = window->start;
    BV_TRY(add_case(round, now, now));
    for (BvTime launch = now; launch + plan->length > window->start;
         launch -= window->end - window->start) {
        if (!bv_forecast_is_due(plan, launch))
            continue;
        for (BvDuration lead = bv_forecast_next_lead(plan, 0); lead <= plan->length;
             lead = bv_forecast_next_lead(plan, lead))
            if (launch == now || launch + lead > done)
                BV_TRY(add_case(round, launch, launch + lead));
    }
    qsort(round->cases, round->count, sizeof(Case), compare_cases);
    return NULL;
}

static BvError *open_forecast(Round *round, BvTime launch) {
    const BvVerifierSetup *setup = &round->verifier->setup;
    BvArena *arena = &round->file_arena;
    const char *path = NULL;
    bv_arena_release(arena);
    round->launch = launch;
    round->file = NULL;
    BV_TRY(setup->forecast_path(setup->context, arena, launch, &path));
    if (!bv_file_exists(path)) {
        bv_warn(setup->model->team, "%s: the forecast is missing, and is not scored", path);
        return NULL;
    }
    BV_TRY(bv_netcdf_open(arena, path, &round->file));
    return bv_archived_fields(arena, round->file, &setup->model->grid, launch, &round->persistence);
}

/* Spectra are bulky, so they are kept for whole days of lead and a forecast's two ends; or, in a
 * run without forecasts, for the first analysis of each day. */
static bool wants_spectra(const Round *round, const BvComparison *comparison) {
    const BvForecastPlan *plan = &round->verifier->setup.forecasts;
    if (!round->verifier->has_spectra || !round->verifier->harmonics)
        return false;
    if (plan->length == 0)
        return (comparison->time % BV_DAY + BV_DAY) % BV_DAY <
               round->window->end - round->window->start;
    return bv_forecast_is_due(plan, comparison->time) &&
           (comparison->lead % BV_DAY == 0 || comparison->lead == plan->length);
}

static BvError *score_case(BvArena *scratch, Round *round, Case item, BvComparison comparison) {
    comparison.time = item.launch;
    comparison.lead = item.valid - item.launch;
    comparison.forecast = comparison.persistence = &round->analysis;
    if (comparison.lead > 0) {
        if (round->launch != item.launch)
            BV_TRY(open_forecast(round, item.launch));
        if (!round->file)
            return NULL;
        comparison.persistence = round->persistence;
        BV_TRY(bv_archived_fields(scratch, round->file, &round->analysis.grid, item.valid,
                                  &comparison.forecast));
    }
    if (!comparison.forecast)
        return NULL;
    if (wants_spectra(round, &comparison))
        BV_TRY(bv_harmonics_print_spectra(round->verifier->harmonics, &comparison,
                                          round->verifier->setup.spectra));
    return bv_scores_add(round->scores, &comparison);
}

static BvEnsembleCase ensemble_case(const Round *round, const BvMembers *members, Case item) {
    const BvVerifierSetup *setup = &round->verifier->setup;
    return (BvEnsembleCase){.members = members,
                            .time = item.launch,
                            .lead = item.valid - item.launch,
                            .background = members == &round->ensemble->background,
                            .scores = setup->ensemble_scores,
                            .ranks = setup->ranks};
}

/* Those of a forecast, or at lead 0 of the background. Their count is 0 if there are none. */
static BvError *find_members(BvArena *arena, const Round *round, Case item,
                             const BvMembers **found) {
    const BvVerifierSetup *setup = &round->verifier->setup;
    *found = &round->ensemble->background;
    if (item.valid == item.launch)
        return NULL;
    BvMembers *members = NULL;
    const char *path = NULL;
    BV_NEW(arena, members, 1);
    *found = members;
    if (setup->forecasts.members == 0)
        return NULL;
    BV_TRY(bv_pending_members_path(arena, setup->output, item.launch, &path));
    return bv_pending_members_read(arena, setup->model->team, path, item.valid,
                                   round->ensemble->analysis.size, members);
}

/* Against itself an analysis has a spread, but no error. */
static BvError *score_ensemble(BvArena *scratch, const Round *round, Case item,
                               const BvFields *reference) {
    BvModel *model = round->verifier->setup.model;
    const BvMembers *members = NULL;
    BV_TRY(find_members(scratch, round, item, &members));
    BvEnsembleCase prior = ensemble_case(round, members, item);
    if (members->count > 0)
        BV_TRY(bv_ensemble_score_fields(model, &prior, reference));
    if (prior.lead > 0)
        return NULL;
    BvEnsembleCase analysis = ensemble_case(round, &round->ensemble->analysis, item);
    return bv_ensemble_score_fields(model, &analysis,
                                    reference == &round->analysis ? NULL : reference);
}

/* Scores `count` cases that have one valid time, if the reference has that time. */
static BvError *score_time(BvArena *arena, Round *round, const Case *cases, size_t count) {
    BvVerifier *verifier = round->verifier;
    BvModel *model = verifier->setup.model;
    BvTime valid = cases[0].valid;
    BvComparison comparison = {0};
    if (verifier->reference.against != BV_AGAINST_ANALYSIS)
        BV_TRY(bv_reference_fields(&verifier->reference, arena, valid, &comparison.reference));
    else if (valid == round->window->centre)
        comparison.reference = &round->analysis;
    if (!comparison.reference)
        return NULL;
    if ((double)valid > verifier->horizon)
        verifier->horizon = (double)valid;
    BV_TRY(bv_climatology_fields(verifier->climatology, arena, valid, &comparison.climatology));
    BvFields free_run;
    if (verifier->free_run) {
        const double *state = NULL;
        BV_TRY(bv_trajectory_state(verifier->free_run, valid, &state));
        BV_TRY(model->operations->to_fields(model, arena, state, &free_run));
        comparison.free_run = &free_run;
    }
    for (size_t i = 0; round->ensemble && i < count; i++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch,
                               score_ensemble(&scratch, round, cases[i], comparison.reference)));
    }
    BvError *error = NULL;
    for (size_t i = 0; model->team->rank == 0 && i < count && !error; i++) {
        BvArena scratch = {0};
        error = bv_arena_finish(&scratch, score_case(&scratch, round, cases[i], comparison));
    }
    return bv_team_agree(model->team, error);
}

static BvError *score_cases(Round *round) {
    for (size_t first = 0, end = 0; first < round->count; first = end) {
        while (end < round->count && round->cases[end].valid == round->cases[first].valid)
            end++;
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch,
                               score_time(&scratch, round, &round->cases[first], end - first)));
    }
    return NULL;
}

/* After the scores, so that no anomaly is taken from a mean that holds the state itself. */
static BvError *extend_climatology(const Round *round, const double *analysis) {
    const BvVerifier *verifier = round->verifier;
    if (verifier->reference.against == BV_AGAINST_ANALYSIS)
        return bv_climatology_add(verifier->climatology, analysis, ~0U);
    double *state = NULL;
    unsigned present = 0;
    BV_NEW(round->arena, state, verifier->setup.model->space.size);
    BV_TRY(bv_reference_state(&verifier->reference, round->window->centre, state, &present));
    return bv_climatology_add(verifier->climatology, state, present);
}

/* On rank 0: the analysis, and each forecast that has a record at the analysis time. */
static BvError *observe_forecasts(Round *round, const BvObservations *observations,
                                  const BvFields *background) {
    const BvVerifier *verifier = round->verifier;
    const BvForecastPlan *plan = &verifier->setup.forecasts;
    BvTime now = round->window->centre;
    BvDuration step = round->window->end - round->window->start;
    BvObsScorer *scorer = NULL;
    BV_TRY(bv_obs_scorer_create(round->arena, observations, now, &scorer));
    BV_TRY(bv_obs_scorer_analysis(scorer, verifier->setup.obs_scores));
    if (!verifier->harmonics || observations->count == 0)
        return NULL;
    for (BvTime launch = now - step; launch + plan->length >= now; launch -= step) {
        const BvFields *forecast = NULL;
        if (!bv_forecast_is_due(plan, launch))
            continue;
        if (round->launch != launch)
            BV_TRY(open_forecast(round, launch));
        if (round->file)
            BV_TRY(bv_archived_fields(&round->file_arena, round->file, &background->grid, now,
                                      &forecast));
        if (forecast)
            BV_TRY(bv_obs_scorer_forecast(scorer, verifier->harmonics, background, launch, forecast,
                                          verifier->setup.obs_scores));
    }
    return NULL;
}

static BvError *observe_members(BvArena *scratch, const Round *round, BvObsScorer *scorer,
                                const double *background, BvTime launch) {
    const BvVerifierSetup *setup = &round->verifier->setup;
    Case item = {round->window->centre, launch};
    const BvMembers *members = NULL;
    BV_TRY(find_members(scratch, round, item, &members));
    BvEnsembleCase prior = ensemble_case(round, members, item);
    return members->count > 0
               ? bv_obs_scorer_members(scorer, setup->model, background, setup->seed, &prior)
               : NULL;
}

/* The background and the forecasts. The analysis is not independent of these observations. */
static BvError *observe_ensembles(const Round *round, const BvAnalysisTask *task) {
    const BvForecastPlan *plan = &round->verifier->setup.forecasts;
    BvTime now = round->window->centre;
    BvObsScorer *scorer = NULL;
    BV_TRY(bv_obs_scorer_create(round->arena, task->observations, now, &scorer));
    for (BvTime launch = now; launch + plan->length >= now;
         launch -= round->window->end - round->window->start) {
        BvArena scratch = {0};
        if (launch == now || bv_forecast_is_due(plan, launch))
            BV_TRY(bv_arena_finish(
                &scratch, observe_members(&scratch, round, scorer, task->background, launch)));
    }
    return NULL;
}

static BvError *score_round(Round *round, const BvAnalysisTask *task) {
    const BvVerifier *verifier = round->verifier;
    BvModel *model = verifier->setup.model;
    if (verifier->reference.against != BV_AGAINST_OBSERVATIONS) {
        BV_TRY(model->operations->to_fields(model, round->arena, task->analysis, &round->analysis));
        BV_TRY(list_cases(round));
        BV_TRY(score_cases(round));
        BV_TRY(extend_climatology(round, task->analysis));
    }
    if (!verifier->has_obs_scores)
        return NULL;
    if (round->ensemble)
        BV_TRY(observe_ensembles(round, task));
    BvFields background;
    BV_TRY(model->operations->to_fields(model, round->arena, task->background, &background));
    return bv_team_agree(
        model->team,
        model->team->rank == 0 ? observe_forecasts(round, task->observations, &background) : NULL);
}

static BvError *share(const BvTeam *team, BvScores *scores) {
    BV_TRY(bv_team_broadcast(team, &scores->count, sizeof scores->count));
    BV_TRY(bv_arena_reserve(scores->arena, &scores->rows, &scores->capacity, scores->count,
                            sizeof(BvScore)));
    return bv_team_broadcast(team, scores->rows, scores->count * sizeof(BvScore));
}

BvError *bv_verifier_score(BvVerifier *verifier, BvArena *arena, const BvAnalysisTask *task,
                           BvScores *scores) {
    const BvWindow *window = &task->window;
    BvModel *model = verifier->setup.model;
    *scores = (BvScores){.arena = arena};
    if (!bv_verifier_is_active(verifier))
        return NULL;
    Round round = {verifier, arena, window, .scores = scores, .launch = BV_NO_TIME};
    round.ensemble = task->findings ? task->findings->ensemble : NULL;
    BV_TRY(bv_arena_finish(&round.file_arena, score_round(&round, task)));
    if (verifier->free_run)
        BV_TRY(bv_trajectory_move_start(verifier->free_run, window->end));
    return share(model->team, scores);
}
