#include "sequential/conditional_gaussian.h"

#include "sequential/background.h"
#include "sequential/conditional_moments.h"

#include <math.h>

typedef struct {
    BvModel *model;
    const BvCovariance *background_error;
    BvConditionalForm form;
    BvConditionalMoments moments;
    double started;
    double *unseen; /* the seconds since each given element was observed */
    BvCarried carried[3];
} Filter;

/* One window's work. */
typedef struct {
    Filter *filter;
    BvArena *arena;
    BvBackground background;
    double *weights;             /* H, as [used row][element] */
    double *from, *to, *halfway; /* x on its way to the next timeslot */
    double *change;              /* a state */
    double *covariance;          /* at the analysis time */
    double cost;                 /* of the innovations, each against its own variance */
} Pass;

static BvError *start_from_background_error(Filter *filter, BvArena *arena) {
    size_t n = filter->moments.size;
    BvLinear root;
    double *unit = NULL, *control = NULL;
    BV_TRY(filter->background_error->square_root(filter->background_error, arena, filter->model,
                                                 &root));
    BV_NEW(arena, unit, n);
    BV_NEW(arena, control, root.domain.size);
    for (size_t i = 0; i < n; i++) {
        unit[i] = 1;
        BV_TRY(bv_linear_apply_adjoint(&root, unit, control));
        BV_TRY(bv_linear_apply(&root, control, filter->moments.covariance + i * n));
        unit[i] = 0;
    }
    filter->started = 1;
    return NULL;
}

static BvError *check_errors(const BvErrorModel *errors) {
    for (size_t k = 0; errors && k < errors->count; k++) {
        const BvSourceErrors *source = &errors->sources[k];
        BV_REQUIRE(source->correlation.share == 0 && source->varqc.kind == BV_VARQC_NONE,
                   BV_ERROR_INPUT,
                   "conditional-gaussian needs independent Gaussian errors: remove the correlation "
                   "and VarQC of source '%s', or use another method",
                   source->name);
    }
    return NULL;
}

static BvError *tabulate_observations(Pass *pass) {
    const BvBackground *background = &pass->background;
    size_t n = pass->filter->moments.size;
    BvLinear tangent;
    double *column = NULL;
    BV_NEW(pass->arena, pass->weights, background->count * n);
    BV_NEW(pass->arena, column, background->count);
    BV_TRY(bv_observer_tangent(background->used, pass->arena, background->model, 0,
                               background->task->window.slots - 1, &tangent));
    for (size_t j = 0; j < n; j++) {
        bv_vector_zero(n, pass->change);
        pass->change[j] = 1;
        BV_TRY(bv_linear_apply(&tangent, pass->change, column));
        for (size_t i = 0; i < background->count; i++)
            pass->weights[i * n + j] = column[i];
    }
    return NULL;
}

static bool sees_alone(const Pass *pass, size_t row, size_t element) {
    size_t n = pass->filter->moments.size;
    for (size_t j = 0; j < n; j++)
        if (fabs(pass->weights[row * n + j] - (j == element)) > 1e-12)
            return false;
    return true;
}

/* Sets `to[element]` from the timeslot's observations of it, if there are any. Its error must hide
 * within the noise of one timeslot, which the straight path leaves out anyway. */
