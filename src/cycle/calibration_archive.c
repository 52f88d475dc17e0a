/* Samples that lie in files: lagged forecasts, analysis increments and ensembles. */
#include "cycle/calibration_sources.h"

#include "api/state_reader.h"
#include "base/config_copy.h"
#include "base/progress.h"
#include "cycle/forecast.h"

#include <math.h>
#include <string.h>

enum {
    ENOUGH_FORECASTS = 10 /* for the NMC method to be the default */
};

typedef struct {
    BvDuration shorter, longer;
} Leads;

static const BvOption lead_options[] = {
    {"short_lead", BV_OPTION_DURATION, offsetof(Leads, shorter), .maximum = 3660.0 * BV_DAY,
     .meaning = "nmc: lead of the later forecast of a pair; by default 24h, or the longest below "
                "that which the run allows"},
    {"long_lead", BV_OPTION_DURATION, offsetof(Leads, longer), .positive = true,
     .maximum = 3660.0 * BV_DAY,
     .meaning = "nmc: lead of the earlier one; by default one launch more than short_lead"},
};
static const BvOptionTable lead_table = BV_OPTION_TABLE(lead_options);

static BvError *declare_leads(BvSchema *schema) {
    return bv_schema_add(schema, "calibrate", &lead_table);
}

/* The least time between two files. */
static BvDuration spacing(const BvArchiveList *list) {
    BvDuration least = INT64_MAX;
    for (size_t i = 1; i < list->count; i++)
        if (list->times[i] - list->times[i - 1] < least)
            least = list->times[i] - list->times[i - 1];
    return least;
}

static BvError *require_files(const BvCalibrationJob *job, const char *kind, size_t least,
                              BvArchiveList *list) {
    BV_TRY(bv_calibration_archive(job->run, job->section, kind, list));
    BV_REQUIRE(list->count >= least, BV_ERROR_INPUT,
               "%s/%s: has %zu files in the period, which is too few; run `barovar cycle` first, "
               "or see calibrate.run and calibrate.first",
               list->output, kind, list->count);
    return NULL;
}

/* `overlap` says whether the forecasts have both leads. */
static BvError *default_leads(const BvRun *run, const BvArchiveList *forecasts, Leads *leads,
                              bool *overlap) {
    BvForecastPlan plan;
    BV_TRY(bv_forecast_plan(run->config, NULL, &plan));
    BvDuration every = spacing(forecasts), room = plan.length - every;
    BvDuration shorter = room < 0 ? 0 : room < BV_DAY ? room : BV_DAY;
    shorter -= shorter % plan.output_every;
    *leads = (Leads){shorter, shorter + every};
    *overlap =
        room >= 0 && (leads->longer % plan.output_every == 0 || leads->longer == plan.length);
    return NULL;
}

static BvError *read_leads(const BvCalibrationJob *job, const BvArchiveList *forecasts,
                           Leads *leads) {
    Leads given = {-1, -1};
    bool overlap = false;
    BV_TRY(default_leads(job->run, forecasts, leads, &overlap));
    BV_TRY(bv_config_read(job->section, &lead_table, &given));
    BvDuration every = spacing(forecasts);
    if (given.shorter >= 0)
        *leads = (Leads){given.shorter, given.longer < 0 ? given.shorter + every : given.longer};
    else if (given.longer >= 0)
        *leads = (Leads){given.longer - every, given.longer};
    BvDuration lag = leads->longer - leads->shorter;
    if (leads->shorter < 0 || lag <= 0 || lag % every != 0)
        return bv_config_error(job->section, "long_lead",
                               "must exceed short_lead by a multiple of %s, the time between the "
                               "run's forecasts",
                               bv_duration_text(every).text);
    return NULL;
}

typedef struct {
    BvCalibrationJob *job;
    BvArchiveList list;
    BvStateReader reader;
    BvProgress *progress;
    double *states[2];
} Reading;

static BvError *start_reading(BvCalibrationJob *job, const char *kind, size_t least,
                              Reading *reading) {
    const BvRun *run = job->run;
    *reading = (Reading){.job = job};
    BV_TRY(require_files(job, kind, least, &reading->list));
    BV_TRY(bv_state_reader_create(run->arena, run->model, NULL, &reading->reader));
    for (size_t i = 0; i < BV_LENGTH(reading->states); i++)
        BV_NEW(run->arena, reading->states[i], run->model->space.size);
    return bv_progress_create(run->arena, run->team, "calibrate", 0, reading->list.count,
                              &reading->progress);
}

