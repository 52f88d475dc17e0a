#include "cycle/calibration_job.h"

#include "base/files.h"
#include "covariance/amplitude.h"
#include "model/models.h"
#include "obs/formats/formats.h"
#include "obs/table.h"

#include <math.h>
#include <sys/stat.h>

enum {
    FEW_SAMPLES = 30,
    LONGEST_SPIN_UP = 10 * BV_DAY
};

typedef enum {
    SCALE_NONE,
    SCALE_INNOVATIONS
} Scaling;

typedef struct {
    BvCalibrationTarget target;
    const char *file, *run;
    double amplitude;
    Scaling scale_to;
    BvDuration interval;
    BvTime first, last;
} Settings;

static const char *const targets[] = {"background-error", "model-error", NULL};
static const char *const scalings[] = {"none", "innovations", NULL};

static const BvOption target_options[] = {
    {"target", BV_OPTION_CHOICE, offsetof(Settings, target), "background-error", .choices = targets,
     .meaning = "the covariance to estimate, B or Q"},
};
static const BvOption output_options[] = {
    {"file", BV_OPTION_PATH, offsetof(Settings, file),
     .meaning = "to write; by default background_error.nc or model_error.nc under `output`"},
    {"amplitude", BV_OPTION_NUMBER, offsetof(Settings, amplitude), "1", .positive = true,
     .maximum = 1e6, .meaning = "factor on every standard deviation, after any other scaling"},
};
static const BvOption background_options[] = {
    {"scale_to", BV_OPTION_CHOICE, offsetof(Settings, scale_to), .choices = scalings,
     .meaning = "what sets the size of B; by default the innovations, if the run has feedback"},
};
static const BvOption model_error_options[] = {
    {"interval", BV_OPTION_DURATION, offsetof(Settings, interval), "6h", .positive = true,
     .maximum = 30.0 * BV_DAY,
     .meaning = "Q is the covariance of what the model error adds in this time"},
};
static const BvOption run_options[] = {
    {"run", BV_OPTION_PATH, offsetof(Settings, run),
     .meaning = "the output folder of the cycle to learn from; by default `output`"},
};
static const BvOption period_options[] = {
    {"first", BV_OPTION_TIME, offsetof(Settings, first),
     .meaning = "nothing earlier is used; by default the first third of a cycle, or its first 10 "
                "days if that is less, is left out"},
    {"last", BV_OPTION_TIME, offsetof(Settings, last), .meaning = "nothing later is used"},
};

enum {
    TARGET,
    OUTPUT,
    BACKGROUND,
    MODEL_ERROR,
    RUN,
    PERIOD
};

static const BvOptionTable tables[] = {
    [TARGET] = BV_OPTION_TABLE(target_options),
    [OUTPUT] = BV_OPTION_TABLE(output_options),
    [BACKGROUND] = BV_OPTION_TABLE(background_options),
    [MODEL_ERROR] = BV_OPTION_TABLE(model_error_options),
    [RUN] = BV_OPTION_TABLE(run_options),
    [PERIOD] = BV_OPTION_TABLE(period_options),
};

BvError *bv_calibration_job_declare(BvSchema *schema) {
    for (size_t i = 0; i < BV_LENGTH(tables); i++)
        BV_TRY(bv_schema_add(schema, "calibrate", &tables[i]));
    BV_TRY(bv_models_declare(schema, NULL, NULL, "calibrate", NULL));
    return bv_models_declare_estimate(schema, "calibrate");
}

BvError *bv_calibration_target(BvConfig *section, BvCalibrationTarget *target) {
    Settings settings = {0};
    BV_TRY(bv_config_read(section, &tables[TARGET], &settings));
    *target = settings.target;
    return NULL;
}

BvError *bv_calibration_period(BvConfig *section, BvTime *first, BvTime *last) {
    Settings settings = {0};
    BV_TRY(bv_config_read(section, &tables[PERIOD], &settings));
    *first = settings.first;
    *last = settings.last == BV_NO_TIME ? INT64_MAX : settings.last;
    return *last < *first ? bv_config_error(section, "last", "is before calibrate.first") : NULL;
}

BvError *bv_calibration_archive(const BvRun *run, BvConfig *section, const char *kind,
                                BvArchiveList *list) {
    Settings settings = {0};
    BV_TRY(bv_config_read(section, &tables[RUN], &settings));
    if (settings.run && !bv_file_exists(settings.run))
        return bv_config_error(section, "run", "%s: no such folder", settings.run);
    BV_TRY(bv_calibration_period(section, &settings.first, &settings.last));
    BV_TRY(bv_archive_list(run->arena, run->team, settings.run ? settings.run : run->output, kind,
                           list));
    if (settings.first == BV_NO_TIME && list->count > 0) {
        BvDuration third = (list->times[list->count - 1] - list->times[0]) / 3;
        settings.first = list->times[0] + (third < LONGEST_SPIN_UP ? third : LONGEST_SPIN_UP);
    }
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++)
        if (list->times[i] >= settings.first && list->times[i] <= settings.last)
            list->times[kept++] = list->times[i];
    list->count = kept;
    return NULL;
}

