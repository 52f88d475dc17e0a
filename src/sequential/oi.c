#include "sequential/oi.h"

#include "base/phases.h"
#include "covariance/pairs.h"
#include "sequential/selection.h"

enum {
    TABULATED,
    EXACT
};
enum {
    FORECAST,
    CLIMATOLOGY
};
enum {
    FEW_VALUES = 200 /* a model with no more than these takes all observations by default */
};

static const char *const selections[] = {
    [BV_SELECT_BOX] = "box", [BV_SELECT_POINT] = "point", [BV_SELECT_ALL] = "all", NULL};
static const char *const forms[] = {"tabulated", "exact", NULL};
static const char *const backgrounds[] = {"forecast", "climatology", NULL};

typedef struct {
    BvSelectionRule rule;
    int form, background, compare_at;
    BvDuration climatology_length;
} Settings;

static const BvOption options[] = {
    {"selection", BV_OPTION_CHOICE, offsetof(Settings, rule.kind), .choices = selections,
     .meaning =
         "what shares one choice of observations; by default a box, but a model of up to 200 "
         "values takes all"},
    {"covariance", BV_OPTION_CHOICE, offsetof(Settings, form), .choices = forms,
     .meaning = "how B is evaluated; by default tabulated, if the model can"},
    {"background", BV_OPTION_CHOICE, offsetof(Settings, background), "forecast",
     .choices = backgrounds,
     .meaning = "what each analysis corrects; climatology is the mean of a free run"},
};

static const BvOption forecast_options[] = {
    {"compare_at", BV_OPTION_CHOICE, offsetof(Settings, compare_at), "centre",
     .choices = bv_compare_times,
     .meaning = "the background that gives the departures, as in 3dvar or in fgat"},
};

static const BvOption climatology_options[] = {
    {"climatology_length", BV_OPTION_DURATION, offsetof(Settings, climatology_length), "360d",
     .positive = true, .meaning = "of that run, which starts from the first guess"},
};

static const BvOption local_options[] = {
    {"radius", BV_OPTION_NUMBER, offsetof(Settings, rule.radius), .unit = "m", .positive = true,
     .meaning = "within which observations are sought, in grid points for lorenz96; by default "
                "2000km, or 10 grid points"},
    {"most", BV_OPTION_INTEGER, offsetof(Settings, rule.most), .minimum = 1,
     .maximum = BV_INTERPOLATOR_MOST,
     .meaning = "observations in one selection; by default 150 for a box and 50 for a point"},
};

static const BvOption box_options[] = {
    {"box_size", BV_OPTION_NUMBER, offsetof(Settings, rule.box_size), .unit = "m", .positive = true,
     .meaning = "a box's side, before crowded ones are halved; by default 1000km, or 10 grid "
                "points"},
};

static const BvOptionTable table = BV_OPTION_TABLE(options),
                           forecast_table = BV_OPTION_TABLE(forecast_options),
                           climatology_table = BV_OPTION_TABLE(climatology_options),
                           local_table = BV_OPTION_TABLE(local_options),
                           box_table = BV_OPTION_TABLE(box_options);

typedef struct {
    BvMethod method;
    BvModel *model;
    const BvCovariance *covariance;
    BvPoints points;
    Settings settings;
    BvBoxes boxes;
    BvCarried climate; /* the gathered mean, and then the number of states in it */
} Oi;

static BvError *learn_climate(BvArena *arena, const Oi *self, const BvAnalysisTask *task) {
    BV_PHASE(BV_PHASE_TRAJECTORY);
    BvModel *model = self->model;
    BvDuration interval = task->window.end - task->window.start;
    BvDuration count = (self->settings.climatology_length + interval - 1) / interval;
    double *state = NULL, *mean = NULL;
    BV_NEW(arena, state, model->space.size);
    BV_NEW(arena, mean, model->space.size);
    bv_vector_copy(model->space.size, task->first_guess, state);
    for (BvDuration k = 0; k < count; k++) {
        BV_TRY(bv_error_context(model->operations->advance(model, interval, state),
                                "the free run for the climatology"));
        bv_vector_add(model->space.size, 1 / (double)count, state, mean);
    }
    self->climate.values[model->space.global_size] = (double)count;
    return bv_space_gather(&model->space, mean, self->climate.values);
}

static BvError *take_background(const Oi *self, BvBackground *background) {
    const BvSpace *space = &self->model->space;
    if (self->settings.background == FORECAST)
        return bv_background_run(background, self->covariance, self->settings.compare_at);
    double *mean = NULL;
    BV_NEW(background->arena, mean, space->size);
    if (self->climate.values[space->global_size] == 0)
        BV_TRY(learn_climate(background->arena, self, background->task));
    bv_space_scatter(space, self->climate.values, mean);
    return bv_background_hold(background, self->covariance, mean);
}

static BvError *report_work(const Oi *self, BvInterpolatorWork own, BvFindings *findings) {
    static const char *const names[] = {"oi_systems", "oi_covariances", "oi_multiplications"};
    double work[] = {own.systems, own.covariances, own.multiplications};
    /* Every rank solves that one system, so its count would depend on their number. */
    if (self->settings.rule.kind == BV_SELECT_ALL)
        return NULL;
    BV_TRY(bv_mpi(MPI_Allreduce(MPI_IN_PLACE, work, BV_LENGTH(work), MPI_DOUBLE, MPI_SUM,
                                self->model->team->communicator)));
    for (size_t i = 0; i < BV_LENGTH(work); i++)
        BV_TRY(bv_findings_add(findings, names[i], work[i]));
    return NULL;
}

