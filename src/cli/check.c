/* barovar check: adjoint, tangent-linear and gradient tests in a configuration's first window. */
#include "cli/command.h"

#include "base/constants.h"
#include "cycle/initial.h"
#include "cycle/methods.h"
#include "cycle/nature.h"
#include "cycle/run.h"
#include "obs/table.h"
#include "variational/checks.h"
#include "variational/incremental.h"
#include "variational/operator_checks.h"

#include <math.h>

enum {
    PROBES = 100 /* of each variable */
};

/* A method without outer loops has its model tested as 4D-Var would use it. */
static BvError *choose_plan(const BvRun *run, BvCovariance *covariance, BvPlan *plan) {
    BvMethodSetup setup = {.model = run->model, .background_error = covariance, .seed = run->seed};
    BvMethod *method = NULL;
    BV_TRY(bv_config_section(run->config, "analysis", &setup.config));
    BV_TRY(bv_method_create(run->arena, &setup, &method));
    const BvPlan *own = bv_incremental_plan(method);
    if (!own || own->loop_count == 0)
        return bv_plan_create(run->arena, &setup, BV_4DVAR, plan);
    *plan = *own;
    return NULL;
}

static BvError *gather(const BvRun *run, BvAnalysisTask *task) {
    BvSources *sources = NULL;
    const BvTruth *truth = NULL;
    BV_TRY(bv_sources_create(run->arena, run->team, run->config, run->seed, run->model, &sources));
    if (bv_sources_need_truth(sources)) {
        BvNature *nature = NULL;
        BV_TRY(bv_nature_create(run->arena, run->team, run->config, &task->window, &nature));
        BV_TRY(bv_nature_start(nature, false));
        truth = bv_nature_truth(nature);
    }
    task->errors = bv_sources_errors(sources);
    task->bias = bv_sources_bias(sources);
    task->screen = bv_sources_screen;
    task->screen_context = sources;
    return bv_sources_gather(sources, run->arena, &task->window, truth, &task->observations);
}

static bool any_used(const BvObservations *table) {
    for (size_t i = 0; i < table->count; i++)
        if (table->rows[i].fate == BV_FATE_USED)
            return true;
    return false;
}

/* A probe's value is only its noise until the background is known. */
static BvError *add_background(void *context, BvObservations *probes) {
    (void)context;
    for (size_t i = 0; i < probes->count; i++)
        probes->rows[i].value += probes->rows[i].background;
    return NULL;
}

/* Observations at random places through the window, of each variable that the model has. */
static BvError *make_probes(const BvRun *run, BvAnalysisTask *task) {
    const BvWindow *window = &task->window;
    BvRandom places = bv_random(run->seed, "probe places", 0, 0);
    BvRandom noise = bv_random(run->seed, "probe noise", 0, 0);
    BV_TRY(bv_observations_create(run->arena, &task->observations));
    BvObservations *table = task->observations;
    for (int probe = 0; probe < PROBES; probe++)
        for (int variable = 0; table->operators[variable]; variable++) {
            if (!bv_can_observe(table->operators[variable], run->model))
                continue;
            BvObservation *row = NULL;
            BV_TRY(bv_observations_add(table, &row));
            row->time = window->end - (window->end - window->start) * (PROBES - 1 - probe) / PROBES;
            row->latitude = asin(2 * bv_random_uniform(places, 2 * table->count) - 1) / BV_DEGREE;
            row->longitude = 360 * bv_random_uniform(places, 2 * table->count + 1);
            row->variable = variable;
            bv_geometry_draw(table->operators[variable], places, table->count, row);
            row->error = table->operators[variable]->default_error;
            row->value = row->error * bv_random_normal(noise, table->count);
        }
    task->screen = add_background;
    bv_note(run->team, "the first window has no observations to use, so %zu are made up",
            table->count);
    return NULL;
}

