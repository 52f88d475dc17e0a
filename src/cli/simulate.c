/* barovar simulate: makes a nature run and observes it, window by window as a cycle would. */
#include "cli/command.h"

#include "base/files.h"
#include "base/progress.h"
#include "cycle/archive.h"
#include "cycle/field_file.h"
#include "cycle/nature.h"
#include "cycle/output.h"
#include "cycle/run.h"
#include "obs/formats/formats.h"
#include "obs/screening/screening.h"
#include "obs/table.h"

#include <string.h>

/* A source that has a network. */
typedef struct {
    const char *name, *use;
    const char *folder; /* under `output` */
    size_t written;
} Network;

typedef struct {
    BvRun *run;
    BvSchedule schedule;
    BvSources *sources;
    BvNature *nature;
    BvDuration output_every;
    const char *configuration;
    BvProgress *progress;
    Network *networks;
    size_t network_count, states;
} Job;

static BvError *list_networks(Job *job) {
    static const BvOption options[] = {
        {.key = "name", .type = BV_OPTION_TEXT, .offset = offsetof(Network, name)},
        {.key = "use", .type = BV_OPTION_TEXT, .offset = offsetof(Network, use)},
    };
    static const BvOptionTable table = BV_OPTION_TABLE(options);
    BvArena *arena = job->run->arena;
    const BvConfig *list = bv_config_find(job->run->config, "observations");
    BV_NEW(arena, job->networks, bv_config_count(list));
    for (size_t i = 0; i < bv_config_count(list); i++) {
        BvConfig *source = bv_config_item(list, i);
        Network network = {0};
        BV_TRY(bv_config_read(source, &table, &network));
        if (!bv_config_find(source, "network") || (network.use && strcmp(network.use, "off") == 0))
            continue;
        if (*network.name == '.' || strpbrk(network.name, "/%*?["))
            return bv_config_error(source, "name",
                                   "it names the source's folder, so it cannot start with a dot or "
                                   "hold any of / %% * ? [");
        BV_TRY(bv_arena_format(arena, &network.folder, "observations/%s", network.name));
        job->networks[job->network_count++] = network;
    }
    return NULL;
}

/* Refuses fields that are read from the folder where the nature run is written. */
static BvError *protect(const BvRun *run, const char *key) {
    static const BvOption options[] = {{.key = "files", .type = BV_OPTION_PATHS}};
    static const BvOptionTable table = BV_OPTION_TABLE(options);
    BvConfig *section = bv_config_find(run->config, key);
    if (!section || !bv_config_find(section, "files"))
        return NULL;
    BvTextList files = {0};
    const char *folder = NULL;
    BV_TRY(bv_config_read(section, &table, &files));
    BV_TRY(bv_arena_format(run->arena, &folder, "%s/nature/", run->output));
    for (size_t i = 0; i < files.count; i++)
        if (strncmp(files.items[i], folder, strlen(folder)) == 0)
            return bv_config_error(
                section, "files",
                "the nature run would replace files in %s; choose another `output`", folder);
    return NULL;
}

static BvError *prepare(const BvInvocation *invocation, Job *job) {
    const BvTeam *team = invocation->team;
    BvArena *arena = invocation->arena;
    BvConfig *config = invocation->config;
    const char *output = NULL;
    BV_TRY(bv_run_output(config, &output));
    BV_TRY(bv_run_create(arena, team, config, &job->run));
    BV_TRY(protect(job->run, "initial"));
    BV_TRY(protect(job->run, "nature"));
    BV_TRY(protect(job->run, "nature.initial"));
    /* Only the first guess's time is needed: the schedule follows from it. */
    double *guess = NULL;
    BvTime time = BV_NO_TIME;
    BvWindow first;
    BV_NEW(arena, guess, job->run->model->space.size);
    BV_TRY(bv_run_begin(job->run, NULL, guess, &time, &job->schedule));
    BV_TRY(bv_schedule_window(&job->schedule, 0, &first));
    BV_TRY(bv_sources_create(arena, team, config, job->run->seed, job->run->model, &job->sources));
    BV_TRY(list_networks(job));
    BV_TRY(bv_nature_create(arena, team, config, &first, &job->nature));
    BV_TRY(bv_nature_output_every(config, job->schedule.window, &job->output_every));
    BV_TRY(bv_config_text(arena, config, &job->configuration));
    return bv_team_agree(team,
                         team->rank == 0 ? bv_output_inspect(output, job->configuration) : NULL);
}

static BvError *write_state(BvArena *scratch, Job *job, BvTime time) {
    const BvTruth *truth = bv_nature_truth(job->nature);
    const double *state = NULL;
    BV_TRY(truth->state_at(truth->context, time, &state));
    if (!state)
        return NULL;
    BvFields fields;
    BvFieldFile *file = NULL;
    BvFieldFileSetup setup = {NULL, "barovar nature run", job->configuration,
                              .reference_time = BV_NO_TIME};
    BV_TRY(bv_archive_path(scratch, job->run->output, "nature", time, &setup.path));
    BV_TRY(truth->model->operations->to_fields(truth->model, scratch, state, &fields));
    BV_TRY(bv_field_file_create(scratch, job->run->team, &setup, &file));
    BV_TRY(bv_field_file_append(file, time, &fields, NULL));
    job->states++;
    return bv_field_file_commit(file);
}

