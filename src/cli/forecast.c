/* barovar forecast: integrates the model from `initial`. */
#include "cli/command.h"

#include "base/files.h"
#include "base/progress.h"
#include "cycle/archive.h"
#include "cycle/ensemble_forecast.h"
#include "cycle/initial.h"
#include "cycle/output.h"
#include "cycle/run.h"
#include "obs/patterns.h"
#include "verify/ensemble_scores.h"
#include "verify/reference.h"
#include "verify/scores.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>

typedef struct {
    bool present;
    double minimum, maximum, mean, rms;
} Statistics;

typedef struct {
    BvRun *run;
    BvForecastPlan plan;
    BvForecast forecast;
    bool verified;
    BvReference reference;
    BvFields start;
    BvScores scores;
    BvEnsemble *ensemble; /* NULL unless `ensemble` is set */
    BvTableFile ensemble_scores, ranks;
    BvProgress *progress;
    Statistics latest[BV_FIELD_COUNT];
} Job;

static Statistics statistics_of(const BvFields *fields, BvField field) {
    const BvGrid *grid = &fields->grid;
    const double *value = fields->values[field];
    Statistics result = {value != NULL, INFINITY, -INFINITY, 0, 0};
    for (int row = 0; value && row < grid->rows; row++) {
        double sum = 0, squares = 0;
        for (int column = 0; column < grid->columns; column++, value++) {
            result.minimum = fmin(result.minimum, *value);
            result.maximum = fmax(result.maximum, *value);
            sum += *value;
            squares += *value * *value;
        }
        result.mean += grid->weights[row] * sum / grid->columns;
        result.rms += grid->weights[row] * squares / grid->columns;
    }
    result.rms = sqrt(result.rms);
    return result;
}

static BvError *score(BvArena *scratch, Job *job, BvDuration lead, const BvFields *fields) {
    BvComparison comparison = {job->forecast.time, lead, fields, .persistence = &job->start};
    BV_TRY(bv_reference_fields(&job->reference, scratch, job->forecast.time + lead,
                               &comparison.reference));
    return comparison.reference ? bv_scores_add(&job->scores, &comparison) : NULL;
}

static BvError *visit(void *context, BvDuration lead, const BvFields *fields) {
    Job *job = context;
    for (int field = 0; field < BV_FIELD_COUNT; field++)
        job->latest[field] = statistics_of(fields, field);
    if (lead > 0)
        bv_progress_step(job->progress, NULL);
    BvArena scratch = {0};
    return job->verified ? bv_arena_finish(&scratch, score(&scratch, job, lead, fields)) : NULL;
}

static BvError *make_state(Job *job) {
    const BvRun *run = job->run;
    BvCovariance *covariance = NULL;
    double perturbation = 0, *state = NULL;
    BV_TRY(bv_initial_perturbation(run->initial, &perturbation));
    if (perturbation > 0)
        BV_TRY(bv_run_background_error(run, &covariance));
    BvInitialSetup setup = {run->initial, covariance,
                            bv_random(run->seed, "initial perturbation", 0, 0),
                            bv_time_from_date((BvDate){.year = 2000, .month = 1, .day = 1})};
    BV_NEW(run->arena, state, run->model->space.size);
    job->forecast.state = state;
    BV_TRY(bv_initial_state(run->model, &setup, &job->forecast.time, state));
    return run->model->operations->to_fields(run->model, run->arena, state, &job->start);
}

/* Its members stand about the initial state, as they would at the start of a cycle. */
static BvError *make_ensemble(Job *job) {
    const BvRun *run = job->run;
    BvMethodSetup setup = {.model = run->model, .config = run->config, .seed = run->seed};
    BV_TRY(bv_run_background_error(run, &setup.background_error));
    BV_TRY(bv_ensemble_create(
        run->arena, &setup,
        &(BvEnsembleDefaults){.without_inflation = true, .beside_control = true}, &job->ensemble));
    BV_TRY(bv_forecast_plan_ensemble(run->config, &job->plan));
    BvTime time = job->forecast.time;
    return bv_ensemble_begin(job->ensemble,
                             &(BvAnalysisTask){.window = {time, time, time, .slots = 1},
                                               .first_guess = job->forecast.state});
}

/* Where nothing verifies them, they still have a spread. */
static BvError *score_members(BvArena *scratch, Job *job, const BvEnsembleCase *item) {
    const BvFields *reference = NULL;
    if (job->verified)
        BV_TRY(bv_reference_fields(&job->reference, scratch, item->time + item->lead, &reference));
    return bv_ensemble_score_fields(job->run->model, item, reference);
}

