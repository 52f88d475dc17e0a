/* barovar retrieve: 1D-Var of each report, window by window. */
#include "cli/command.h"

#include "base/files.h"
#include "base/progress.h"
#include "cycle/archive.h"
#include "cycle/nature.h"
#include "cycle/output.h"
#include "cycle/retrieval_output.h"
#include "cycle/run.h"
#include "obs/formats/formats.h"
#include "obs/table.h"

#include <string.h>

typedef struct {
    BvRun *run;
    BvRetrieveOptions settings;
    BvSchedule schedule;
    BvCovariance *covariance;
    BvSources *sources;
    BvNature *nature;           /* NULL if no source is simulated */
    BvConfig *background_files; /* NULL for a free run from `initial` */
    double *state;              /* of that run, at `time` */
    BvTime time;
    const char *configuration, *folder, *table_path;
    BvTableFile table; /* aside until the last window is done */
    BvProgress *progress;
    size_t outcomes[BV_RETRIEVAL_STATUS_COUNT], observations;
} Job;

/* Refuses measurements that are read from where the results are written. */
static BvError *protect_sources(const Job *job) {
    static const BvOption options[] = {{.key = "files", .type = BV_OPTION_PATHS}};
    static const BvOptionTable table = BV_OPTION_TABLE(options);
    const BvConfig *list = bv_config_find(job->run->config, "observations");
    size_t length = strlen(job->folder);
    for (size_t i = 0; i < bv_config_count(list); i++) {
        BvConfig *source = bv_config_item(list, i);
        BvTextList files = {0};
        if (bv_config_find(source, "files"))
            BV_TRY(bv_config_read(source, &table, &files));
        for (size_t k = 0; k < files.count; k++)
            if (strncmp(files.items[k], job->folder, length) == 0 && files.items[k][length] == '/')
                return bv_config_error(
                    source, "files",
                    "the retrievals would replace files in %s; choose another `output`",
                    job->folder);
    }
    return NULL;
}

static BvError *prepare_sources(Job *job) {
    const BvRun *run = job->run;
    if (bv_config_count(bv_config_find(run->config, "observations")) == 0)
        return bv_config_error(run->config, "observations",
                               "is required: list the sources to retrieve from");
    BV_TRY(bv_sources_create(run->arena, run->team, run->config, run->seed, run->model,
                             &job->sources));
    BV_TRY(protect_sources(job));
    if (!bv_sources_need_truth(job->sources))
        return NULL;
    BvWindow first;
    BV_TRY(bv_schedule_window(&job->schedule, 0, &first));
    return bv_nature_create(run->arena, run->team, run->config, &first, &job->nature);
}

/* The files' state at the analysis time serves the whole window. */
static BvError *read_background(const Job *job, BvTime time, double *state) {
    const unsigned needed = (1U << BV_RETRIEVED) - 1;
    BvModel *model = job->run->model;
    unsigned present = 0;
    BV_TRY(model->operations->read_state(model, job->background_files, time, state, &present));
    if ((present & needed) != needed)
        return bv_config_error(job->background_files, "files", "they lack height, u or v at %s",
                               bv_time_text(time).text);
    return NULL;
}

static BvError *prepare(const BvInvocation *invocation, Job *job) {
    const BvTeam *team = invocation->team;
    BvArena *arena = invocation->arena;
    BvConfig *config = invocation->config;
    const char *output = NULL;
    BV_TRY(bv_run_output(config, &output));
    BV_TRY(bv_arena_format(arena, &job->folder, "%s/retrievals", output));
    BV_TRY(bv_arena_format(arena, &job->table_path, "%s/reports.csv", job->folder));
    BV_TRY(bv_retrieve_read(config, &job->settings));
    BV_TRY(bv_run_create(arena, team, config, &job->run));
    if (!(bv_model_fields(job->run->model) & 1U << BV_FIELD_HEIGHT))
        return bv_config_error(config, "model.name",
                               "retrieve finds height and wind, which %s does not have; "
                               "`barovar cycle` assimilates its observations",
                               job->run->model->name);
    BV_TRY(bv_run_background_error(job->run, &job->covariance));
    BV_NEW(arena, job->state, job->run->model->space.size);
    BV_TRY(bv_run_begin(job->run, job->covariance, job->state, &job->time, &job->schedule));
    job->background_files = bv_config_find(config, "retrieve.background");
    if (job->background_files)
        BV_TRY(read_background(job, job->schedule.first, job->state));
    BV_TRY(prepare_sources(job));
    BV_TRY(bv_config_text(arena, config, &job->configuration));
    return bv_team_agree(team,
                         team->rank == 0 ? bv_output_inspect(output, job->configuration) : NULL);
}

static BvError *make_background(BvArena *arena, Job *job, const BvWindow *window,
                                BvWindowRun *background) {
    BvModel *model = job->run->model;
    BV_TRY(bv_window_run_create(arena, model, window, background));
    if (job->background_files) {
        BV_TRY(read_background(job, window->centre, job->state));
        for (int slot = 0; slot < window->slots; slot++)
            bv_vector_copy(model->space.size, job->state, background->states[slot]);
        return NULL;
    }
    BV_TRY(bv_run_advance(model, "the background", job->time, window->start, job->state));
    BV_TRY(bv_window_run_from(background, window->start, job->state));
    bv_vector_copy(model->space.size, background->states[window->slots - 1], job->state);
    job->time = window->end;
    return NULL;
}

