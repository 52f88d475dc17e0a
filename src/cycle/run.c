#include "cycle/run.h"

#include "cluster/site.h"
#include "cycle/initial.h"
#include "model/models.h"

#include <limits.h>
#include <string.h>

typedef struct {
    const char *output;
    int seed;
} Settings;

static const BvOption options[] = {
    {"output", BV_OPTION_PATH, offsetof(Settings, output),
     .meaning = "the folder that the run writes to", .harmless = true},
    {"seed", BV_OPTION_INTEGER, offsetof(Settings, seed), "1",
     .meaning = "chooses all random numbers", .maximum = INT_MAX},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

static const BvOption schedule_options[] = {
    {"first", BV_OPTION_TIME, offsetof(BvSchedule, first),
     .meaning = "the first analysis time; by default one window after the initial state"},
    {"last", BV_OPTION_TIME, offsetof(BvSchedule, last),
     .meaning = "no analysis is later; by default cycle.first. Moving it extends a run",
     .harmless = true},
    {"window", BV_OPTION_DURATION, offsetof(BvSchedule, window), "6h",
     .meaning = "the length of a window, and the time between analyses", .positive = true,
     .maximum = 3660.0 * BV_DAY},
    {"timeslot", BV_OPTION_DURATION, offsetof(BvSchedule, timeslot),
     .meaning = "observations are compared with the model at the nearest multiple of this; by "
                "default 1h, or the longest part of an hour that divides the window",
     .positive = true},
};
static const BvOptionTable schedule_table = BV_OPTION_TABLE(schedule_options);

BvError *bv_run_declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "", &option_table));
    return bv_schema_add(schema, "cycle", &schedule_table);
}

BvError *bv_run_output(BvConfig *config, const char **output) {
    Settings settings = {0};
    BV_TRY(bv_config_read(config, &option_table, &settings));
    if (!settings.output)
        return bv_config_error(config, "output", "is required: name the folder to write to");
    if (strchr(settings.output, '\\'))
        return bv_config_error(config, "output", "has a backslash, which NetCDF takes for a slash");
    *output = settings.output;
    return NULL;
}

BvError *bv_run_create(BvArena *arena, const BvTeam *team, BvConfig *config, BvRun **created) {
    Settings settings = {0};
    BV_TRY(bv_config_read(config, &option_table, &settings));
    BV_TRY(bv_site_accept(config));
    BvRun *run = NULL;
    BV_NEW(arena, run, 1);
    *run = (BvRun){.arena = arena,
                   .team = team,
                   .config = config,
                   .output = settings.output,
                   .seed = (uint64_t)settings.seed};
    *created = run;
    BvConfig *model = NULL;
    BV_TRY(bv_config_section(config, "initial", &run->initial));
    BV_TRY(bv_config_section(config, "model", &model));
    return bv_model_create(arena, team, model, run->initial, &run->model);
}

BvError *bv_run_background_error(const BvRun *run, BvCovariance **covariance) {
    BvConfig *section = NULL;
    BV_TRY(bv_config_section(run->config, "background_error", &section));
    return run->model->operations->covariance(run->model, run->arena, section, covariance);
}

BvError *bv_run_window(BvConfig *config, BvDuration *window) {
    BvConfig *section = NULL;
    BvSchedule schedule = {0};
    BV_TRY(bv_config_section(config, "cycle", &section));
    BV_TRY(bv_config_read(section, &schedule_table, &schedule));
    *window = schedule.window;
    return NULL;
}

static BvDuration common_divisor(BvDuration a, BvDuration b) {
    return b ? common_divisor(b, a % b) : a;
}

/* Each default follows from the keys before it. */
static BvError *read_schedule(BvConfig *section, BvTime initial_time, BvSchedule *schedule) {
    BV_TRY(bv_config_read(section, &schedule_table, schedule));
    BV_TRY(bv_config_suggest(section, "timeslot", "%s",
                             bv_duration_text(common_divisor(schedule->window, BV_HOUR)).text));
    BvTime first =
        schedule->first == BV_NO_TIME ? initial_time + schedule->window : schedule->first;
    BV_TRY(bv_config_suggest(section, "first", "%s", bv_time_text(first).text));
    BV_TRY(bv_config_suggest(section, "last", "%s", bv_time_text(first).text));
    return bv_config_read(section, &schedule_table, schedule);
}

BvError *bv_run_schedule(const BvRun *run, BvTime initial_time, BvSchedule *schedule) {
    BvConfig *section = NULL;
    *schedule = (BvSchedule){0};
    BV_TRY(bv_config_section(run->config, "cycle", &section));
    BV_TRY(read_schedule(section, initial_time, schedule));
    if (schedule->last < schedule->first)
        return bv_config_error(section, "last", "%s is before the first analysis, %s",
                               bv_time_text(schedule->last).text,
                               bv_time_text(schedule->first).text);
    BvWindow window;
    BvError *unfit = bv_schedule_window(schedule, 0, &window);
    if (unfit) {
        const char *key = bv_config_find(section, "window") ? "window" : "timeslot";
        BvError *placed = bv_config_error(section, key, "%s", bv_error_message(unfit));
        bv_error_free(unfit);
        return placed;
    }
    if (window.start < initial_time)
        return bv_config_error(section, "first",
                               "its window starts at %s, before the initial state of %s; the first "
                               "analysis can be at %s or later",
                               bv_time_text(window.start).text, bv_time_text(initial_time).text,
                               bv_time_text(initial_time + schedule->window / 2).text);
    schedule->last -= (schedule->last - schedule->first) % schedule->window;
    return NULL;
}

BvError *bv_run_begin(const BvRun *run, const BvCovariance *covariance, double *state, BvTime *time,
                      BvSchedule *schedule) {
    BvConfig *section = NULL;
    BvSchedule given = {0};
    BV_TRY(bv_config_section(run->config, "cycle", &section));
    BV_TRY(bv_config_read(section, &schedule_table, &given));
    BvInitialSetup setup = {.config = run->initial,
                            .covariance = covariance,
                            .stream = bv_random(run->seed, "initial perturbation", 0, 0),
                            .undated = given.first == BV_NO_TIME
                                           ? bv_time_from_date((BvDate){2000, 1, 1, 0, 0, 0})
                                           : given.first - given.window / 2};
    BV_TRY(bv_initial_state(run->model, &setup, time, state));
    return bv_run_schedule(run, *time, schedule);
}

size_t bv_schedule_count(const BvSchedule *schedule) {
    return (size_t)((schedule->last - schedule->first) / schedule->window) + 1;
}

BvError *bv_schedule_window(const BvSchedule *schedule, size_t index, BvWindow *window) {
    return bv_window(schedule->first + (BvDuration)index * schedule->window, schedule->window,
                     schedule->timeslot, window);
}

BvError *bv_run_advance(BvModel *model, const char *what, BvTime from, BvTime to, double *state) {
    if (to == from)
        return NULL;
    const BvModelOperations *operations = model->operations;
    return bv_error_context(
        model->noise ? operations->advance_with_noise(model, *model->noise, from, to, state)
                     : operations->advance(model, to - from, state),
        "%s, between %s and %s", what, bv_time_text(from).text, bv_time_text(to).text);
}
