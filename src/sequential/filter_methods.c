#include "sequential/filter_methods.h"

#include "sequential/background.h"
#include "sequential/filter.h"

#include <math.h>

typedef struct {
    BvMethod method;
    BvEnsemble *ensemble;
    BvFilter *filter;
} FilterMethod;

static BvError *set_background(const BvEnsemble *ensemble, const BvEnsembleRun *run,
                               BvBackground *background) {
    double *means = NULL, *spreads = NULL;
    BV_NEW(background->arena, means, run->equivalents.size);
    BV_NEW(background->arena, spreads, run->equivalents.size);
    bv_members_mean(&run->equivalents, means);
    bv_members_spread(&run->equivalents, spreads);
    bv_background_set(background, means, spreads);
    return bv_ensemble_mean_state(ensemble, &run->centre, background->task->background);
}

/* The innovations' size over what spread and observation errors predict: it needs no truth. */
static BvError *report_consistency(const BvBackground *background) {
    const BvObservationTerm *term = background->term;
    double found = 0, expected = 0;
    for (size_t i = 0; i < term->count; i++) {
        const BvObservation *row = term->rows[i].row;
        double departure = term->departures[i] / row->error;
        double spread = row->background_error / row->error;
        found += term->weights[i] * departure * departure;
        expected += term->weights[i] * (1 + spread * spread);
    }
    if (expected == 0)
        return NULL;
    return bv_findings_add(background->task->findings, "innovation_ratio", sqrt(found / expected));
}

static BvError *analyse(BvMethod *method, BvArena *arena, BvAnalysisTask *task,
                        BvAnalysisSummary *summary) {
    const FilterMethod *self = method->data;
    BvEnsemble *ensemble = self->ensemble;
    const BvMembers *members = &ensemble->members;
    BvBackground background;
    BvEnsembleRun run;
    BV_TRY(bv_ensemble_begin(ensemble, task));
    BV_TRY(bv_background_open(arena, ensemble->model, task, &background));
    BV_TRY(bv_ensemble_run(ensemble, arena, &task->window, task->observations, false, &run));
    bv_ensemble_inflate(ensemble, &run);
    BV_TRY(set_background(ensemble, &run, &background));
    BV_TRY(bv_background_screen(&background, summary));
    BV_TRY(report_consistency(&background));

    BvFilterWindow window = {task->window.centre, background.all, background.term,
                             background.innovations, NULL};
    BV_NEW(arena, window.analysed, run.equivalents.size);
    BV_TRY(bv_filter_update(self->filter, &run, &window));
    BV_TRY(bv_ensemble_mean_state(ensemble, background.count > 0 ? members : &run.centre,
                                  task->analysis));
    BV_TRY(bv_ensemble_report(ensemble, task, &run.centre, members));
    BV_TRY(bv_ensemble_advance(ensemble, members, task->window.centre, task->window.end));
    BV_TRY(bv_ensemble_mean_state(ensemble, members, task->next_guess));
    return bv_background_close(&background, window.analysed, summary);
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvFilterKind kind,
                       BvMethod **method) {
    FilterMethod *self = NULL;
    BV_NEW(arena, self, 1);
    BvEnsembleDefaults defaults = bv_filter_defaults(kind, setup->model);
    BV_TRY(bv_ensemble_create(arena, setup, &defaults, &self->ensemble));
    BV_TRY(bv_filter_create(arena, kind, self->ensemble, setup->config, &self->filter));
    self->method = (BvMethod){.analyse = analyse,
                              .carried = self->ensemble->carried,
                              .carried_count = self->ensemble->carried_count,
                              .data = self};
    *method = &self->method;
    return NULL;
}

static BvError *create_enkf(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    return create(arena, setup, BV_FILTER_ENKF, method);
}

static BvError *create_eakf(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    return create(arena, setup, BV_FILTER_EAKF, method);
}

static BvError *create_etkf(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    return create(arena, setup, BV_FILTER_ETKF, method);
}

static BvError *create_letkf(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    return create(arena, setup, BV_FILTER_LETKF, method);
}

const BvMethodType bv_enkf_method = {"enkf", NULL, create_enkf};
const BvMethodType bv_eakf_method = {"eakf", NULL, create_eakf};
const BvMethodType bv_etkf_method = {"etkf", NULL, create_etkf};
const BvMethodType bv_letkf_method = {"letkf", bv_filter_declare, create_letkf};