/* A window without reports gets a file too, so that a missing one always means a mistake. */
static BvError *write_observations(BvArena *scratch, Job *job, BvTime time,
                                   const BvObservations *all) {
    for (size_t k = 0; k < job->network_count; k++) {
        Network *network = &job->networks[k];
        BvObservations *own = NULL;
        const char *path = NULL;
        BV_TRY(bv_observations_create(scratch, &own));
        for (size_t i = 0; i < all->count; i++)
            if (strcmp(all->text + all->rows[i].source, network->name) == 0)
                BV_TRY(bv_observations_copy(own, all, &all->rows[i]));
        bv_superobs_remove(own, 0);
        BV_TRY(bv_archive_path(scratch, job->run->output, network->folder, time, &path));
        BV_TRY(bv_observations_write(own, false, job->configuration, path));
        network->written += own->count;
    }
    return NULL;
}

static BvError *simulate_window(BvArena *arena, Job *job, size_t index) {
    const BvTeam *team = job->run->team;
    BvWindow window;
    BvObservations *table = NULL;
    BV_TRY(bv_schedule_window(&job->schedule, index, &window));
    BV_TRY(bv_sources_gather(job->sources, arena, &window, bv_nature_truth(job->nature), &table));
    BvDuration every = job->output_every;
    BvDuration since = ((window.start - job->schedule.first) % every + every) % every;
    for (BvTime time = window.start - since + every; time <= window.end; time += every) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, write_state(&scratch, job, time)));
    }
    BV_TRY(bv_team_agree(
        team, team->rank == 0 ? write_observations(arena, job, window.centre, table) : NULL));
    const char *line = NULL;
    BV_TRY(bv_arena_format(arena, &line, "%s  %zu observations", bv_time_text(window.centre).text,
                           table->count));
    bv_progress_step(job->progress, line);
    return bv_nature_end_window(job->nature, window.end);
}

/* The date pattern of files whose names fall on `first` and each `every` from there. */
static const char *pattern(BvTime first, BvDuration every) {
    return first % BV_HOUR == 0 && every % BV_HOUR == 0 ? "%Y/%Y%m%d%H.nc" : "*/*.nc";
}

static void print_summary(const Job *job) {
    const BvSchedule *schedule = &job->schedule;
    const char *output = job->run->output;
    (void)printf("Simulated %zu windows, %s to %s\n", bv_schedule_count(schedule),
                 bv_time_text(schedule->first).text, bv_time_text(schedule->last).text);
    (void)printf("%10zu states in        %s/nature/%s\n", job->states, output,
                 pattern(schedule->first, job->output_every));
    for (size_t k = 0; k < job->network_count; k++)
        (void)printf("%10zu observations in  %s/%s/%s\n", job->networks[k].written, output,
                     job->networks[k].folder, pattern(schedule->first, schedule->window));
    for (size_t k = 0; k < job->network_count; k++)
        if (job->networks[k].written == 0)
            bv_warn(job->run->team,
                    "the network of '%s' observed nothing; compare its times and outages with "
                    "those of the windows and the truth",
                    job->networks[k].name);
}

/* The config.yaml of a cycle in the same folder has more keys, and stays. */
static BvError *describe(const Job *job) {
    const char *cycles = NULL;
    BV_TRY(bv_arena_format(job->run->arena, &cycles, "%s/cycles.csv", job->run->output));
    return bv_file_exists(cycles) ? NULL : bv_output_describe(job->run->output, job->configuration);
}

/* The other sections are for other commands, which may share the file. */
static void warn_unused(const BvRun *run) {
    static const char *const sections[] = {"model", "initial", "nature", "observations"};
    for (size_t i = 0; i < BV_LENGTH(sections); i++) {
        const BvConfig *section = bv_config_find(run->config, sections[i]);
        if (section)
            bv_config_warn_unused(section, run->team);
    }
}

static BvError *run(const BvInvocation *invocation) {
    const BvTeam *team = invocation->team;
    Job job = {0};
    BV_TRY(prepare(invocation, &job));
    warn_unused(job.run);
    if (job.network_count == 0)
        bv_warn(team, "no source in `observations` has a `network`, so nothing is observed");
    BV_TRY(bv_nature_start(job.nature, false));
    BV_TRY(bv_team_agree(team, team->rank == 0 ? describe(&job) : NULL));
    size_t windows = bv_schedule_count(&job.schedule);
    BV_TRY(bv_progress_create(invocation->arena, team, "simulate", 0, windows, &job.progress));
    for (size_t index = 0; index < windows; index++) {
        BvArena arena = {0};
        BV_TRY(bv_arena_finish(&arena, simulate_window(&arena, &job, index)));
    }
    if (team->rank == 0)
        print_summary(&job);
    return NULL;
}

const BvCommand bv_simulate_command = {
    .name = "simulate",
    .usage = "CONFIG.yaml",
    .summary = "make a nature run and observe it",
    .help = "Writes OUTPUT/nature/YYYY/YYYYMMDDHH.nc and, for each source with a `network`,\n"
            "OUTPUT/observations/NAME/YYYY/YYYYMMDDHH.nc, for the windows of `cycle`.\n",
    .takes_config = true,
    .run = run,
};
