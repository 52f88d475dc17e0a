/* Samples from a long run: its own changes over a lag, and the model's errors against a truth. */
#include "cycle/calibration_sources.h"

#include "api/state_reader.h"
#include "base/progress.h"
#include "cycle/initial.h"
#include "cycle/nature.h"

#include <math.h>

typedef struct {
    BvDuration lag, spin_up;
    int samples;
} Settings;

static const BvOption options[] = {
    {"lag", BV_OPTION_DURATION, offsetof(Settings, lag), "6h", .positive = true,
     .maximum = 366.0 * BV_DAY,
     .meaning = "quick: time between the states that are subtracted; nature: length of a forecast"},
    {"samples", BV_OPTION_INTEGER, offsetof(Settings, samples), "60", .minimum = 2, .maximum = 1e5,
     .meaning = "quick and nature: how many samples the command makes itself"},
    /* Last, because the nature has a spin-up of its own. */
    {"free_spin_up", BV_OPTION_DURATION, offsetof(Settings, spin_up), "2d", .none = true,
     .maximum = 3660.0 * BV_DAY, .meaning = "quick: how much of the free run is left out"},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);

static BvError *declare(BvSchema *schema) {
    return bv_schema_add(schema, "calibrate", &table);
}

static BvError *initial_state(const BvRun *run, double *state, BvTime *time, BvSchedule *schedule) {
    BvCovariance *covariance = NULL;
    double perturbation = 0;
    BV_TRY(bv_initial_perturbation(run->initial, &perturbation));
    if (perturbation > 0)
        BV_TRY(bv_run_background_error(run, &covariance));
    return bv_run_begin(run, covariance, state, time, schedule);
}

static BvError *difference_free_run(BvCalibrationJob *job, const Settings *settings, double *state,
                                    double *earlier) {
    const BvRun *run = job->run;
    BvProgress *progress = NULL;
    BvSchedule schedule;
    BvTime time = BV_NO_TIME;
    BV_TRY(initial_state(run, state, &time, &schedule));
    BV_TRY(bv_progress_create(run->arena, run->team, "calibrate", 0, (size_t)settings->samples,
                              &progress));
    BV_TRY(bv_run_advance(run->model, "the free run", time, time + settings->spin_up, state));
    time += settings->spin_up;
    for (int k = 0; k < settings->samples; k++, time += settings->lag) {
        bv_vector_copy(run->model->space.size, state, earlier);
        BV_TRY(bv_run_advance(run->model, "the free run", time, time + settings->lag, state));
        BV_TRY(bv_samples_add(&job->set, M_SQRT1_2, state, earlier));
        bv_progress_step(progress, NULL);
    }
    return NULL;
}

static BvError *difference_files(BvCalibrationJob *job, BvDuration lag, double *state,
                                 double *earlier) {
    const BvRun *run = job->run;
    BvStateReader reader;
    BvStoredState *states = NULL;
    size_t count = 0;
    BvTime first = 0, last = 0, held = BV_NO_TIME;
    BV_TRY(bv_calibration_period(job->section, &first, &last));
    BV_TRY(bv_state_reader_create(run->arena, run->model, job->section, &reader));
    BV_TRY(
        run->model->operations->list_states(run->model, run->arena, job->section, &states, &count));
    for (size_t i = 0; i < count; i++) {
        BvTime time = states[i].time;
        if (time == BV_NO_TIME || time - lag < first || time > last ||
            (i > 0 && time == states[i - 1].time))
            continue;
        bool found = held == time - lag;
        if (found)
            bv_vector_copy(run->model->space.size, state, earlier);
        else
            BV_TRY(bv_state_reader_read(&reader, (BvStoredState){.time = time - lag}, earlier,
                                        &found));
        if (found)
            BV_TRY(bv_state_reader_read(&reader, (BvStoredState){.time = time}, state, &found));
        held = found ? time : BV_NO_TIME;
        if (found)
            BV_TRY(bv_samples_add(&job->set, M_SQRT1_2, state, earlier));
    }
    return NULL;
}

static BvError *collect_quick(BvCalibrationJob *job) {
    const BvRun *run = job->run;
    bool files = bv_config_find(job->section, "files");
    Settings settings = {0};
    double *state = NULL, *earlier = NULL;
    BV_TRY(bv_config_read(job->section, files ? &(BvOptionTable){options, 1} : &table, &settings));
    BV_NEW(run->arena, state, run->model->space.size);
    BV_NEW(run->arena, earlier, run->model->space.size);
    BV_TRY(bv_arena_format(run->arena, &job->description, "changes over %s in %s",
                           bv_duration_text(settings.lag).text, files ? "files" : "a free run"));
    return files ? difference_files(job, settings.lag, state, earlier)
                 : difference_free_run(job, &settings, state, earlier);
}

