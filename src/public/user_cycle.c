/* Analyses of a user's model, window after window, by the methods that `barovar cycle` has. */
#include "cycle/methods.h"
#include "public/boundary.h"
#include "public/user_model.h"
#include "variational/checks.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    BvArena arena;
    BvAnalysisSummary summary;
    double *background, *analysis; /* NULL before the first analysis */
    size_t observations;
    double *background_equivalents, *analysis_equivalents;
} Results;

struct BarovarCycle {
    BvArena arena;
    BvTeam team;
    BvUserModel user;
    BvMethodSetup setup;
    BvMethod *method;
    BvWindow window; /* the open one, with its first guess and observations */
    double *guess;
    BvUserObservations observations;
    Results results;
};

typedef struct {
    int seed;
    BvDuration window, timeslot;
} Settings;

static const BvOption seed_options[] = {
    {"seed", BV_OPTION_INTEGER, offsetof(Settings, seed), "1",
     .meaning = "chooses all random numbers", .maximum = INT_MAX},
};
static const BvOption window_options[] = {
    {"window", BV_OPTION_DURATION, offsetof(Settings, window), "6h",
     .meaning = "the length of a window", .positive = true, .maximum = 3660.0 * BV_DAY},
    {"timeslot", BV_OPTION_DURATION, offsetof(Settings, timeslot),
     .meaning = "by default the model's time step", .positive = true},
};
static const BvOptionTable seed_table = BV_OPTION_TABLE(seed_options);
static const BvOptionTable window_table = BV_OPTION_TABLE(window_options);

static BvError *parse_settings(BvArena *arena, const char *text, BvConfig **root) {
    BvSchema schema = {.arena = arena};
    BV_TRY(bv_config_parse(arena, "settings", text && *text ? text : "{}", root));
    BV_TRY(bv_schema_add(&schema, "", &seed_table));
    BV_TRY(bv_schema_add(&schema, "cycle", &window_table));
    BV_TRY(bv_methods_declare(&schema));
    return bv_config_validate(*root, &schema);
}

static BvError *open_first_window(BarovarCycle *cycle, BvConfig *root, BvTime start) {
    BvDuration step = cycle->user.model.time_step;
    Settings settings = {.timeslot = step};
    BvConfig *section = NULL;
    BV_REQUIRE(start >= bv_time_from_date((BvDate){1, 1, 1, 0, 0, 0}) &&
                   start <= bv_time_from_date((BvDate){9999, 1, 1, 0, 0, 0}),
               BV_ERROR_INPUT, "the start, %lld s, is outside the years 1 to 9999",
               (long long)start);
    BV_TRY(bv_config_section(root, "cycle", &section));
    BV_TRY(bv_config_read(section, &window_table, &settings));
    if (settings.timeslot % step != 0)
        return bv_config_error(section, "timeslot",
                               "must be a whole number of the model's time steps of %s",
                               bv_duration_text(step).text);
    if (settings.window / 2 % step != 0)
        return bv_config_error(section, "window",
                               "must be an even number of the model's time steps of %s, because "
                               "the analysis is at its centre",
                               bv_duration_text(step).text);
    return bv_window(start + settings.window / 2, settings.window, settings.timeslot,
                     &cycle->window);
}

static BvError *configure(BarovarCycle *cycle, BvArena *scratch, const char *text, BvTime start) {
    BvConfig *root = NULL;
    Settings settings = {0};
    BV_TRY(bv_public_plain_locale(scratch));
    BV_TRY(parse_settings(&cycle->arena, text, &root));
    BV_TRY(open_first_window(cycle, root, start));
    BV_TRY(bv_config_read(root, &seed_table, &settings));
    cycle->setup = (BvMethodSetup){.model = &cycle->user.model,
                                   .background_error = &cycle->user.covariance,
                                   .seed = (uint64_t)settings.seed};
    BV_TRY(bv_config_section(root, "analysis", &cycle->setup.config));
    BV_TRY(bv_method_create(&cycle->arena, &cycle->setup, &cycle->method));
    bv_config_warn_unused(root, &cycle->team);
    return NULL;
}