static BvError *run_checks(const BvRun *run, BvChecks *checks) {
    BvCovariance *covariance = NULL;
    BvPlan plan;
    BvSchedule schedule;
    BvTime time = BV_NO_TIME;
    BvAnalysisTask task = {0};
    double *guess = NULL;
    BV_NEW(run->arena, guess, run->model->space.size);
    BV_NEW(run->arena, task.background, run->model->space.size);
    BV_TRY(bv_run_background_error(run, &covariance));
    BV_TRY(choose_plan(run, covariance, &plan));
    BV_TRY(bv_run_begin(run, covariance, guess, &time, &schedule));
    BV_TRY(bv_schedule_window(&schedule, 0, &task.window));
    BV_TRY(gather(run, &task));
    if (!any_used(task.observations))
        BV_TRY(make_probes(run, &task));
    BV_TRY(bv_integrate(run->model, time, task.window.start, guess));
    BV_TRY(bv_operator_checks_stir(run->arena, &plan, task.observations, run->seed, guess));
    task.first_guess = guess;
    BV_TRY(bv_checks_run(run->arena, &plan, &task, run->seed, checks));
    return bv_operator_checks_run(run->arena, &plan, &task, run->seed, checks);
}

static void print_row(const BvCheck *check) {
    static const char *const kinds[] = {"adjoint", "tangent-linear", "gradient"};
    char resolution[48] = "";
    int used = 0;
    if (check->model->truncation > 0)
        used = snprintf(resolution, sizeof resolution, "T%d/", check->model->truncation);
    (void)snprintf(resolution + used, sizeof resolution - (size_t)used, "%s",
                   bv_duration_text(check->model->time_step).text);
    printf("%-14s  %-10s  %-21s  %-6s", kinds[check->kind], resolution, check->name,
           check->passed ? "ok" : "FAILED");
    if (check->kind == BV_CHECK_ADJOINT)
        printf("  %7.1e", check->errors[0]);
    else if (check->linear)
        printf("  %7s  %7.1e", "linear", check->errors[0]);
    else
        printf("  %7d", check->decades);
    for (int i = 0; check->kind != BV_CHECK_ADJOINT && !check->linear && i < BV_CHECK_SIZES; i++)
        printf("  %7.1e", check->errors[i]);
    printf("\n");
}

static void print_rows(const BvChecks *checks, BvCheckKind kind) {
    for (size_t i = 0; i < checks->count; i++)
        if (checks->items[i].kind == kind)
            print_row(&checks->items[i]);
}

static void print_table(const BvChecks *checks) {
    static const char *const heading = "test            resolution  operator               result";
    printf("%s    error\n", heading);
    print_rows(checks, BV_CHECK_ADJOINT);
    printf("\n%s  decades  error at perturbations of 1, 0.1, ..., 1e-%d\n", heading,
           BV_CHECK_SIZES - 1);
    print_rows(checks, BV_CHECK_TANGENT);
    print_rows(checks, BV_CHECK_GRADIENT);
}

static BvError *check(const BvInvocation *invocation) {
    BvRun *run = NULL;
    BvChecks checks = {0};
    BV_TRY(bv_run_create(invocation->arena, invocation->team, invocation->config, &run));
    BV_TRY(run_checks(run, &checks));
    size_t failures = 0;
    for (size_t i = 0; i < checks.count; i++)
        failures += !checks.items[i].passed;
    if (run->team->rank == 0)
        print_table(&checks);
    BV_REQUIRE(failures == 0, BV_ERROR_RUNTIME, "%zu of %zu checks failed", failures, checks.count);
    bv_note(run->team, "all %zu checks passed", checks.count);
    return NULL;
}

const BvCommand bv_check_command = {
    .name = "check",
    .usage = "CONFIG.yaml",
    .summary = "adjoint, tangent-linear and gradient tests of this configuration",
    .help = "Tests each operator and the whole chain in the first window, at the resolution of\n"
            "each outer loop. It writes no file, and exits with status 1 if a test fails.\n",
    .takes_config = true,
    .run = check,
};