static BvError *visit_members(void *context, BvDuration lead, const BvMembers *members) {
    Job *job = context;
    BvEnsembleCase item = {members, job->forecast.time, lead, .scores = &job->ensemble_scores,
                           .ranks = &job->ranks};
    if (lead > 0)
        bv_progress_step(job->progress, NULL);
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, score_members(&scratch, job, &item));
}

static BvError *begin_table(const BvRun *run, const char *name, const char *header,
                            BvTableFile *table) {
    *table = (BvTableFile){.arena = run->arena};
    BV_TRY(bv_arena_format(run->arena, &table->path, "%s/%s", run->output, name));
    return bv_table_file_print(table, "%s\n", header);
}

static BvError *forecast_members(Job *job) {
    const BvRun *run = job->run;
    BV_TRY(begin_table(run, BV_ENSEMBLE_SCORES_FILE, BV_ENSEMBLE_SCORES_HEADER,
                       &job->ensemble_scores));
    BV_TRY(begin_table(run, BV_RANKS_FILE, BV_RANKS_HEADER, &job->ranks));
    BvEnsembleForecast forecast = {.ensemble = job->ensemble,
                                   .start = &job->ensemble->members,
                                   .time = job->forecast.time,
                                   .output = run->output,
                                   .configuration = job->forecast.configuration,
                                   .visit = visit_members,
                                   .context = job};
    return bv_ensemble_forecast_run(&job->plan, &forecast);
}

/* Refuses to replace one of the files that the section at `key` reads. */
static BvError *protect(const Job *job, const char *key, const char *written) {
    static const BvOption options[] = {{.key = "files", .type = BV_OPTION_PATHS}};
    static const BvOptionTable table = BV_OPTION_TABLE(options);
    BvConfig *section = bv_config_find(job->run->config, key);
    struct stat output, input;
    if (!section || !bv_config_find(section, "files") || stat(written, &output) != 0)
        return NULL;
    BvTextList patterns = {0};
    BvMatches matches = {.arena = job->run->arena};
    BV_TRY(bv_config_read(section, &table, &patterns));
    for (size_t i = 0; i < patterns.count; i++) {
        const char *path = patterns.items[i];
        if (bv_pattern_is_dated(path))
            BV_TRY(bv_time_expand(matches.arena, path, job->forecast.time, &path));
        BV_TRY(bv_pattern_match(path, &matches));
    }
    for (size_t i = 0; i < matches.count; i++)
        if (stat(matches.items[i].path, &input) == 0 && input.st_dev == output.st_dev &&
            input.st_ino == output.st_ino)
            return bv_config_error(section, "files",
                                   "the forecast would replace %s; choose another `output`",
                                   written);
    return NULL;
}

static BvError *check_output(const Job *job) {
    const BvRun *run = job->run;
    const char *cycles = NULL;
    BV_TRY(bv_arena_format(run->arena, &cycles, "%s/cycles.csv", run->output));
    BV_REQUIRE(!bv_file_exists(cycles), BV_ERROR_INPUT,
               "%s: holds a cycle, whose forecasts and scores must stay as they are; choose "
               "another `output`",
               run->output);
    BV_TRY(bv_output_inspect(run->output, job->forecast.configuration));
    const char *const sections[] = {"initial", "verify.against", "ensemble"};
    const char *const kinds[] = {"forecast", job->plan.members ? BV_ENSEMBLE_FORECAST_KIND : NULL,
                                 job->plan.keeps_members ? BV_MEMBER_FORECAST_KIND : NULL};
    for (size_t kind = 0; kind < BV_LENGTH(kinds) && kinds[kind]; kind++) {
        const char *path = NULL;
        BV_TRY(bv_archive_path(run->arena, run->output, kinds[kind], job->forecast.time, &path));
        for (size_t i = 0; i < BV_LENGTH(sections); i++)
            BV_TRY(protect(job, sections[i], path));
    }
    return NULL;
}