static BvError *write_window(BvArena *arena, Job *job, BvTime time, const BvObservations *measured,
                             const BvReports *reports) {
    BvObservations *retrieved = NULL;
    const char *path = NULL;
    BV_TRY(bv_observations_create(arena, &retrieved));
    BV_TRY(bv_reports_observations(reports, measured, &job->settings, retrieved));
    job->observations += retrieved->count;
    BV_TRY(bv_archive_path(arena, job->folder, "observations", time, &path));
    BV_TRY(bv_observations_write(retrieved, false, job->configuration, path));
    BV_TRY(bv_archive_path(arena, job->folder, "feedback", time, &path));
    BV_TRY(bv_observations_write(measured, true, job->configuration, path));
    BV_TRY(bv_reports_print(reports, measured, &job->table));
    return bv_table_file_flush(&job->table);
}

static BvError *retrieve_window(BvArena *arena, Job *job, size_t index) {
    const BvTeam *team = job->run->team;
    BvWindow window;
    BvWindowRun background;
    BvObservations *measured = NULL;
    BvObserver *observer = NULL;
    BvReports reports;
    BV_TRY(bv_schedule_window(&job->schedule, index, &window));
    BV_TRY(bv_sources_gather(job->sources, arena, &window,
                             job->nature ? bv_nature_truth(job->nature) : NULL, &measured));
    BV_TRY(make_background(arena, job, &window, &background));
    BV_TRY(bv_observer_create(arena, measured, &window, job->run->model, &observer));
    for (int slot = 0; slot < window.slots; slot++)
        BV_TRY(bv_observer_observe(observer, slot, background.states[slot]));
    bv_observer_record_background(observer, job->covariance);
    BV_TRY(bv_sources_screen(job->sources, measured));
    BV_TRY(bv_reports_retrieve(arena, measured, observer, &background, job->covariance,
                               &job->settings.solver, &reports));
    BV_TRY(bv_team_agree(team, team->rank == 0
                                   ? write_window(arena, job, window.centre, measured, &reports)
                                   : NULL));
    for (size_t i = 0; i < reports.count; i++)
        job->outcomes[reports.retrievals[i].status]++;
    const char *line = NULL;
    BV_TRY(bv_arena_format(arena, &line, "%s  %zu reports", bv_time_text(window.centre).text,
                           reports.count));
    bv_progress_step(job->progress, line);
    return job->nature ? bv_nature_end_window(job->nature, window.end) : NULL;
}

/* The config.yaml of a cycle in the same folder has more keys, and stays. */
static BvError *open_output(Job *job) {
    const BvRun *run = job->run;
    const char *cycles = NULL;
    BV_TRY(bv_arena_format(run->arena, &cycles, "%s/cycles.csv", run->output));
    if (!bv_file_exists(cycles))
        BV_TRY(bv_output_describe(run->output, job->configuration));
    job->table = (BvTableFile){.arena = run->arena, .header = bv_reports_header};
    return bv_file_begin(run->arena, job->table_path, &job->table.path);
}

static BvError *close_output(const Job *job) {
    BV_TRY(bv_file_commit(job->table.path, job->table_path));
    (void)printf("Retrieved %zu windows, %s to %s\n", bv_schedule_count(&job->schedule),
                 bv_time_text(job->schedule.first).text, bv_time_text(job->schedule.last).text);
    for (int status = 0; status < BV_RETRIEVAL_STATUS_COUNT; status++)
        if (status == BV_RETRIEVAL_OK || job->outcomes[status])
            (void)printf("%10zu reports %s\n", job->outcomes[status],
                         bv_retrieval_status_name((BvRetrievalStatus)status));
    (void)printf("%10zu observations in %s/observations\nEach report is a row of %s\n",
                 job->observations, job->folder, job->table_path);
    if (job->observations == 0)
        bv_warn(job->run->team,
                "nothing was retrieved; `barovar obs` on the files in %s/feedback shows what "
                "became of the windows' measurements",
                job->folder);
    return NULL;
}

/* The other sections are for other commands, which may share the file. */
static void warn_unused(const BvRun *run) {
    static const char *const sections[] = {"model", "initial", "background_error", "observations",
                                           "retrieve"};
    for (size_t i = 0; i < BV_LENGTH(sections); i++) {
        const BvConfig *section = bv_config_find(run->config, sections[i]);
        if (section)
            bv_config_warn_unused(section, run->team);
    }
}

static BvError *run(const BvInvocation *invocation) {
    const BvTeam *team = invocation->team;
    Job job = {.time = BV_NO_TIME};
    BV_TRY(prepare(invocation, &job));
    warn_unused(job.run);
    if (job.nature)
        BV_TRY(bv_nature_start(job.nature, false));
    BV_TRY(bv_team_agree(team, team->rank == 0 ? open_output(&job) : NULL));
    size_t windows = bv_schedule_count(&job.schedule);
    BV_TRY(bv_progress_create(invocation->arena, team, "retrieve", 0, windows, &job.progress));
    for (size_t index = 0; index < windows; index++) {
        BvArena arena = {0};
        BV_TRY(bv_arena_finish(&arena, retrieve_window(&arena, &job, index)));
    }
    return bv_team_agree(team, team->rank == 0 ? close_output(&job) : NULL);
}

const BvCommand bv_retrieve_command = {
    .name = "retrieve",
    .usage = "CONFIG.yaml",
    .summary = "1D-Var: height and wind from the measurements of each report",
    .help = "A report is the measurements of one station, place and time. For the windows of\n"
            "`cycle`, it writes under OUTPUT/retrievals:\n"
            "  reports.csv                      each report's values, errors, cost and outcome\n"
            "  observations/YYYY/YYYYMMDDHH.nc  height, u and v, ready to be assimilated\n"
            "  feedback/YYYY/YYYYMMDDHH.nc      each measurement's departures and fate\n",
    .takes_config = true,
    .run = run,
};