static BvError *read_path(Pass *pass, int slot, size_t element) {
    const BvBackground *background = &pass->background;
    const BvWindow *window = &background->task->window;
    Filter *filter = pass->filter;
    const char *name = filter->form.names[element];
    BvTime time = bv_window_slot_time(window, slot);
    double precision = 0, sum = 0;
    for (size_t i = bv_observer_slot_start(background->used, slot);
         i < bv_observer_slot_start(background->used, slot + 1); i++) {
        const BvObservation *row = bv_observer_row(background->used, i);
        if (!sees_alone(pass, i, element))
            continue;
        BV_REQUIRE(row->time == time, BV_ERROR_INPUT,
                   "conditional-gaussian needs %s at the timeslots themselves, but it is observed "
                   "at %s: set cycle.timeslot to the interval of the observations",
                   name, bv_time_text(row->time).text);
        precision += 1 / (row->error * row->error);
        sum += background->term->departures[i] / (row->error * row->error);
    }
    if (slot == 0)
        return NULL;
    filter->unseen[element] += (double)window->timeslot;
    /* Without an observation now, the next cannot come before another timeslot. */
    double gap = filter->unseen[element] + (precision > 0 ? 0 : (double)window->timeslot);
    BV_REQUIRE(gap <= (double)filter->form.longest_gap, BV_ERROR_INPUT,
               "conditional-gaussian needs %s at least every %s, but at %s its observations are "
               "too sparse: observe it at every cycle.timeslot (now %s), see that the screening "
               "keeps it, or use a method such as etkf",
               name, bv_duration_text(filter->form.longest_gap).text, bv_time_text(time).text,
               bv_duration_text(window->timeslot).text);
    if (precision == 0)
        return NULL;
    double largest = filter->form.noise[element] * sqrt((double)window->timeslot);
    BV_REQUIRE(1 / sqrt(precision) <= largest * (1 + 1e-9), BV_ERROR_INPUT,
               "conditional-gaussian takes the path of %s as known, but its error of %g is too "
               "noisy for that: it may be %g, the model's noise in one timeslot; lower it, or use "
               "a method such as etkf",
               name, 1 / sqrt(precision), largest);
    filter->unseen[element] = 0;
    pass->to[element] = background->trajectory.states[slot][element] + sum / precision;
    return NULL;
}

static void keep_analysis(Pass *pass) {
    const BvConditionalMoments *moments = &pass->filter->moments;
    bv_vector_copy(moments->size, moments->mean, pass->background.task->analysis);
    bv_vector_copy(moments->size * moments->size, moments->covariance, pass->covariance);
}

/* To the timeslot from the one before. Across a short gap, the model's forecast stands in for x. */
static BvError *predict(Pass *pass, int slot) {
    Filter *filter = pass->filter;
    BvConditionalMoments *moments = &filter->moments;
    const BvWindow *window = &pass->background.task->window;
    double seconds = (double)window->timeslot;
    bv_vector_copy(moments->size, moments->mean, pass->from);
    bv_vector_copy(moments->size, moments->mean, pass->to);
    if (slot > 0)
        BV_TRY(filter->model->operations->advance(filter->model, window->timeslot, pass->to));
    for (size_t i = 0; i < filter->form.given; i++) {
        BV_TRY(read_path(pass, slot, i));
        pass->halfway[i] = (pass->from[i] + pass->to[i]) / 2;
    }
    if (2 * slot == window->slots) { /* the centre lies between the two */
        bv_conditional_predict(moments, seconds / 2, pass->from, pass->halfway);
        keep_analysis(pass);
        bv_conditional_predict(moments, seconds / 2, pass->halfway, pass->to);
    } else if (slot > 0) {
        bv_conditional_predict(moments, seconds, pass->from, pass->to);
    }
    return NULL;
}

static void correct(Pass *pass, int slot) {
    const BvBackground *background = &pass->background;
    BvConditionalMoments *moments = &pass->filter->moments;
    size_t n = moments->size;
    for (size_t i = bv_observer_slot_start(background->used, slot);
         i < bv_observer_slot_start(background->used, slot + 1); i++) {
        const double *weights = pass->weights + i * n;
        double error = bv_observer_row(background->used, i)->error;
        bv_vector_copy(n, moments->mean, pass->change);
        bv_vector_add(n, -1, background->trajectory.states[slot], pass->change);
        double innovation =
            background->term->departures[i] - bv_vector_dot(n, weights, pass->change);
        pass->cost += bv_conditional_observe(moments, weights, innovation, error * error);
    }
}