static BvError *set_up(BarovarCycle *cycle, const BarovarModel *model, const char *settings,
                       BvTime start, const double *first_guess) {
    cycle->team = bv_team(MPI_COMM_SELF);
    BV_TRY(bv_user_model_init(&cycle->user, &cycle->team, model, &cycle->observations));
    size_t size = cycle->user.model.space.size;
    BV_REQUIRE(first_guess, BV_ERROR_INPUT, "the first guess is NULL");
    BV_NEW(&cycle->arena, cycle->guess, size);
    bv_vector_copy(size, first_guess, cycle->guess);
    for (size_t i = 0; i < size; i++)
        BV_REQUIRE(isfinite(first_guess[i]), BV_ERROR_INPUT,
                   "element %zu of the first guess is not finite", i);
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, configure(cycle, &scratch, settings, start));
}

static BvError *create(const BarovarSession *session, const BarovarModel *model,
                       const char *settings, BvTime start, const double *first_guess,
                       BarovarCycle **cycle) {
    BV_REQUIRE(cycle, BV_ERROR_INPUT, "the place for the cycle is NULL");
    *cycle = NULL;
    BV_REQUIRE(session, BV_ERROR_INPUT, "the session is NULL");
    *cycle = calloc(1, sizeof **cycle);
    BV_REQUIRE(*cycle, BV_ERROR_RUNTIME, "out of memory");
    BvError *error = set_up(*cycle, model, settings, start, first_guess);
    if (error) {
        barovar_cycle_free(*cycle);
        *cycle = NULL;
    }
    return error;
}

BarovarError *barovar_cycle_create(BarovarSession *session, const BarovarModel *model,
                                   const char *settings, int64_t start, const double *first_guess,
                                   BarovarCycle **cycle) {
    return bv_public_error(__func__, create(session, model, settings, start, first_guess, cycle));
}

void barovar_cycle_free(BarovarCycle *cycle) {
    if (!cycle)
        return;
    bv_arena_release(&cycle->results.arena);
    bv_user_observations_clear(&cycle->observations);
    bv_arena_release(&cycle->arena);
    free(cycle);
}

static BarovarError *no_cycle(const char *function) {
    return bv_public_error(function, bv_error(BV_ERROR_INPUT, "the cycle is NULL"));
}

BarovarError *barovar_cycle_observe(BarovarCycle *cycle, const BarovarObservation *observation) {
    if (!cycle)
        return no_cycle(__func__);
    return bv_public_error(__func__,
                           bv_user_observations_add(&cycle->observations, &cycle->window,
                                                    cycle->user.model.space.size, observation));
}

/* The background and the analysis are made in `kept`. */
static BvError *pose(BarovarCycle *cycle, BvArena *scratch, BvArena *kept, BvAnalysisTask *task) {
    size_t size = cycle->user.model.space.size;
    *task = (BvAnalysisTask){.window = cycle->window, .first_guess = cycle->guess};
    BV_NEW(kept, task->background, size);
    BV_NEW(kept, task->analysis, size);
    BV_NEW(scratch, task->next_guess, size);
    return bv_user_observations_table(&cycle->observations, scratch, &task->observations);
}

static BvError *name_failures(BvArena *arena, const BvChecks *checks) {
    static const char *const kinds[] = {[BV_CHECK_ADJOINT] = "adjoint",
                                        [BV_CHECK_TANGENT] = "tangent-linear",
                                        [BV_CHECK_GRADIENT] = "gradient"};
    const char *list = "";
    for (size_t i = 0; i < checks->count; i++) {
        const BvCheck *check = &checks->items[i];
        double least = check->errors[0];
        for (int k = 1; check->kind != BV_CHECK_ADJOINT && k < BV_CHECK_SIZES; k++)
            least = fmin(least, check->errors[k]);
        if (!check->passed)
            BV_TRY(bv_arena_format(arena, &list, "%s%s%s test of the %s (relative error %.1e)",
                                   list, *list ? "; " : "", kinds[check->kind], check->name,
                                   least));
    }
    BV_REQUIRE(!*list, BV_ERROR_RUNTIME, "failed: %s", list);
    return NULL;
}

/* Every callback that was given is tested, whichever the cycle's own method uses. */
static BvError *check(BarovarCycle *cycle, BvArena *scratch) {
    BvMethodSetup setup = cycle->setup;
    BvPlan plan;
    BvAnalysisTask task;
    BvChecks checks;
    BV_REQUIRE(cycle->observations.count > 0, BV_ERROR_INPUT,
               "the open window has no observation to test with");
    BV_TRY(bv_config_parse(scratch, "settings", "tolerance: 0", &setup.config));
    BV_TRY(bv_plan_create(scratch, &setup, cycle->user.given.tangent ? BV_4DVAR : BV_FGAT, &plan));
    BV_TRY(pose(cycle, scratch, scratch, &task));
    BV_TRY(bv_user_observations_blame(&cycle->observations,
                                      bv_checks_run(scratch, &plan, &task, setup.seed, &checks)));
    return name_failures(scratch, &checks);
}