static BvError *read_archived(const Reading *reading, const char *kind, BvTime time,
                              BvDuration lead, double *state) {
    const char *path = NULL;
    bool found = false;
    BV_TRY(bv_archive_path(reading->job->run->arena, reading->list.output, kind, time, &path));
    BV_TRY(bv_state_reader_read(&reading->reader, (BvStoredState){time + lead, NULL, path}, state,
                                &found));
    BV_REQUIRE(found, BV_ERROR_INPUT,
               "%s: has no lead of %s; choose calibrate.short_lead and long_lead among those that "
               "it has, or another calibrate.method",
               path, bv_duration_text(lead).text);
    return NULL;
}

/* Two equal and independent errors differ by twice the variance of one. */
static BvError *collect_lagged(BvCalibrationJob *job) {
    Reading reading;
    Leads leads;
    BV_TRY(start_reading(job, "forecast", 2, &reading));
    BV_TRY(read_leads(job, &reading.list, &leads));
    const BvTime *times = reading.list.times;
    for (size_t later = 0, earlier = 0; later < reading.list.count; later++) {
        BvTime launch = times[later] + leads.shorter - leads.longer;
        while (times[earlier] < launch)
            earlier++;
        if (times[earlier] == launch) {
            BV_TRY(read_archived(&reading, "forecast", launch, leads.longer, reading.states[0]));
            BV_TRY(read_archived(&reading, "forecast", times[later], leads.shorter,
                                 reading.states[1]));
            BV_TRY(bv_samples_add(&job->set, M_SQRT1_2, reading.states[0], reading.states[1]));
        }
        bv_progress_step(reading.progress, NULL);
    }
    return bv_arena_format(job->run->arena, &job->description, "lagged forecasts, %s minus %s",
                           bv_duration_text(leads.longer).text,
                           bv_duration_text(leads.shorter).text);
}

/* Reads `height_SUFFIX` as the height, and so on. */
static BvError *name_variables(BvArena *arena, BvConfig *files, const char *suffix) {
    for (BvField field = 0; field < BV_FIELD_COUNT; field++) {
        const char *key = NULL, *name = NULL;
        BV_TRY(bv_arena_format(arena, &key, "variables.%s", bv_field_info(field)->name));
        BV_TRY(bv_arena_format(arena, &name, "%s_%s", bv_field_info(field)->name, suffix));
        BV_TRY(bv_config_override(files, key, name));
    }
    return NULL;
}

static BvError *collect_increments(BvCalibrationJob *job) {
    Reading reading;
    BV_TRY(start_reading(job, "analysis", 2, &reading));
    BV_TRY(name_variables(job->run->arena, reading.reader.one, "increment"));
    for (size_t i = 0; i < reading.list.count; i++) {
        BV_TRY(read_archived(&reading, "analysis", reading.list.times[i], 0, reading.states[0]));
        BV_TRY(bv_samples_add(&job->set, 1, reading.states[0], NULL));
        bv_progress_step(reading.progress, NULL);
    }
    job->description = "analysis increments";
    return bv_run_window(job->run->config, &job->span);
}

static bool same_member(const BvStoredState *a, const BvStoredState *b) {
    return a->time == b->time && strcmp(a->member, b->member) == 0;
}

/* Members are told apart by their numbers, and by their files where those are the same. */
static BvError *add_members(BvCalibrationJob *job, const BvStateReader *reader, BvConfig *files,
                            double *state) {
    const BvRun *run = job->run;
    BvStoredState *members = NULL;
    size_t count = 0;
    BvTime first = 0, last = 0;
    BV_TRY(bv_calibration_period(job->section, &first, &last));
    BV_TRY(run->model->operations->list_states(run->model, run->arena, files, &members, &count));
    for (size_t i = 0; i < count; i++) {
        BvStoredState where = members[i];
        bool found = false, ends = i + 1 == count || members[i + 1].time != where.time;
        if ((i == 0 || !same_member(&members[i - 1], &where)) &&
            (ends || !same_member(&members[i + 1], &where)))
            where.path = NULL;
        if (where.time == BV_NO_TIME || (where.time >= first && where.time <= last))
            BV_TRY(bv_state_reader_read(reader, where, state, &found));
        if (found)
            BV_TRY(bv_samples_add(&job->set, 1, state, NULL));
        if (ends)
            bv_samples_end_group(&job->set, true);
    }
    return NULL;
}

