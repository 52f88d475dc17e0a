/* Everything that can be refused is read here, before a file is written. */
#include "cycle/cycler.h"

#include "base/files.h"
#include "base/fourier.h"
#include "cycle/bias_table.h"
#include "cycle/calibration.h"
#include "cycle/checkpoint_folder.h"
#include "cycle/cycler_branch.h"
#include "cycle/identity.h"
#include "cycle/lock.h"
#include "cycle/methods.h"
#include "cycle/output.h"
#include "cycle/parameters.h"
#include "cycle/sensitivity_settings.h"
#include "cycle/stream_part.h"
#include "cycle/supervision.h"
#include "ensemble/ensemble.h"
#include "variational/digital_filter.h"
#include "variational/incremental.h"

#include <string.h>
#include <unistd.h>

/* The checkpoint that the run goes on from; NULL if it starts from `initial`. */
static const BvCheckpoint *origin(const BvCycler *cycler) {
    return cycler->resumed ? cycler->resumed : cycler->parent;
}

/* The initial files are not opened again, so the times that they gave come from the checkpoint. */
static BvError *recall_initial_times(const BvCheckpoint *checkpoint, BvConfig *config) {
    const char *identity = NULL;
    BV_TRY(bv_checkpoint_get_text(checkpoint, "identity", &identity));
    BV_TRY(bv_identity_suggest(identity, "initial.time", config));
    if (!bv_config_find(config, "nature.initial"))
        return NULL;
    return bv_identity_suggest(identity, "nature.initial.time", config);
}

static BvError *adopt_plans(const BvTeam *team, const BvCheckpoint *checkpoint) {
    const char *wisdom = NULL;
    BV_TRY(bv_checkpoint_get_text(checkpoint, "wisdom", &wisdom));
    if (team->rank == 0 && !bv_fourier_adopt_wisdom(wisdom))
        bv_warn(team, "this run began with another build of FFTW, so its last bits may differ "
                      "from those of an unbroken run");
    return NULL;
}

static BvError *create_analysis(BvCycler *cycler) {
    const BvRun *run = cycler->run;
    BvMethodSetup setup = {.model = run->model, .seed = run->seed};
    BV_TRY(bv_run_background_error(run, &setup.background_error));
    BV_TRY(bv_tuning_create(run, &setup.background_error, &cycler->tuning));
    BV_TRY(bv_config_section(run->config, "analysis", &setup.config));
    BV_TRY(bv_method_create(run->arena, &setup, &cycler->method));
    BV_TRY(bv_sources_create(run->arena, run->team, run->config, run->seed, run->model,
                             &cycler->sources));
    BV_NEW(run->arena, cycler->guess, run->model->space.size);
    BV_TRY(bv_run_begin(run, setup.background_error, origin(cycler) ? NULL : cycler->guess,
                        &cycler->initial_time, &cycler->schedule));
    return origin(cycler) ? NULL
                          : bv_stream_part_begin(run, setup.background_error, &cycler->schedule,
                                                 cycler->guess, &cycler->initial_time);
}

static BvError *forecast_path(void *run, BvArena *arena, BvTime time, const char **path) {
    return bv_exact_forecast_path(arena, ((const BvRun *)run)->output, time, path);
}

/* A branch launches at the hours of its parent, so that their forecasts can be compared. */
static BvError *align_launches(BvCycler *cycler) {
    BvForecastPlan *plan = &cycler->forecasts;
    double launch = 0;
    if (!origin(cycler) || !bv_checkpoint_has(origin(cycler), "first_launch") || plan->every <= 0)
        return NULL;
    BV_TRY(bv_checkpoint_get(origin(cycler), "first_launch", 1, &launch));
    plan->first += (((BvTime)launch - plan->first) % plan->every + plan->every) % plan->every;
    return NULL;
}