BarovarError *barovar_cycle_check(BarovarCycle *cycle) {
    if (!cycle)
        return no_cycle(__func__);
    BvArena scratch = {0};
    return bv_public_error(__func__, bv_arena_finish(&scratch, check(cycle, &scratch)));
}

static BvError *keep(const BvAnalysisTask *task, Results *results) {
    const BvObservations *table = task->observations;
    results->background = task->background;
    results->analysis = task->analysis;
    results->observations = table->count;
    BV_NEW(&results->arena, results->background_equivalents, table->count);
    BV_NEW(&results->arena, results->analysis_equivalents, table->count);
    for (size_t i = 0; i < table->count; i++) {
        size_t number = bv_user_observation_number(&table->rows[i]);
        results->background_equivalents[number] = table->rows[i].background;
        results->analysis_equivalents[number] = table->rows[i].analysis;
    }
    return NULL;
}

/* It moves on only when nothing more can fail. `results` ends up with what is to be released. */
static BvError *analyse(BarovarCycle *cycle, BvArena *scratch, Results *results) {
    const BvWindow *window = &cycle->window;
    BvDuration length = window->end - window->start;
    BvWindow next;
    BvAnalysisTask task;
    BV_TRY(bv_window(window->centre + length, length, window->timeslot, &next));
    BV_TRY(pose(cycle, scratch, &results->arena, &task));
    BV_TRY(bv_user_observations_blame(
        &cycle->observations,
        cycle->method->analyse(cycle->method, scratch, &task, &results->summary)));
    BV_TRY(keep(&task, results));

    Results earlier = cycle->results;
    cycle->results = *results;
    *results = earlier;
    cycle->window = next;
    bv_vector_copy(cycle->user.model.space.size, task.next_guess, cycle->guess);
    bv_user_observations_clear(&cycle->observations);
    return NULL;
}

BarovarError *barovar_cycle_analyse(BarovarCycle *cycle) {
    if (!cycle)
        return no_cycle(__func__);
    BvArena scratch = {0};
    Results results = {0};
    BvError *error = bv_arena_finish(&scratch, analyse(cycle, &scratch, &results));
    return bv_public_error(__func__, bv_arena_finish(&results.arena, error));
}

static BvError *get(const BarovarCycle *cycle, const char *name, size_t count, double *values) {
    const Results *results = &cycle->results;
    const BvAnalysisSummary *summary = &results->summary;
    size_t size = cycle->user.model.space.size;
    const double window[] = {(double)cycle->window.start, (double)cycle->window.end};
    const double iterations = summary->iterations;
    const struct {
        const char *name;
        size_t count;
        const double *values;
        bool always;
    } known[] = {
        {"window", 2, window, true},
        {"first_guess", size, cycle->guess, true},
        {"background", size, results->background, false},
        {"analysis", size, results->analysis, false},
        {"background_equivalents", results->observations, results->background_equivalents, false},
        {"analysis_equivalents", results->observations, results->analysis_equivalents, false},
        {"jb", 1, &summary->jb, false},
        {"jo_initial", 1, &summary->jo_initial, false},
        {"jo_final", 1, &summary->jo_final, false},
        {"iterations", 1, &iterations, false},
        {"gradient_reduction", 1, &summary->gradient_reduction, false},
    };
    BV_REQUIRE(name && (values || count == 0), BV_ERROR_INPUT, "the name or the array is NULL");
    for (size_t i = 0; i < BV_LENGTH(known); i++) {
        if (strcmp(name, known[i].name) != 0)
            continue;
        BV_REQUIRE(known[i].always || results->analysis, BV_ERROR_INPUT,
                   "there is no '%s' before the first analysis", name);
        BV_REQUIRE(count == known[i].count, BV_ERROR_INPUT, "'%s' has length %zu, not %zu", name,
                   known[i].count, count);
        for (size_t k = 0; k < count; k++)
            values[k] = known[i].values[k];
        return NULL;
    }
    return bv_error(BV_ERROR_INPUT, "no result is named '%s'; barovar.h lists them", name);
}

BarovarError *barovar_cycle_get(const BarovarCycle *cycle, const char *name, size_t count,
                                double *values) {
    return cycle ? bv_public_error(__func__, get(cycle, name, count, values)) : no_cycle(__func__);
}