static BvError *prepare(const BvInvocation *invocation, Job *job) {
    const BvTeam *team = invocation->team;
    BvArena *arena = invocation->arena;
    BvConfig *config = invocation->config;
    const char *output = NULL;
    BV_TRY(bv_run_output(config, &output));
    BV_TRY(bv_run_create(arena, team, config, &job->run));
    BV_TRY(bv_forecast_plan(config, NULL, &job->plan));
    BV_TRY(make_state(job));
    if (bv_config_count(bv_config_find(config, "ensemble")) > 0)
        BV_TRY(make_ensemble(job));
    job->verified = bv_reference_is_files(config);
    if (job->verified)
        BV_TRY(bv_reference_create(arena, config, job->run->model, NULL, job->forecast.time,
                                   &job->reference));
    BV_TRY(bv_archive_path(arena, output, "forecast", job->forecast.time, &job->forecast.path));
    BV_TRY(bv_config_text(arena, config, &job->forecast.configuration));
    BV_TRY(bv_team_agree(team, team->rank == 0 ? check_output(job) : NULL));
    bv_config_warn_unused(config, team);
    return NULL;
}

static void print_summary(const Job *job) {
    const BvModel *model = job->run->model;
    (void)printf("Forecast from %s to %s: %s on %d x %d, in steps of %s\n%s\n\n",
                 bv_time_text(job->forecast.time).text,
                 bv_time_text(job->forecast.time + job->plan.length).text, model->name,
                 model->grid.columns, model->grid.rows, bv_duration_text(model->time_step).text,
                 job->forecast.path);
    (void)printf("%-11s%-6s%14s%14s%14s%14s\n", "At the end", "", "minimum", "maximum", "mean",
                 "rms");
    for (int field = 0; field < BV_FIELD_COUNT; field++) {
        const Statistics *row = &job->latest[field];
        if (row->present)
            (void)printf("%-11s%-6s%14.6g%14.6g%14.6g%14.6g\n", bv_field_info(field)->name,
                         bv_field_info(field)->units, row->minimum, row->maximum, row->mean,
                         row->rms);
    }
    Statistics before = statistics_of(&job->start, BV_FIELD_HEIGHT);
    if (before.present)
        (void)printf("\nMass: the mean height changed by %.2g m\n",
                     job->latest[BV_FIELD_HEIGHT].mean - before.mean);
}

static BvError *report(const Job *job) {
    const BvRun *run = job->run;
    const char *path = NULL;
    BV_TRY(bv_output_describe(run->output, job->forecast.configuration));
    print_summary(job);
    if (job->verified && job->scores.count == 0)
        bv_warn(run->team, "nothing is scored: verify.against has none of the forecast's times");
    if (job->scores.count == 0)
        return NULL;
    BV_TRY(bv_arena_format(run->arena, &path, "%s/scores.csv", run->output));
    BV_TRY(bv_scores_write(&job->scores, path));
    (void)putchar('\n');
    return bv_scores_summarise(path, BV_NO_TIME, stdout);
}

static BvError *report_members(const Job *job) {
    const BvTableFile *scores = &job->ensemble_scores, *ranks = &job->ranks;
    BV_TRY(bv_file_write(scores->path, scores->pending, scores->pending_size));
    if (job->verified)
        BV_TRY(bv_file_write(ranks->path, ranks->pending, ranks->pending_size));
    return bv_ensemble_summarise(scores->path, BV_NO_TIME, stdout);
}

static BvError *run(const BvInvocation *invocation) {
    const BvTeam *team = invocation->team;
    Job job = {.forecast = {.visit = visit, .context = &job}, .scores.arena = invocation->arena};
    BV_TRY(prepare(invocation, &job));
    size_t steps = (size_t)((job.plan.length + job.plan.output_every - 1) / job.plan.output_every);
    if (job.plan.members > 0)
        steps *= 2;
    BV_TRY(bv_progress_create(invocation->arena, team, "forecast", 0, steps, &job.progress));
    BV_TRY(bv_forecast_run(job.run->model, &job.plan, &job.forecast));
    if (job.plan.members > 0)
        BV_TRY(forecast_members(&job));
    BV_TRY(bv_team_agree(team, team->rank == 0 ? report(&job) : NULL));
    return bv_team_agree(team,
                         team->rank == 0 && job.plan.members > 0 ? report_members(&job) : NULL);
}

const BvCommand bv_forecast_command = {
    .name = "forecast",
    .usage = "CONFIG.yaml",
    .summary = "integrate the model from `initial`",
    .help = "Writes OUTPUT/forecast/YYYY/YYYYMMDDHH.nc, and scores it if `verify.against` names "
            "files. If `ensemble` is set, its members are forecast too.\n",
    .takes_config = true,
    .run = run,
};
