#include "cycle/sensitivity_input.h"

#include "base/config_copy.h"
#include "base/files.h"
#include "cycle/archive.h"
#include "cycle/methods.h"
#include "cycle/output.h"
#include "cycle/region.h"
#include "obs/formats/formats.h"
#include "obs/table.h"
#include "variational/incremental.h"

#include <math.h>

enum {
    WHOLE = 1U << BV_FIELD_HEIGHT | 1U << BV_FIELD_U | 1U << BV_FIELD_V
};

/* `*path` is NULL if the run has not kept that file. */
static BvError *find_kept(const BvRun *run, const char *kind, BvTime time, const char **path) {
    BV_TRY(bv_archive_path(run->arena, run->output, kind, time, path));
    bool exists = run->team->rank == 0 && bv_file_exists(*path);
    BV_TRY(bv_team_broadcast(run->team, &exists, sizeof exists));
    if (!exists)
        *path = NULL;
    return NULL;
}

static BvError *read_analysis(const BvRun *run, BvTime time, double *state, unsigned *present) {
    const char *path = NULL;
    BvConfig *files = NULL;
    *present = 0;
    BV_TRY(find_kept(run, "analysis", time, &path));
    if (!path)
        return NULL;
    BV_TRY(bv_config_parse(run->arena, path, "{}", &files));
    BV_TRY(bv_config_override(files, "files", path));
    return run->model->operations->read_state(run->model, files, time, state, present);
}

static BvError *start_from_analysis(BvSensitivityInput *input, const BvConfig *section) {
    const BvRun *run = input->run;
    BvFields fields;
    unsigned present = 0;
    input->start = input->settings.analysis;
    BV_TRY(read_analysis(run, input->start, input->state, &present));
    if (!present)
        return bv_config_error(section, "analysis",
                               "%s has no analysis of %s; `barovar cycle` makes them, and "
                               "`archive.analysis` says which it keeps",
                               run->output, bv_time_text(input->start).text);
    BV_TRY(run->model->operations->to_fields(run->model, run->arena, input->state, &fields));
    for (int field = 0; field <= BV_FIELD_V; field++)
        if (fields.values[field] && !(present & 1U << field))
            return bv_config_error(section, "analysis",
                                   "it was archived without %s, so no forecast can start from it",
                                   bv_field_info(field)->name);
    return NULL;
}

static BvError *load_feedback(const char *path, BvObservations *table) {
    BvReadReport report = {0};
    BV_TRY(bv_observations_read(path, &(BvReadOptions){.level = NAN}, table, &report));
    BV_REQUIRE(report.feedback, BV_ERROR_INPUT, "%s: is not a feedback file", path);
    return bv_observations_sort(table);
}

static BvError *read_feedback(BvSensitivityInput *input) {
    const BvRun *run = input->run;
    const char *path = NULL;
    BvObservations *table = NULL;
    BV_TRY(find_kept(run, "feedback", input->start, &path));
    BV_TRY(bv_observations_create(run->arena, &table));
    if (path) {
        BV_TRY(bv_team_agree(run->team, run->team->rank == 0 ? load_feedback(path, table) : NULL));
        BV_TRY(bv_observations_broadcast(table, run->team));
    }
    for (size_t i = 0; i < table->count; i++)
        if (table->rows[i].fate == BV_FATE_USED)
            input->observations = table;
    if (!input->observations)
        bv_note(run->team, "targeting takes B for the error of the analysis, because %s",
                path ? "its cycle used no observation" : "the run has not kept its feedback");
    return NULL;
}

/* The previous analysis, or in the first cycle `initial`, integrated to the window's start. It
 * takes the place of `initial`. */
static BvError *recall_first_guess(BvSensitivityInput *input, BvTime initial_time,
                                   double *initial) {
    const BvRun *run = input->run;
    BvMethodSetup setup = {run->model, input->background_error, .seed = run->seed};
    BvMethod *method = NULL;
    BV_TRY(bv_config_section(run->config, "analysis", &setup.config));
    BV_TRY(bv_method_create(run->arena, &setup, &method));
    const BvPlan *plan = bv_incremental_plan(method);
    if (!plan || plan->centred)
        return NULL;
    BvTime time = initial_time;
    unsigned present = WHOLE;
    if (input->start != input->schedule.first) {
        time = input->start - input->schedule.window;
        BV_TRY(read_analysis(run, time, initial, &present));
    }
    if (!present || (WHOLE & bv_model_fields(run->model) & ~present)) {
        bv_note(run->team,
                "targeting takes all observations as made at the analysis time, because the run "
                "has not kept the analysis of %s",
                bv_time_text(time).text);
        return NULL;
    }
    input->first_guess = initial;
    input->formulation = plan->formulation;
    return bv_run_advance(run->model, "the first guess", time,
                          input->start - input->schedule.window / 2, initial);
}

