/* barovar sensitivity: what a forecast for a region depends on. */
#include "cli/command.h"

#include "cycle/lock.h"
#include "cycle/region.h"
#include "cycle/sensitivity_parts.h"

static bool needs_tangent(const BvSensitivitySettings *settings) {
    return settings->vectors > 0 || settings->targeting.vectors > 0;
}

/* That of `sensitivity.truncation`. */
static BvError *choose_model(const BvSensitivityInput *input, BvModel **model) {
    const BvRun *run = input->run;
    *model = run->model;
    if (input->settings.truncation == run->model->truncation)
        return NULL;
    BV_TRY(run->model->operations->at_resolution(run->model, run->arena, input->settings.truncation,
                                                 0, model));
    BvConfig *section = NULL;
    BV_TRY(bv_config_section(run->config, "sensitivity", &section));
    return bv_region_check(section, &input->settings.region, *model);
}

/* The other sections are for other commands, which may share the file. */
static void warn_unused(const BvRun *run) {
    static const char *const sections[] = {"model", "initial", "sensitivity"};
    for (size_t i = 0; i < BV_LENGTH(sections); i++) {
        const BvConfig *section = bv_config_find(run->config, sections[i]);
        if (section)
            bv_config_warn_unused(section, run->team);
    }
}

/* The folder has a lock of its own, so a cycle may be running beside it. */
static BvError *open_output(const BvSensitivityJob *job) {
    const BvSensitivityInput *input = job->input;
    const BvSensitivitySettings *settings = &input->settings;
    const BvBox *region = &settings->region;
    BV_TRY(bv_lock_take(input->run->arena, job->folder));
    printf(
        "The forecast from the %s of %s to %s\nRegion: latitudes %g to %g, longitudes %g to %g\n",
        settings->analysis == BV_NO_TIME ? "initial state" : "analysis",
        bv_time_text(input->start).text, bv_time_text(input->valid).text, region->south,
        region->north, region->west, region->east);
    if (settings->truncation != input->run->model->truncation)
        printf("Singular vectors and targeting are at T%d\n", settings->truncation);
    return bv_sensitivity_clear(input->run->arena, job->folder);
}

static BvError *find_gradient(BvArena *scratch, const BvSensitivityJob *job) {
    const BvRun *run = job->input->run;
    double *truth = NULL;
    unsigned present = 0;
    const char *lack = NULL;
    BV_NEW(scratch, truth, run->model->space.size);
    BV_TRY(bv_sensitivity_truth(job->input, truth, &present, &lack));
    if (present)
        return bv_sensitivity_gradient(scratch, job, truth, present);
    BV_REQUIRE(needs_tangent(&job->input->settings), BV_ERROR_INPUT,
               "the forecast's error has no gradient: %s", lack);
    bv_warn(run->team, "the gradient is skipped: %s", lack);
    return NULL;
}

static BvError *find_vectors_and_map(const BvSensitivityJob *job, BvModel *model) {
    const BvSensitivitySettings *settings = &job->input->settings;
    BvArena *arena = job->input->run->arena;
    const double *state = NULL;
    BvLinearForecast forecast;
    BV_TRY(bv_sensitivity_truncate(job->input->run, model, job->input->state, &state));
    BV_TRY(bv_error_context(
        bv_linear_forecast(arena, model, state, settings->lead, &settings->region, &forecast),
        "the forecast from %s", bv_time_text(job->input->start).text));
    if (settings->vectors > 0)
        BV_TRY(bv_error_context(bv_sensitivity_vectors(arena, job, &forecast), "singular vectors"));
    if (settings->targeting.vectors > 0)
        BV_TRY(bv_error_context(bv_sensitivity_targeting(arena, job, &forecast), "targeting"));
    return NULL;
}

static BvError *run(const BvInvocation *invocation) {
    const BvTeam *team = invocation->team;
    BvSensitivityInput input;
    BvSensitivityJob job = {.input = &input, .summary = stdout};
    BvModel *model = NULL;
    BV_TRY(bv_sensitivity_input(invocation->arena, team, invocation->config, &input));
    BV_TRY(choose_model(&input, &model));
    warn_unused(input.run);
    BV_TRY(bv_arena_format(invocation->arena, &job.folder, "%s/sensitivity", input.run->output));
    BV_TRY(bv_team_agree(team, team->rank == 0 ? open_output(&job) : NULL));
    if (input.settings.gradient) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, find_gradient(&scratch, &job)));
    }
    if (needs_tangent(&input.settings))
        BV_TRY(find_vectors_and_map(&job, model));
    if (team->rank == 0)
        printf("\nThe files are in %s\n", job.folder);
    return NULL;
}

const BvCommand bv_sensitivity_command = {
    .name = "sensitivity",
    .usage = "CONFIG.yaml",
    .summary = "singular vectors, the gradient of a forecast's error, and where to observe",
    .help = "Studies the forecast from `initial`, or from the run's analysis of the time\n"
            "`sensitivity.analysis`, in `sensitivity.region`. It writes under OUTPUT/sensitivity:\n"
            "  gradient.nc          the error's gradient, if `verify.against` has a state for it\n"
            "  singular_vectors.nc  the increments that grow most, at the start and at the end\n"
            "  singular_values.csv  their growth and e-folding times\n"
            "  targeting.nc         what one more observation would be worth, at every point\n"
            "  targets.csv          the best places\n",
    .takes_config = true,
    .run = run,
};