static BvError *create_verification(BvCycler *cycler) {
    BvRun *run = cycler->run;
    BvVerifierSetup setup = {
        .root = run->config, .model = run->model, .forecast_path = forecast_path, .context = run};
    BV_TRY(bv_schedule_window(&cycler->schedule, 0, &setup.first));
    BV_TRY(bv_forecast_plan(run->config, &setup.first, &cycler->forecasts));
    BV_TRY(bv_stream_part_launches(run->config, &cycler->forecasts));
    BV_TRY(align_launches(cycler));
    if (bv_method_has_ensemble(cycler->method))
        BV_TRY(bv_forecast_plan_ensemble(run->config, &cycler->forecasts));
    setup.forecasts = cycler->forecasts;
    setup.output = run->output;
    setup.seed = run->seed;
    setup.ensemble_scores = &cycler->tables[BV_TABLE_ENSEMBLE_SCORES];
    setup.ranks = &cycler->tables[BV_TABLE_RANKS];
    setup.obs_scores = &cycler->tables[BV_TABLE_OBS_SCORES];
    setup.spectra = &cycler->tables[BV_TABLE_SPECTRA];
    if (bv_nature_is_configured(run->config) || bv_sources_need_truth(cycler->sources)) {
        BV_TRY((origin(cycler) ? bv_nature_create_restored : bv_nature_create)(
            run->arena, run->team, run->config, &setup.first, &cycler->nature));
        setup.truth = bv_nature_truth(cycler->nature);
    }
    BV_TRY(bv_parameters_fixed_model(cycler->method->estimates, run, &setup.free_model));
    BV_TRY(bv_verifier_create(run->arena, &setup, &cycler->verifier));
    BvArchiverSetup archive = {run,
                               &cycler->schedule,
                               &cycler->forecasts,
                               bv_verifier_is_active(cycler->verifier),
                               cycler->method->estimates,
                               bv_method_has_ensemble(cycler->method)};
    return bv_archiver_create(&archive, &cycler->archiver);
}

static BvError *create_impact(BvCycler *cycler) {
    const BvConfig *section = bv_config_find(cycler->run->config, "impact");
    if (cycler->method->estimates && bv_config_count(section) > 0)
        return bv_config_error(section, NULL,
                               "cannot be measured while the model changes from cycle to cycle; "
                               "remove it or analysis.parameters");
    BvTableFile *tables = cycler->tables;
    BvImpactSetup setup = {
        cycler->run,
        &cycler->schedule,
        cycler->method,
        cycler->nature ? bv_nature_truth(cycler->nature) : NULL,
        {&tables[BV_TABLE_IMPACT], &tables[BV_TABLE_IMPACT_MAP], &tables[BV_TABLE_IMPACT_TOTAL]}};
    return bv_impact_create(&setup, &cycler->impact);
}

static BvError *create_balancer(BvCycler *cycler) {
    BvWindow first;
    BV_TRY(bv_schedule_window(&cycler->schedule, 0, &first));
    BV_TRY(bv_digital_filter_check(bv_incremental_plan(cycler->method), &first));
    return bv_balancer_create(cycler->run, cycler->method, cycler->impact, &cycler->balancer);
}

static BvError *name_tables(BvCycler *cycler) {
    static const char *const tables[BV_TABLE_COUNT][2] = {
        [BV_TABLE_CYCLES] = {"cycles.csv", BV_CYCLES_HEADER},
        [BV_TABLE_JO] = {"jo.csv", BV_JO_HEADER},
        [BV_TABLE_SCORES] = {"scores.csv", BV_SCORES_HEADER},
        [BV_TABLE_OBS_SCORES] = {"obs_scores.csv", BV_OBS_SCORES_HEADER},
        [BV_TABLE_SPECTRA] = {"spectra.csv", BV_SPECTRA_HEADER},
        [BV_TABLE_ENSEMBLE_SCORES] = {BV_ENSEMBLE_SCORES_FILE, BV_ENSEMBLE_SCORES_HEADER},
        [BV_TABLE_RANKS] = {BV_RANKS_FILE, BV_RANKS_HEADER},
        [BV_TABLE_FIGURES] = {"figures.csv", BV_FIGURES_HEADER},
        [BV_TABLE_TUNING] = {"tuning.csv", BV_TUNING_HEADER},
        [BV_TABLE_IMPACT] = {"impact.csv", BV_IMPACT_HEADER},
        [BV_TABLE_IMPACT_MAP] = {"impact_map.csv", BV_IMPACT_MAP_HEADER},
        [BV_TABLE_IMPACT_TOTAL] = {"impact_total.csv", BV_IMPACT_TOTAL_HEADER},
        [BV_TABLE_PARAMETERS] = {"parameters.csv", BV_PARAMETERS_HEADER},
        [BV_TABLE_BIAS] = {"bias.csv", BV_BIAS_HEADER}};
    const BvRun *run = cycler->run;
    for (int i = 0; i < BV_TABLE_COUNT; i++) {
        BvTableFile *table = &cycler->tables[i];
        *table = (BvTableFile){.arena = run->arena, .header = tables[i][1]};
        BV_TRY(bv_arena_format(run->arena, &table->path, "%s/%s", run->output, tables[i][0]));
    }
    return NULL;
}