/* A run that reads the file could not be resumed or repeated once it had changed. */
static BvError *protect(const BvCalibrationJob *job, const char *key, const char *path) {
    static const BvOption options[] = {{.key = "file", .type = BV_OPTION_PATH, .harmless = true}};
    BvConfig *reader = bv_config_find(job->run->config, key);
    const char *input = NULL;
    struct stat old, used;
    if (reader)
        BV_TRY(bv_config_read(reader, &(BvOptionTable)BV_OPTION_TABLE(options), &input));
    if (input && stat(input, &used) == 0 && stat(path, &old) == 0 && old.st_dev == used.st_dev &&
        old.st_ino == used.st_ino)
        return bv_config_error(job->section, "file", "%s is also %s.file; choose another name",
                               path, key);
    return NULL;
}

static BvError *check_output(BvArena *scratch, const BvCalibrationJob *job, const char *path) {
    const char *aside = NULL;
    struct stat old;
    BV_TRY(protect(job, "background_error", path));
    BV_TRY(protect(job, "model_error", path));
    if (stat(path, &old) == 0 && !S_ISREG(old.st_mode))
        return bv_config_error(job->section, "file", "%s is not a regular file", path);
    return bv_file_begin(scratch, path, &aside);
}

static BvError *read_scaling(const BvCalibrationJob *job, Settings *settings,
                             BvArchiveList *feedback) {
    bool given = bv_config_find(job->section, "scale_to");
    settings->scale_to = SCALE_INNOVATIONS;
    BV_TRY(bv_config_read(job->section, &tables[BACKGROUND], settings));
    if (settings->scale_to == SCALE_NONE)
        return NULL;
    BV_TRY(bv_calibration_archive(job->run, job->section, "feedback", feedback));
    if (given && feedback->count == 0)
        return bv_config_error(job->section, "scale_to",
                               "%s has no feedback files in the period; run `barovar cycle` first",
                               feedback->output);
    return NULL;
}

static BvError *prepare(BvCalibrationJob *job, const BvSampleSource *source, Settings *settings,
                        BvArchiveList *feedback) {
    const BvRun *run = job->run;
    BV_REQUIRE(run->model->operations->estimate, BV_ERROR_INPUT,
               "the %s model cannot estimate a covariance", run->model->name);
    if (!source->background)
        BV_TRY(bv_config_suggest(job->section, "target", "%s", targets[BV_TARGET_MODEL_ERROR]));
    BV_TRY(bv_calibration_target(job->section, &job->target));
    bool background = job->target == BV_TARGET_BACKGROUND;
    if (!(background ? source->background : source->model_error))
        return bv_config_error(job->section, "target",
                               "this method gives no samples of it; for B choose nmc, quick, "
                               "ensemble or increments, and for Q increments or nature");
    BV_TRY(bv_config_read(job->section, &tables[OUTPUT], settings));
    if (!settings->file)
        BV_TRY(bv_arena_format(run->arena, &settings->file, "%s/%s_error.nc", run->output,
                               background ? "background" : "model"));
    BV_TRY(background ? read_scaling(job, settings, feedback)
                      : bv_config_read(job->section, &tables[MODEL_ERROR], settings));
    job->interval = settings->interval;
    BvArena scratch = {0};
    BvError *error = run->team->rank == 0 ? check_output(&scratch, job, settings->file) : NULL;
    return bv_team_agree(run->team, bv_arena_finish(&scratch, error));
}

/* The mean of a model error is kept, because a weak constraint has to take it up. */
static BvError *collect(BvCalibrationJob *job, const BvSampleSource *source) {
    const BvErrorSamples *samples = &job->set.samples;
    BV_TRY(source->collect(job));
    bv_samples_end_group(&job->set, job->target == BV_TARGET_BACKGROUND);
    BV_REQUIRE(samples->freedom > 0, BV_ERROR_INPUT, "too few samples of %s; %s", job->description,
               source->remedy);
    double square = 0;
    for (size_t k = 0; k < samples->count && square == 0; k++)
        BV_TRY(bv_space_dot(&job->run->model->space, samples->vectors[k], samples->vectors[k],
                            &square));
    BV_REQUIRE(square > 0, BV_ERROR_INPUT, "the samples of %s have no variance", job->description);
    if (samples->freedom < FEW_SAMPLES)
        bv_warn(job->run->team,
                "only %zu independent samples, so a local variance is uncertain by %.0f%% before "
                "it is smoothed; for %d or more, %s",
                samples->freedom, 100 * sqrt(2 / (double)samples->freedom), FEW_SAMPLES,
                source->remedy);
    return NULL;
}

static BvError *add_feedback(BvArena *scratch, const char *output, BvTime time,
                             const BvCovariance *covariance, BvAmplitudeSums *sums) {
    const char *path = NULL;
    BvObservations *table = NULL;
    BvReadReport report = {0};
    BV_TRY(bv_archive_path(scratch, output, "feedback", time, &path));
    BV_TRY(bv_observations_create(scratch, &table));
    BV_TRY(bv_observations_read(path, &(BvReadOptions){.level = NAN}, table, &report));
    bv_amplitude_add(sums, covariance, table);
    return NULL;
}

