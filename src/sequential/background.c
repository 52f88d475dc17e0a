#include "sequential/background.h"

#include <math.h>

BvError *bv_background_open(BvArena *arena, BvModel *model, BvAnalysisTask *task,
                            BvBackground *background) {
    *background = (BvBackground){.arena = arena, .model = model, .task = task};
    return bv_observer_create(arena, task->observations, &task->window, model, &background->all);
}

/* Observes the background plus `increment`, which may be NULL. */
static BvError *observe(BvBackground *background, const double *increment) {
    const BvWindowRun *trajectory = &background->trajectory;
    size_t size = background->model->space.size;
    double *state = NULL;
    BV_NEW(background->arena, state, size);
    for (int slot = 0; slot < trajectory->window.slots; slot++) {
        bool centred = background->compare_at == BV_COMPARE_AT_CENTRE;
        bv_vector_copy(size, centred ? trajectory->centre : trajectory->states[slot], state);
        if (increment)
            bv_vector_add(size, 1, increment, state);
        BV_TRY(bv_observer_observe(background->all, slot, state));
    }
    return NULL;
}

static BvError *record(BvBackground *background, const BvCovariance *covariance) {
    bv_vector_copy(background->model->space.size, background->trajectory.centre,
                   background->task->background);
    BV_TRY(observe(background, NULL));
    bv_observer_record_background(background->all, covariance);
    return NULL;
}

BvError *bv_background_run(BvBackground *background, const BvCovariance *covariance,
                           BvCompareAt compare_at) {
    const BvAnalysisTask *task = background->task;
    BvWindowRun *trajectory = &background->trajectory;
    background->compare_at = compare_at;
    BV_TRY(bv_window_run_create(background->arena, background->model, &task->window, trajectory));
    BV_TRY(bv_window_run_from(trajectory, task->window.start, task->first_guess));
    return record(background, covariance);
}

BvError *bv_background_hold(BvBackground *background, const BvCovariance *covariance,
                            const double *state) {
    const BvWindow *window = &background->task->window;
    BvWindowRun *trajectory = &background->trajectory;
    size_t size = background->model->space.size;
    BV_TRY(bv_window_run_create(background->arena, background->model, window, trajectory));
    bv_vector_copy(size, state, trajectory->centre);
    for (int slot = 0; slot < window->slots; slot++)
        bv_vector_copy(size, state, trajectory->states[slot]);
    return record(background, covariance);
}

void bv_background_set(BvBackground *background, const double *equivalents, const double *spreads) {
    for (size_t i = 0; i < bv_observer_count(background->all); i++) {
        BvObservation *row = bv_observer_row(background->all, i);
        row->background = equivalents[i];
        if (spreads)
            row->background_error = spreads[i];
    }
}

static BvError *list_used(BvBackground *background) {
    BV_TRY(bv_observer_used(background->arena, background->all, &background->used));
    BV_NEW(background->arena, background->elements, bv_observer_count(background->used));
    for (size_t i = 0; i < bv_observer_count(background->all); i++)
        if (bv_observer_row(background->all, i)->fate == BV_FATE_USED)
            background->elements[background->count++] = i;
    return NULL;
}

/* Against the row's error alone, every innovation of a poor background would look gross. */
static void weigh_innovations(BvObservationTerm *term, double *work) {
    for (size_t i = 0; i < term->count; i++) {
        const BvObservation *row = term->rows[i].row;
        double spread = isfinite(row->background_error) ? row->background_error : 0;
        work[i] = term->whitened[i] * row->error / hypot(row->error, spread);
    }
    bv_tails_weigh(term->tails, term->count, work, term->weights, NULL);
    bv_observation_term_record(term);
}

BvError *bv_background_screen(BvBackground *background, BvAnalysisSummary *summary) {
    BvArena *arena = background->arena;
    const BvAnalysisTask *task = background->task;
    BV_TRY(bv_correction_begin(arena, task->bias, task->observations, &task->window,
                               &background->correction));
    if (task->screen)
        BV_TRY(task->screen(task->screen_context, task->observations));
    BV_TRY(list_used(background));
    BV_TRY(bv_observation_term_create(arena, task->errors, task->observations, background->used,
                                      &background->term));
    BvObservationTerm *term = background->term;
    for (size_t i = 0; i < term->count; i++)
        term->departures[i] = term->rows[i].row->value - term->rows[i].row->background;
    BV_TRY(bv_observation_term_weigh(term));
    *summary = (BvAnalysisSummary){.jo_initial = term->jo,
                                   .jo_final = term->jo,
                                   .gradient_reduction = 1,
                                   .stop_reason = "none"};
    BV_NEW(arena, background->innovations, term->count);
    weigh_innovations(term, background->innovations);
    return bv_linear_apply(&term->weight, term->departures, background->innovations);
}

static BvError *implied_jb(const BvBackground *background, double *jb) {
    const BvObservationTerm *term = background->term;
    double *residuals = NULL, sum = 0;
    BV_NEW(background->arena, residuals, term->count);
    BV_TRY(bv_linear_apply(&term->weight, term->departures, residuals));
    for (size_t i = 0; i < term->count; i++)
        sum += (background->innovations[i] - residuals[i]) * residuals[i];
    *jb = fmax(sum / 2, 0);
    return NULL;
}

static void depart_from_analysis(BvObservationTerm *term) {
    for (size_t i = 0; i < term->count; i++)
        term->departures[i] = term->rows[i].row->value - term->rows[i].row->analysis;
}

BvError *bv_background_close(BvBackground *background, const double *equivalents,
                             BvAnalysisSummary *summary) {
    BvObservationTerm *term = background->term;
    if (!equivalents)
        bv_observer_record_analysis(background->all);
    for (size_t i = 0; equivalents && i < bv_observer_count(background->all); i++)
        bv_observer_row(background->all, i)->analysis = equivalents[i];
    /* The state was analysed with the old coefficients, so its Jb is measured with them too. */
    depart_from_analysis(term);
    BV_TRY(bv_correction_subtract(&background->correction, background->used, term->departures));
    BV_TRY(implied_jb(background, &summary->jb));
    BV_TRY(bv_correction_finish(&background->correction));
    depart_from_analysis(term);
    BV_TRY(bv_observation_term_weigh(term));
    summary->jo_final = term->jo;
    return NULL;
}

BvError *bv_background_add(BvBackground *background, const double *increment,
                           BvAnalysisSummary *summary) {
    const BvAnalysisTask *task = background->task;
    BvWindowRun *trajectory = &background->trajectory;
    size_t size = background->model->space.size;
    bv_vector_copy(size, trajectory->centre, task->analysis);
    if (background->count > 0) {
        BV_TRY(observe(background, increment));
        bv_vector_add(size, 1, increment, task->analysis);
        BV_TRY(bv_window_run_from(trajectory, task->window.centre, task->analysis));
    }
    bv_vector_copy(size, trajectory->states[task->window.slots - 1], task->next_guess);
    return bv_background_close(background, NULL, summary);
}