/* A run that was killed in its first commit has at most one row, and may start again. */
static BvError *is_barely_begun(const BvCycler *cycler, bool *begun) {
    const BvTableFile *table = &cycler->tables[BV_TABLE_CYCLES];
    char *text = NULL;
    size_t size = 0, lines = 0;
    *begun = false;
    if (!bv_file_exists(table->path))
        return NULL;
    BV_TRY(bv_file_read(cycler->run->arena, table->path, SIZE_MAX / 2, &text, &size));
    for (size_t i = 0; i < size; i++)
        lines += text[i] == '\n';
    *begun = lines <= 2 && (size == 0 || strncmp(text, table->header, strlen(table->header)) == 0);
    return NULL;
}

static BvError *inspect_unclaimed(const BvCycler *cycler) {
    bool begun = false;
    BV_TRY(bv_output_inspect(cycler->run->output, cycler->configuration));
    BV_TRY(is_barely_begun(cycler, &begun));
    for (int i = 0; i < BV_TABLE_COUNT && !begun; i++)
        BV_REQUIRE(!bv_file_exists(cycler->tables[i].path), BV_ERROR_INPUT,
                   "%s: holds results, but the folder has no sound checkpoint to resume from; "
                   "choose another `output`, or remove the folder",
                   cycler->tables[i].path);
    return NULL;
}

static BvError *claim_output(BvCycler *cycler) {
    const BvRun *run = cycler->run;
    BV_TRY(name_tables(cycler));
    BV_TRY(bv_config_text(run->arena, run->config, &cycler->configuration));
    BV_TRY(bv_identity(run->arena, run->config, &cycler->identity));
    if (!cycler->resumed)
        return bv_team_agree(run->team, run->team->rank == 0 ? inspect_unclaimed(cycler) : NULL);
    const char *stored = NULL;
    BV_TRY(bv_checkpoint_get_text(cycler->resumed, "identity", &stored));
    BV_TRY(bv_identity_check(stored, run->config, run->output));
    return bv_cycler_locate(cycler);
}

/* A folder with checkpoints is locked before they are read. One that this user cannot write needs
 * no lock, and may still hold a finished run to be summed up. */
static BvError *lock_if_begun(BvArena *arena, const char *output, bool *locked) {
    const char *checkpoints = NULL;
    BV_TRY(bv_arena_format(arena, &checkpoints, "%s/checkpoint", output));
    *locked = bv_file_exists(checkpoints);
    return *locked && access(output, W_OK) == 0 ? bv_lock_take(arena, output) : NULL;
}

/* Any other is locked last, so that bad input leaves nothing. A writer may have come and gone. */
static BvError *lock_new(const BvCycler *cycler) {
    BV_TRY(bv_lock_take(cycler->run->arena, cycler->run->output));
    return inspect_unclaimed(cycler);
}

BvError *bv_cycler_create(BvArena *arena, const BvTeam *team, BvConfig *config,
                          BvCycler **created) {
    BvCycler *cycler = NULL;
    const char *output = NULL;
    BV_NEW(arena, cycler, 1);
    *created = cycler;
    BV_TRY(bv_run_output(config, &output));
    BV_TRY(bv_stop_create(arena, config, output, &cycler->stop));
    bool locked = false;
    BV_TRY(bv_team_agree(team, team->rank == 0 ? lock_if_begun(arena, output, &locked) : NULL));
    BV_TRY(bv_checkpoint_newest(arena, team, output, &cycler->resumed));
    BV_TRY(bv_branch_open(arena, team, config, cycler));
    if (origin(cycler)) {
        BV_TRY(adopt_plans(team, origin(cycler)));
        BV_TRY(recall_initial_times(origin(cycler), config));
    }
    bv_calibration_set_aside(config);
    BV_TRY(bv_run_create(arena, team, config, &cycler->run));
    BV_TRY(create_analysis(cycler));
    BV_TRY(create_verification(cycler));
    BV_TRY(create_impact(cycler));
    BV_TRY(bv_tuning_attach(cycler->tuning, bv_sources_errors(cycler->sources),
                            cycler->schedule.window, bv_impact_waits(cycler->impact)));
    BV_TRY(bv_sensitivity_accept(config));
    BV_TRY(create_balancer(cycler));
    BV_TRY(bv_supervision_create(cycler));
    BV_TRY(bv_checkpoint_stride(config, cycler->schedule.window, &cycler->checkpoint_stride));
    /* A forecast that waits to be verified is only kept for a fall back by one cycle. */
    if (cycler->forecasts.length == 0)
        BV_TRY(bv_checkpoint_interval(config, &cycler->checkpoint_interval));
    if (cycler->parent)
        BV_TRY(bv_branch_inherit(cycler));
    BV_TRY(claim_output(cycler));
    BV_TRY(bv_team_agree(team, team->rank == 0 && !locked ? lock_new(cycler) : NULL));
    bv_config_warn_unused(config, team);
    return NULL;
}