typedef struct {
    BvCalibrationJob *job;
    BvNature *nature;
    BvLinear resize;
    double *forecast, *truth;
} Comparison;

static BvError *truth_at(const Comparison *comparison, BvTime time, double *state, bool *found) {
    const BvTruth *truth = bv_nature_truth(comparison->nature);
    const double *own = NULL;
    BV_TRY(truth->state_at(truth->context, time, &own));
    *found = own != NULL;
    return own ? bv_linear_apply(&comparison->resize, own, state) : NULL;
}

static BvError *compare_forecast(const Comparison *comparison, BvTime start, BvTime end) {
    BvCalibrationJob *job = comparison->job;
    bool found = false;
    BV_TRY(truth_at(comparison, start, comparison->forecast, &found));
    if (found)
        BV_TRY(truth_at(comparison, end, comparison->truth, &found));
    if (!found)
        return NULL;
    BV_TRY(bv_run_advance(job->run->model, "a forecast from the nature", start, end,
                          comparison->forecast));
    return bv_samples_add(&job->set, 1, comparison->truth, comparison->forecast);
}

static BvError *start_comparison(BvCalibrationJob *job, BvWindow *first, Comparison *comparison) {
    const BvRun *run = job->run;
    BvSchedule schedule;
    BvTime time = BV_NO_TIME;
    *comparison = (Comparison){.job = job};
    BV_NEW(run->arena, comparison->forecast, run->model->space.size);
    BV_NEW(run->arena, comparison->truth, run->model->space.size);
    BV_TRY(initial_state(run, comparison->forecast, &time, &schedule));
    BV_TRY(bv_schedule_window(&schedule, 0, first));
    BV_TRY(bv_nature_create(run->arena, run->team, run->config, first, &comparison->nature));
    BvModel *better = bv_nature_truth(comparison->nature)->model;
    BV_TRY(better->operations->resize(better, run->arena, run->model, &comparison->resize));
    return NULL;
}

/* Each forecast is one lag long and starts from the truth, at the analysis times if it can. */
static BvError *collect_nature(BvCalibrationJob *job) {
    const BvRun *run = job->run;
    Settings settings = {0};
    Comparison comparison;
    BvWindow first = {0};
    BvProgress *progress = NULL;
    if (!bv_config_find(run->config, "nature"))
        return bv_config_error(job->section, "method",
                               "needs a better model in nature.model, or fields in nature.files");
    BV_TRY(bv_config_read(job->section, &(BvOptionTable){options, 2}, &settings));
    BV_TRY(start_comparison(job, &first, &comparison));
    if (settings.lag % first.timeslot != 0)
        return bv_config_error(job->section, "lag", "must be a multiple of cycle.timeslot, %s",
                               bv_duration_text(first.timeslot).text);
    BV_TRY(bv_nature_start(comparison.nature, false));
    BV_TRY(bv_progress_create(run->arena, run->team, "calibrate", 0, (size_t)settings.samples,
                              &progress));
    BvTime time = first.centre - (first.centre - first.start) % first.timeslot;
    for (int k = 0; k < settings.samples; k++, time += settings.lag) {
        BV_TRY(bv_nature_end_window(comparison.nature, time));
        BV_TRY(compare_forecast(&comparison, time, time + settings.lag));
        bv_progress_step(progress, NULL);
    }
    job->span = settings.lag;
    return bv_arena_format(run->arena, &job->description,
                           "the error of %s forecasts from the nature",
                           bv_duration_text(settings.lag).text);
}

static BvError *run_quick(const BvRun *run, BvConfig *section) {
    static const BvSampleSource source = {
        collect_quick, .background = true,
        .remedy = "raise calibrate.samples, or give files with more times calibrate.lag apart"};
    return bv_calibration_job_run(run, section, &source);
}

static BvError *run_nature(const BvRun *run, BvConfig *section) {
    static const BvSampleSource source = {
        collect_nature, .model_error = true,
        .remedy =
            "raise calibrate.samples, or give nature.files with more times calibrate.lag apart"};
    return bv_calibration_job_run(run, section, &source);
}

const BvCalibrationMethod bv_quick_calibration = {"quick", declare, run_quick};
const BvCalibrationMethod bv_nature_calibration = {"nature", NULL, run_nature};