static BvError *recall_analysis(BvSensitivityInput *input, const BvConfig *section) {
    BvTime initial_time = input->start;
    double *initial = input->state;
    BV_NEW(input->run->arena, input->state, input->run->model->space.size);
    BV_TRY(start_from_analysis(input, section));
    if (input->settings.targeting.covariance == BV_TARGETING_ANALYSIS)
        BV_TRY(read_feedback(input));
    return input->observations ? recall_first_guess(input, initial_time, initial) : NULL;
}

static BvError *create_reference(BvSensitivityInput *input) {
    const BvRun *run = input->run;
    BvWindow first;
    BV_TRY(bv_schedule_window(&input->schedule, 0, &first));
    if (bv_nature_is_configured(run->config) || bv_sources_need_truth(input->sources))
        BV_TRY(bv_nature_create(run->arena, run->team, run->config, &first, &input->nature));
    return bv_reference_create(run->arena, run->config, run->model,
                               input->nature ? bv_nature_truth(input->nature) : NULL, input->valid,
                               &input->reference);
}

/* Before any analysis is read, and again once all defaults are known. */
static BvError *inspect_output(BvSensitivityInput *input) {
    const BvRun *run = input->run;
    BV_TRY(bv_config_text(run->arena, run->config, &input->configuration));
    return bv_team_agree(run->team, run->team->rank == 0
                                        ? bv_output_inspect(run->output, input->configuration)
                                        : NULL);
}

BvError *bv_sensitivity_input(BvArena *arena, const BvTeam *team, BvConfig *config,
                              BvSensitivityInput *input) {
    const char *output = NULL;
    BvConfig *section = NULL;
    *input = (BvSensitivityInput){.start = BV_NO_TIME};
    BV_TRY(bv_run_output(config, &output));
    BV_TRY(bv_run_create(arena, team, config, &input->run));
    const BvRun *run = input->run;
    const BvSensitivitySettings *settings = &input->settings;
    BV_REQUIRE(run->model->operations->energy_root && run->model->operations->energy_inverse_root,
               BV_ERROR_INPUT, "the %s model has no energy norm to measure sensitivity in",
               run->model->name);
    BV_TRY(bv_config_section(config, "sensitivity", &section));
    BV_TRY(bv_sensitivity_read(arena, config, run->model, &input->settings));
    BV_TRY(bv_region_check(section, &settings->region, run->model));
    BV_TRY(bv_run_background_error(run, &input->background_error));
    BV_TRY(bv_sources_create(arena, team, config, run->seed, run->model, &input->sources));
    BV_NEW(arena, input->state, run->model->space.size);
    BV_TRY(
        bv_run_begin(run, input->background_error, input->state, &input->start, &input->schedule));
    BV_TRY(inspect_output(input));
    if (settings->analysis != BV_NO_TIME)
        BV_TRY(recall_analysis(input, section));
    input->valid = input->start + settings->lead;
    if (settings->gradient)
        BV_TRY(create_reference(input));
    return inspect_output(input);
}

BvError *bv_sensitivity_truncate(const BvRun *run, BvModel *model, const double *state,
                                 const double **truncated) {
    *truncated = state;
    if (model == run->model)
        return NULL;
    BvLinear resize;
    double *made = NULL;
    BV_NEW(run->arena, made, model->space.size);
    *truncated = made;
    BV_TRY(run->model->operations->resize(run->model, run->arena, model, &resize));
    return bv_linear_apply(&resize, state, made);
}

/* Window by window as in the cycle, so that no more than one is kept. */
static BvError *run_nature(const BvSensitivityInput *input, bool *reached) {
    BvWindow first;
    BV_TRY(bv_schedule_window(&input->schedule, 0, &first));
    *reached = input->valid >= first.start;
    if (*reached)
        BV_TRY(bv_nature_start(input->nature, false));
    for (BvTime end = first.end; end <= input->valid; end += input->schedule.window)
        BV_TRY(bv_nature_end_window(input->nature, end));
    return NULL;
}

BvError *bv_sensitivity_truth(const BvSensitivityInput *input, double *truth, unsigned *present,
                              const char **lack) {
    static const char *const reasons[] = {
        [BV_AGAINST_ANALYSIS] = "the run has no analysis of",
        [BV_AGAINST_NATURE] = "the nature run has no state at",
        [BV_AGAINST_NONE] = "verify.against is none, so there is no state to verify with at",
        [BV_AGAINST_OBSERVATIONS] = "verify.against is observations, which give no whole state at",
        [BV_AGAINST_FILES] = "the files of verify.against have no fields at"};
    BvAgainst against = input->reference.against;
    bool reached = true;
    *present = 0;
    *lack = NULL;
    if (against == BV_AGAINST_NATURE)
        BV_TRY(run_nature(input, &reached));
    if (against == BV_AGAINST_ANALYSIS)
        BV_TRY(read_analysis(input->run, input->valid, truth, present));
    else if (reached)
        BV_TRY(bv_reference_state(&input->reference, input->valid, truth, present));
    return *present ? NULL
                    : bv_arena_format(input->run->arena, lack, "%s %s", reasons[against],
                                      bv_time_text(input->valid).text);
}