/* B is the covariance of the members' backgrounds. Their analyses serve if there are none. */
static BvError *prefer_backgrounds(const BvRun *run, const BvStateReader *reader) {
    BvStoredState *members = NULL;
    size_t count = 0;
    BV_TRY(name_variables(run->arena, reader->all, "background"));
    BvError *absent =
        run->model->operations->list_states(run->model, run->arena, reader->all, &members, &count);
    if (!absent)
        return NULL;
    bv_error_free(absent);
    return bv_config_override(reader->all, "variables", NULL);
}

static BvError *collect_own_ensemble(BvCalibrationJob *job) {
    Reading reading;
    BV_TRY(start_reading(job, "ensemble", 1, &reading));
    for (size_t i = 0; i < reading.list.count; i++) {
        const char *path = NULL;
        BV_TRY(bv_archive_path(job->run->arena, reading.list.output, "ensemble",
                               reading.list.times[i], &path));
        BV_TRY(bv_config_override(reading.reader.all, "files", path));
        BV_TRY(prefer_backgrounds(job->run, &reading.reader));
        BV_TRY(add_members(job, &reading.reader, reading.reader.all, reading.states[0]));
        bv_progress_step(reading.progress, NULL);
    }
    return NULL;
}

static BvError *collect_ensemble(BvCalibrationJob *job) {
    const BvRun *run = job->run;
    BvStateReader reader;
    double *state = NULL;
    job->description = "ensemble members about their mean";
    if (!bv_config_find(job->section, "files"))
        return bv_error_context(collect_own_ensemble(job), "calibrate.files is not given");
    BV_NEW(run->arena, state, run->model->space.size);
    BV_TRY(bv_state_reader_create(run->arena, run->model, job->section, &reader));
    return add_members(job, &reader, job->section, state);
}

static BvError *run_nmc(const BvRun *run, BvConfig *section) {
    static const BvSampleSource source = {
        collect_lagged, .background = true,
        .remedy = "cycle for longer, or launch forecasts more often (forecast.every)"};
    return bv_calibration_job_run(run, section, &source);
}

static BvError *run_increments(const BvRun *run, BvConfig *section) {
    static const BvSampleSource source = {collect_increments, .background = true,
                                          .model_error = true, .remedy = "cycle for longer"};
    return bv_calibration_job_run(run, section, &source);
}

static BvError *run_ensemble(const BvRun *run, BvConfig *section) {
    static const BvSampleSource source = {
        collect_ensemble, .background = true, .true_amplitude = true,
        .remedy = "give more members, or more times that have two members or more"};
    return bv_calibration_job_run(run, section, &source);
}

const BvCalibrationMethod bv_nmc_calibration = {"nmc", declare_leads, run_nmc};
const BvCalibrationMethod bv_increments_calibration = {"increments", NULL, run_increments};
const BvCalibrationMethod bv_ensemble_calibration = {"ensemble", NULL, run_ensemble};

static BvError *has_lagged_forecasts(const BvRun *run, BvConfig *section, bool *has) {
    BvArchiveList forecasts;
    Leads leads;
    BV_TRY(bv_calibration_archive(run, section, "forecast", &forecasts));
    *has = bv_config_find(section, "short_lead") || bv_config_find(section, "long_lead");
    return *has || forecasts.count < ENOUGH_FORECASTS ? NULL
                                                      : default_leads(run, &forecasts, &leads, has);
}

BvError *bv_calibration_default_method(const BvRun *run, BvConfig *section,
                                       const BvCalibrationMethod **method) {
    BvCalibrationTarget target = BV_TARGET_BACKGROUND;
    BvArchiveList ensemble;
    bool lagged = false;
    if (bv_config_find(section, "files"))
        return bv_config_error(section, "method",
                               "is required with `files`: ensemble, or quick for one long run");
    BV_TRY(bv_calibration_target(section, &target));
    if (target == BV_TARGET_MODEL_ERROR) {
        *method = bv_config_find(run->config, "nature.model") ? &bv_nature_calibration
                                                              : &bv_increments_calibration;
        return NULL;
    }
    BV_TRY(bv_calibration_archive(run, section, "ensemble", &ensemble));
    BV_TRY(has_lagged_forecasts(run, section, &lagged));
    *method = ensemble.count > 0 ? &bv_ensemble_calibration
              : lagged           ? &bv_nmc_calibration
                                 : &bv_quick_calibration;
    return NULL;
}
