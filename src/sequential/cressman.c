#include "sequential/cressman.h"

#include "sequential/spreading.h"

#include <math.h>

enum {
    CRESSMAN,
    BARNES,
    BRATSETH
};

static const char *const weightings[] = {"cressman", "barnes", "bratseth", NULL};

typedef struct {
    int weights, passes, most, compare_at;
    double radius, shrink, background_weight;
} Settings;

static const BvOption options[] = {
    {"weights", BV_OPTION_CHOICE, offsetof(Settings, weights), "cressman", .choices = weightings,
     .meaning = "how an observation's weight falls with distance; bratseth's passes converge to "
                "optimal interpolation"},
    {"passes", BV_OPTION_INTEGER, offsetof(Settings, passes), .minimum = 1, .maximum = 1e4,
     .meaning = "corrections, each of what those before it have left; by default 2, or 10 for "
                "bratseth"},
    {"radius", BV_OPTION_NUMBER, offsetof(Settings, radius), .unit = "m", .positive = true,
     .meaning = "of influence in the first pass, in grid points for lorenz96; by default 1200km "
                "for cressman, 2000km for the others, or 1 grid point"},
    {"most", BV_OPTION_INTEGER, offsetof(Settings, most), "50", .minimum = 1, .maximum = 1e6,
     .meaning = "observations of a field that one point takes; the radius shrinks to fit them"},
    {"compare_at", BV_OPTION_CHOICE, offsetof(Settings, compare_at), "centre",
     .choices = bv_compare_times,
     .meaning = "the background that gives the departures, as in 3dvar or in fgat"},
    /* Last, because Bratseth's passes have no use for them. */
    {"shrink", BV_OPTION_NUMBER, offsetof(Settings, shrink), "0.7", .positive = true, .maximum = 1,
     .meaning = "factor on the radius from one pass to the next"},
    {"background_weight", BV_OPTION_NUMBER, offsetof(Settings, background_weight), "1",
     .maximum = 1e6,
     .meaning = "factor on the weight that its error gives the background; 0 draws to the "
                "observations alone"},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);

typedef struct {
    BvMethod method;
    BvModel *model;
    const BvCovariance *covariance;
    BvPoints points;
    Settings settings;
    uint64_t told;
} Cressman;

/* One window's work. */
typedef struct {
    const Cressman *self;
    BvBackground background;
    BvDirectRows rows;
    double *precisions;    /* of each row: the background's error variance over its own */
    double *amounts;       /* work, by row */
    double *sums, *totals; /* work, by point or by row */
    double *increment;     /* a state */
} Work;

static double cressman_shape(double ratio) {
    return (1 - ratio * ratio) / (1 + ratio * ratio);
}

/* The radius is three standard deviations. */
static double barnes_shape(double ratio) {
    return exp(-4.5 * ratio * ratio);
}

static BvError *correct_successively(BvArena *arena, const Work *work) {
    const Settings *settings = &work->self->settings;
    const BvPoints *points = &work->self->points;
    const double *departures = work->background.term->departures;
    size_t size = points->count * points->field_count;
    BvSpreading pass = {{settings->weights == BARNES ? barnes_shape : cressman_shape,
                         settings->radius, settings->most},
                        work->amounts,
                        work->precisions,
                        work->sums,
                        work->totals};
    double *correction = NULL;
    BV_NEW(arena, correction, size);
    for (int k = 0; k < settings->passes; k++) {
        pass.kernel.radius = settings->radius * pow(settings->shrink, k);
        BV_TRY(bv_linear_apply(&work->rows.sampler, work->increment, work->amounts));
        for (size_t i = 0; i < work->rows.count; i++)
            work->amounts[i] = work->precisions[i] * (departures[i] - work->amounts[i]);
        BV_TRY(bv_spread_to_points(&work->rows, points, &pass));
        for (size_t i = 0; i < size; i++)
            if (work->totals[i] > 0)
                correction[i] += work->sums[i] / (settings->background_weight + work->totals[i]);
        BV_TRY(bv_linear_apply(&points->from_points, correction, work->increment));
    }
    return NULL;
}

/* With the correlations C and the precisions P, the passes solve (C + P^-1) z = d / sigma by
 * Jacobi's iteration, with row sums in place of the diagonal. The increment is sigma C z. */
