#include "sequential/nudging.h"

#include "sequential/spreading.h"

#include <math.h>

typedef struct {
    BvDuration relaxation, time_radius;
    double radius;
    int most;
} Settings;

static const BvOption options[] = {
    {"relaxation", BV_OPTION_DURATION, offsetof(Settings, relaxation), .positive = true,
     .meaning = "time in which a departure at full weight falls to 1/e; by default two thirds of "
                "the window"},
    {"time_radius", BV_OPTION_DURATION, offsetof(Settings, time_radius), .positive = true,
     .meaning = "an observation's weight falls linearly to 0 this long before and after its time; "
                "by default half the window"},
    {"radius", BV_OPTION_NUMBER, offsetof(Settings, radius), .unit = "m", .positive = true,
     .meaning = "of influence, in grid points for lorenz96; by default 2000km, or 1 grid point"},
    {"most", BV_OPTION_INTEGER, offsetof(Settings, most), "50", .minimum = 1, .maximum = 1e6,
     .meaning = "observations of a field that one point takes; the radius shrinks to fit them"},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);

typedef struct {
    BvMethod method;
    BvModel *model;
    const BvCovariance *covariance;
    BvPoints points;
    Settings settings; /* a duration of 0 is its default */
    uint64_t told;
} Nudging;

/* One window's work. */
typedef struct {
    const Nudging *self;
    BvBackground background;
    BvDirectRows rows;
    double relaxation, time_radius; /* s */
    double *amounts, *masses;       /* work, by row */
    double *sums, *totals;          /* work, by point */
    double *change;                 /* work: a state */
} Work;

/* The integral of the weight in time, from the observation's time to `lag` after it. */
static double exposure(double lag, double radius) {
    double within = fmax(-radius, fmin(lag, radius));
    return within * (1 - fabs(within) / (2 * radius));
}

/* Solves the relaxation over a timeslot's share of the window exactly, as for one observation. The
 * change is then a mean of departures times less than 1, so no strength can overshoot. */
static BvError *relax(void *context, int slot, double *state) {
    const Work *work = context;
    const Nudging *self = work->self;
    const BvWindow *window = &work->background.task->window;
    const BvObservationTerm *term = work->background.term;
    BvTime now = bv_window_slot_time(window, slot);
    double half = (double)window->timeslot / 2;
    double before = slot > 0 ? half : 0, after = slot + 1 < window->slots ? half : 0;
    double full = -expm1(-(before + after) / work->relaxation);
    BV_TRY(bv_linear_apply(&work->rows.sampler, state, work->amounts));
    for (size_t i = 0; i < term->count; i++) {
        const BvObservation *row = term->rows[i].row;
        double lag = (double)(now - row->time);
        double time =
            exposure(lag + after, work->time_radius) - exposure(lag - before, work->time_radius);
        double target = row->value - (isnan(row->bias) ? 0 : row->bias);
        work->masses[i] = -term->weights[i] * expm1(-time / work->relaxation) / full;
        work->amounts[i] = work->masses[i] * (target - work->amounts[i]);
    }
    BvKernel kernel = {bv_compact_shape, self->settings.radius, self->settings.most};
    BV_TRY(bv_spread_to_points(
        &work->rows, &self->points,
        &(BvSpreading){kernel, work->amounts, work->masses, work->sums, work->totals}));
    for (size_t i = 0; i < self->points.count * self->points.field_count; i++)
        work->sums[i] /= fmax(1, work->totals[i]);
    BV_TRY(bv_linear_apply(&self->points.from_points, work->sums, work->change));
    bv_vector_add(self->model->space.size, full, work->change, state);
    return NULL;
}

/* Replaces the background's trajectory. */
static BvError *run_nudged(BvArena *arena, Work *work) {
    const Nudging *self = work->self;
    const Settings *settings = &self->settings;
    const BvAnalysisTask *task = work->background.task;
    BvWindowRun *trajectory = &work->background.trajectory;
    double length = (double)(task->window.end - task->window.start);
    work->relaxation = settings->relaxation ? (double)settings->relaxation : 2 * length / 3;
    work->time_radius = settings->time_radius ? (double)settings->time_radius : length / 2;
    BV_NEW(arena, work->amounts, work->rows.count);
    BV_NEW(arena, work->masses, work->rows.count);
    BV_NEW(arena, work->sums, self->points.count * self->points.field_count);
    BV_NEW(arena, work->totals, self->points.count * self->points.field_count);
    BV_NEW(arena, work->change, self->model->space.size);
    trajectory->force = relax;
    trajectory->context = work;
    BV_TRY(bv_window_run_from(trajectory, task->window.start, task->first_guess));
    for (int slot = 0; slot < task->window.slots; slot++)
        BV_TRY(bv_observer_observe(work->background.all, slot, trajectory->states[slot]));
    if (task->findings)
        task->findings->states = trajectory->states;
    return NULL;
}

static BvError *analyse(BvMethod *method, BvArena *arena, BvAnalysisTask *task,
                        BvAnalysisSummary *summary) {
    Nudging *self = method->data;
    Work work = {.self = self};
    BV_TRY(bv_background_open(arena, self->model, task, &work.background));
    BV_TRY(bv_background_run(&work.background, self->covariance, BV_COMPARE_AT_TIMESLOT));
    BV_TRY(bv_direct_screen(&work.background, "nudging", &self->told, summary, &work.rows));
    if (work.rows.count > 0)
        BV_TRY(run_nudged(arena, &work));
    const BvWindowRun *trajectory = &work.background.trajectory;
    size_t size = self->model->space.size;
    bv_vector_copy(size, trajectory->centre, task->analysis);
    bv_vector_copy(size, trajectory->states[task->window.slots - 1], task->next_guess);
    return bv_background_close(&work.background, NULL, summary);
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    Nudging *self = NULL;
    BvConfig *config = NULL;
    BV_NEW(arena, self, 1);
    *self = (Nudging){.method = {.analyse = analyse, .data = self},
                      .model = setup->model,
                      .covariance = setup->background_error};
    *method = &self->method;
    BV_TRY(bv_local_points(arena, setup, "nudging", &self->points));
    BV_TRY(bv_config_section(setup->config, "nudging", &config));
    BV_TRY(bv_config_suggest(config, "radius", "%s", self->points.spacing > 0 ? "1" : "2000km"));
    BV_TRY(bv_config_read(config, &table, &self->settings));
    return bv_local_length(config, "radius", &self->points, &self->settings.radius);
}

static BvError *declare(BvSchema *schema) {
    return bv_schema_add(schema, "analysis.nudging", &table);
}

const BvMethodType bv_nudging_method = {"nudging", declare, create};