static BvError *filter_window(Pass *pass) {
    BvAnalysisTask *task = pass->background.task;
    BvConditionalMoments *moments = &pass->filter->moments;
    bv_vector_copy(moments->size, task->first_guess, moments->mean);
    for (int slot = 0; slot < task->window.slots; slot++) {
        BV_TRY(predict(pass, slot));
        correct(pass, slot);
        BV_TRY(bv_observer_observe(pass->background.all, slot, moments->mean));
        if (bv_window_slot_time(&task->window, slot) == task->window.centre)
            keep_analysis(pass);
    }
    bv_vector_copy(moments->size, moments->mean, task->next_guess);
    return NULL;
}

static BvError *report_errors(const Pass *pass, BvFindings *findings) {
    BvModel *model = pass->filter->model;
    const BvConditionalForm *form = &pass->filter->form;
    size_t n = model->space.size;
    BvUncertainty *uncertainty = NULL;
    BV_NEW(pass->arena, uncertainty, 1);
    for (size_t i = 0; i < n; i++)
        pass->change[i] = sqrt(fmax(pass->covariance[i * n + i], 0));
    BV_TRY(model->operations->to_fields(model, pass->arena, pass->change,
                                        &uncertainty->standard_errors));
    findings->uncertainty = uncertainty;
    for (size_t i = form->given; i < n; i++)
        for (size_t j = i; j < n; j++) {
            const char *name = NULL;
            BV_TRY(bv_arena_format(pass->arena, &name, "covariance_%s_%s", form->names[i],
                                   form->names[j]));
            BV_TRY(bv_findings_add(findings, name, pass->covariance[i * n + j]));
        }
    return NULL;
}

static BvError *analyse(BvMethod *method, BvArena *arena, BvAnalysisTask *task,
                        BvAnalysisSummary *summary) {
    Filter *filter = method->data;
    size_t n = filter->moments.size;
    Pass pass = {.filter = filter, .arena = arena};
    BV_NEW(arena, pass.from, n);
    BV_NEW(arena, pass.to, n);
    BV_NEW(arena, pass.halfway, n);
    BV_NEW(arena, pass.change, n);
    BV_NEW(arena, pass.covariance, n * n);
    BV_TRY(check_errors(task->errors));
    if (filter->started == 0)
        BV_TRY(start_from_background_error(filter, arena));
    BV_TRY(bv_background_open(arena, filter->model, task, &pass.background));
    BV_TRY(bv_background_run(&pass.background, filter->background_error, BV_COMPARE_AT_TIMESLOT));
    BV_TRY(bv_background_screen(&pass.background, summary));
    BV_TRY(tabulate_observations(&pass));
    BV_TRY(filter_window(&pass));
    BV_TRY(bv_background_close(&pass.background, NULL, summary));
    summary->jb = fmax(pass.cost - summary->jo_final, 0);
    return task->findings ? report_errors(&pass, task->findings) : NULL;
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    BvModel *model = setup->model;
    if (!model->operations->conditional_form)
        return bv_config_error(
            setup->config, "method",
            "conditional-gaussian needs a model that is linear once the observed "
            "variables are given, as lorenz63 is; %s is not",
            model->name);
    Filter *filter = NULL;
    BV_NEW(arena, filter, 1);
    *filter = (Filter){.model = model, .background_error = setup->background_error};
    BV_TRY(bv_error_context(model->operations->conditional_form(model, arena, &filter->form),
                            "analysis.method conditional-gaussian"));
    BV_TRY(bv_conditional_create(arena, model, &filter->form, &filter->moments));
    BV_NEW(arena, filter->unseen, filter->form.given);
    size_t n = model->space.size;
    filter->carried[0] = (BvCarried){"conditional_started", 1, &filter->started};
    filter->carried[1] = (BvCarried){"conditional_covariance", n * n, filter->moments.covariance};
    filter->carried[2] = (BvCarried){"conditional_unseen", filter->form.given, filter->unseen};
    BV_NEW(arena, *method, 1);
    **method = (BvMethod){.analyse = analyse,
                          .carried = filter->carried,
                          .carried_count = BV_LENGTH(filter->carried),
                          .data = filter};
    return NULL;
}

const BvMethodType bv_conditional_gaussian_method = {"conditional-gaussian", NULL, create};