static BvError *sum_innovations(const BvTeam *team, const BvArchiveList *feedback,
                                const BvCovariance *covariance, BvAmplitudeSums *sums) {
    BvError *error = NULL;
    for (size_t i = 0; team->rank == 0 && !error && i < feedback->count; i++) {
        BvArena scratch = {0};
        error = bv_arena_finish(&scratch, add_feedback(&scratch, feedback->output,
                                                       feedback->times[i], covariance, sums));
    }
    BV_TRY(bv_team_agree_asleep(team, error));
    return bv_team_broadcast(team, sums, sizeof *sums);
}

typedef struct {
    double factor;
    const char *reason; /* NULL if the samples are taken as they are */
} Amplitude;

static BvError *fit_innovations(const BvCalibrationJob *job, const BvArchiveList *feedback,
                                const BvCovariance *covariance, Amplitude *amplitude) {
    const BvRun *run = job->run;
    BvAmplitudeSums sums = {0};
    double squared = 0, error = 0;
    BV_TRY(sum_innovations(run->team, feedback, covariance, &sums));
    if (!(sums.background > 0))
        return bv_config_error(job->section, "scale_to",
                               "the run used no height, u or v in the period; choose `none`, and "
                               "set calibrate.amplitude");
    bv_amplitude_squared(&sums, &squared, &error);
    if (squared < 2 * error)
        bv_warn(run->team, "the innovations are hardly larger than the stated observation errors, "
                           "so they fix the size of B poorly; check those errors, or cycle longer");
    squared = fmax(squared, error);
    amplitude->factor = sqrt(squared);
    return bv_arena_format(run->arena, &amplitude->reason, "to %zu innovations, within %.1f%%",
                           sums.count, 50 * error / squared);
}

static BvError *find_amplitude(const BvCalibrationJob *job, const BvSampleSource *source,
                               const BvArchiveList *feedback, const BvCovariance *covariance,
                               Amplitude *amplitude) {
    *amplitude = (Amplitude){1, NULL};
    if (feedback->count > 0)
        return fit_innovations(job, feedback, covariance, amplitude);
    if (job->target == BV_TARGET_MODEL_ERROR) {
        /* A weak constraint holds the error's rate constant. */
        amplitude->factor = (double)job->interval / (double)job->span;
        return bv_arena_format(job->run->arena, &amplitude->reason, "from %s to an interval of %s",
                               bv_duration_text(job->span).text,
                               bv_duration_text(job->interval).text);
    }
    if (!source->true_amplitude && !bv_config_find(job->section, "amplitude") &&
        !bv_config_find(job->section, "scale_to"))
        bv_warn(job->run->team,
                "these samples have the shape of the error but not its size, and there is no "
                "feedback to scale them to; run `barovar cycle` first, or set calibrate.amplitude");
    return NULL;
}

static BvError *report(const BvCalibrationJob *job, const Settings *settings,
                       const BvSampleCovariance *estimate, Amplitude amplitude) {
    const BvRun *run = job->run;
    bool background = job->target == BV_TARGET_BACKGROUND;
    BvSampleOrigin origin = {.interval = job->interval};
    BV_TRY(bv_config_text(run->arena, run->config, &origin.configuration));
    BV_TRY(bv_arena_format(run->arena, &origin.source, "%zu samples of %s", job->set.samples.count,
                           job->description));
    BV_TRY(estimate->write(estimate, settings->file, &origin));
    (void)printf("%s from %s\n", background ? "B" : "Q", origin.source);
    if (amplitude.reason)
        (void)printf("Scaled by %.4g %s\n", amplitude.factor, amplitude.reason);
    if (settings->amplitude != 1)
        (void)printf("Scaled by %.4g, as calibrate.amplitude asks\n", settings->amplitude);
    (void)putchar('\n');
    estimate->print(estimate, stdout);
    (void)printf("\nTo use it, set %s_error.file to %s\n", background ? "background" : "model",
                 settings->file);
    return NULL;
}

BvError *bv_calibration_job_run(const BvRun *run, BvConfig *section, const BvSampleSource *source) {
    BvModel *model = run->model;
    BvCalibrationJob job = {
        .run = run, .section = section, .set = {.arena = run->arena, .size = model->space.size}};
    Settings settings = {0};
    BvArchiveList feedback = {0};
    BvSampleCovariance *estimate = NULL;
    Amplitude amplitude;
    BV_TRY(prepare(&job, source, &settings, &feedback));
    BV_TRY(collect(&job, source));
    BV_TRY(model->operations->estimate(model, run->arena, section, &job.set.samples, &estimate));
    BV_TRY(find_amplitude(&job, source, &feedback, estimate->covariance, &amplitude));
    BV_TRY(estimate->scale(estimate, amplitude.factor * settings.amplitude));
    return bv_team_agree(
        run->team, run->team->rank == 0 ? report(&job, &settings, estimate, amplitude) : NULL);
}