static BvError *find_increment(const Oi *self, const BvBackground *background, double *increment) {
    BV_PHASE(BV_PHASE_MINIMISER);
    const BvTeam *team = self->model->team;
    const BvSelectionRule *rule = &self->settings.rule;
    size_t most = background->count, size = self->points.count * self->points.field_count;
    if (rule->kind != BV_SELECT_ALL && most > (size_t)rule->most)
        most = (size_t)rule->most;
    BV_REQUIRE(most <= BV_INTERPOLATOR_MOST, BV_ERROR_INPUT,
               "analysis.oi.selection: `all` takes up to %d observations, and the window has %zu; "
               "use `box`",
               BV_INTERPOLATOR_MOST, most);
    BvInterpolator *interpolator = NULL;
    double *values = NULL;
    BV_NEW(background->arena, values, size);
    BV_TRY(bv_interpolator_create(background, &self->points, self->covariance,
                                  self->settings.form == EXACT, most, &interpolator));
    BV_TRY(
        bv_team_agree(team, bv_boxes_interpolate(&self->boxes, background, interpolator, values)));
    BV_TRY(bv_local_share(team, size, values));
    BV_TRY(report_work(self, bv_interpolator_work(interpolator), background->task->findings));
    return bv_linear_apply(&self->points.from_points, values, increment);
}

static BvError *analyse(BvMethod *method, BvArena *arena, BvAnalysisTask *task,
                        BvAnalysisSummary *summary) {
    const Oi *self = method->data;
    BvBackground background;
    double *increment = NULL;
    BV_NEW(arena, increment, self->model->space.size);
    BV_TRY(bv_background_open(arena, self->model, task, &background));
    BV_TRY(take_background(self, &background));
    BV_TRY(bv_background_screen(&background, summary));
    if (background.count > 0)
        BV_TRY(find_increment(self, &background, increment));
    return bv_background_add(&background, increment, summary);
}

static BvError *read_rule(BvConfig *config, const BvPoints *points, Settings *settings) {
    BvSelectionRule *rule = &settings->rule;
    bool in_points = points->spacing > 0;
    if (rule->kind == BV_SELECT_ALL)
        return NULL;
    BV_TRY(bv_config_suggest(config, "radius", "%s", in_points ? "10" : "2000km"));
    BV_TRY(bv_config_suggest(config, "most", "%d", rule->kind == BV_SELECT_BOX ? 150 : 50));
    BV_TRY(bv_config_read(config, &local_table, settings));
    BV_TRY(bv_local_length(config, "radius", points, &rule->radius));
    if (rule->kind == BV_SELECT_POINT)
        return NULL;
    BV_TRY(bv_config_suggest(config, "box_size", "%s", in_points ? "10" : "1000km"));
    BV_TRY(bv_config_read(config, &box_table, settings));
    return bv_local_length(config, "box_size", points, &rule->box_size);
}

static BvError *read_settings(BvArena *arena, BvConfig *config, Oi *self) {
    const BvCovariance *covariance = self->covariance;
    Settings *settings = &self->settings;
    size_t values = self->points.count * self->points.field_count;
    BV_TRY(bv_config_suggest(config, "selection", "%s", values <= FEW_VALUES ? "all" : "box"));
    BV_TRY(bv_config_suggest(config, "covariance", "%s",
                             forms[covariance->pairs ? TABULATED : EXACT]));
    BV_TRY(bv_config_read(config, &table, settings));
    BV_TRY(bv_config_read(
        config, settings->background == FORECAST ? &forecast_table : &climatology_table, settings));
    BV_TRY(read_rule(config, &self->points, settings));
    if (settings->form == TABULATED)
        return covariance->pairs ? NULL
                                 : bv_config_error(config, "covariance",
                                                   "this model's B has no table; use `exact`");
    BvLinear root;
    BV_TRY(covariance->square_root(covariance, arena, self->model, &root));
    return bv_error_context(bv_pairs_check_size(&root, values), "analysis.oi.covariance");
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    Oi *self = NULL;
    BvConfig *config = NULL;
    BV_NEW(arena, self, 1);
    *self = (Oi){.method = {.analyse = analyse, .data = self},
                 .model = setup->model,
                 .covariance = setup->background_error};
    *method = &self->method;
    BV_TRY(bv_local_points(arena, setup, "oi", &self->points));
    BV_TRY(bv_config_section(setup->config, "oi", &config));
    BV_TRY(read_settings(arena, config, self));
    if (self->settings.background == CLIMATOLOGY) {
        self->climate = (BvCarried){"oi_climatology", self->model->space.global_size + 1, NULL};
        BV_NEW(arena, self->climate.values, self->climate.size);
        self->method.carried = &self->climate;
        self->method.carried_count = 1;
    }
    return bv_boxes_create(arena, self->model->team, &self->points, self->settings.rule,
                           &self->boxes);
}

static BvError *declare(BvSchema *schema) {
    const BvOptionTable *tables[] = {&table, &local_table, &box_table, &forecast_table,
                                     &climatology_table};
    for (size_t i = 0; i < BV_LENGTH(tables); i++)
        BV_TRY(bv_schema_add(schema, "analysis.oi", tables[i]));
    return NULL;
}

const BvMethodType bv_oi_method = {"oi", declare, create};