static BvError *converge_to_optimum(BvArena *arena, const Work *work) {
    const Cressman *self = work->self;
    const BvPoints *points = &self->points;
    const BvObservationTerm *term = work->background.term;
    double *z = work->amounts, *counted = NULL;
    BV_NEW(arena, counted, term->count);
    for (size_t i = 0; i < term->count; i++)
        counted[i] = work->precisions[i] > 0;
    BvSpreading pass = {{bv_compact_shape, self->settings.radius, self->settings.most},
                        z,
                        counted,
                        work->sums,
                        work->totals};
    for (int k = 0; k < self->settings.passes; k++) {
        BV_TRY(bv_spread_to_rows(&work->rows, &pass));
        for (size_t i = 0; i < term->count; i++) {
            double precision = work->precisions[i];
            double left = term->departures[i] / term->rows[i].row->background_error - work->sums[i];
            if (precision > 0)
                z[i] += (precision * left - z[i]) / (1 + precision * work->totals[i]);
        }
    }
    BV_TRY(bv_spread_to_points(&work->rows, points, &pass));
    for (size_t f = 0; f < points->field_count; f++)
        for (size_t p = 0; p < points->count; p++)
            work->sums[f * points->count + p] *= self->covariance->standard_deviation(
                self->covariance,
                (BvSample){points->fields[f], points->latitudes[p], points->longitudes[p]});
    return bv_linear_apply(&points->from_points, work->sums, work->increment);
}

static BvError *find_increment(BvArena *arena, Work *work) {
    const Cressman *self = work->self;
    const BvObservationTerm *term = work->background.term;
    size_t size = self->points.count * self->points.field_count;
    size = size > term->count ? size : term->count;
    BV_NEW(arena, work->precisions, term->count);
    BV_NEW(arena, work->amounts, term->count);
    BV_NEW(arena, work->sums, size);
    BV_NEW(arena, work->totals, size);
    BV_NEW(arena, work->increment, self->model->space.size);
    for (size_t i = 0; i < term->count; i++) {
        const BvObservation *row = term->rows[i].row;
        work->precisions[i] = term->weights[i] * pow(row->background_error / row->error, 2);
    }
    return self->settings.weights == BRATSETH ? converge_to_optimum(arena, work)
                                              : correct_successively(arena, work);
}

static BvError *analyse(BvMethod *method, BvArena *arena, BvAnalysisTask *task,
                        BvAnalysisSummary *summary) {
    Cressman *self = method->data;
    Work work = {.self = self};
    BV_TRY(bv_background_open(arena, self->model, task, &work.background));
    BV_TRY(bv_background_run(&work.background, self->covariance, self->settings.compare_at));
    BV_TRY(bv_direct_screen(&work.background, "cressman", &self->told, summary, &work.rows));
    if (work.rows.count > 0) {
        BV_TRY(find_increment(arena, &work));
        summary->iterations = self->settings.passes;
    }
    return bv_background_add(&work.background, work.increment, summary);
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    Cressman *self = NULL;
    BvConfig *config = NULL;
    BV_NEW(arena, self, 1);
    *self = (Cressman){.method = {.analyse = analyse, .data = self},
                       .model = setup->model,
                       .covariance = setup->background_error};
    *method = &self->method;
    Settings *settings = &self->settings;
    BV_TRY(bv_local_points(arena, setup, "cressman", &self->points));
    BV_TRY(bv_config_section(setup->config, "cressman", &config));
    BV_TRY(bv_config_read(config, &(BvOptionTable){options, 1}, settings));
    bool optimal = settings->weights == BRATSETH;
    const char *radius = settings->weights == CRESSMAN ? "1200km" : "2000km";
    BV_TRY(bv_config_suggest(config, "passes", "%d", optimal ? 10 : 2));
    BV_TRY(bv_config_suggest(config, "radius", "%s", self->points.spacing > 0 ? "1" : radius));
    BV_TRY(bv_config_read(config, &(BvOptionTable){options, table.count - (optimal ? 2 : 0)},
                          settings));
    return bv_local_length(config, "radius", &self->points, &settings->radius);
}

static BvError *declare(BvSchema *schema) {
    return bv_schema_add(schema, "analysis.cressman", &table);
}

const BvMethodType bv_cressman_method = {"cressman", declare, create};
