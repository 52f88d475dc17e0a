#include "api/points.h"
#include "ensemble/parts.h"

#include <math.h>

void bv_ensemble_inflate(const BvEnsemble *ensemble, const BvEnsembleRun *run) {
    double factor = ensemble->inflation.multiplicative;
    bv_members_rescale(&run->equivalents, factor, NULL);
    bv_members_rescale(&run->centre, factor, NULL);
    bv_members_rescale(&run->end, factor, NULL);
    for (int slot = 0; slot < run->timeslot_count; slot++)
        bv_members_rescale(&run->timeslots[slot], factor, NULL);
}

static BvError *mean_of(BvArena *arena, const BvMembers *members, double **mean) {
    BV_NEW(arena, *mean, members->size);
    bv_members_mean(members, *mean);
    return NULL;
}

static BvError *relax_perturbations(BvArena *scratch, double share, const BvMembers *prior,
                                    const BvMembers *analysis) {
    double *prior_mean = NULL, *mean = NULL;
    BV_TRY(mean_of(scratch, prior, &prior_mean));
    BV_TRY(mean_of(scratch, analysis, &mean));
    for (size_t k = 0; k < analysis->count; k++) {
        const double *before = bv_member(prior, k);
        double *after = bv_member(analysis, k);
        for (size_t i = 0; i < analysis->size; i++)
            after[i] += share * ((before[i] - prior_mean[i]) - (after[i] - mean[i]));
    }
    return NULL;
}

/* Spread is lost where the observations are, so it is put back point by point. A model without
 * points has the elements of its state for them. */
typedef struct {
    const BvSpace *space;
    BvPoints points;
    size_t size;           /* of `values` */
    double *whole, *local; /* one perturbation, in global order and on this rank */
    double *values;        /* the same at the points */
} View;

static BvError *view_create(BvArena *arena, BvModel *model, View *view) {
    *view = (View){.space = &model->space, .size = model->space.global_size};
    BV_NEW(arena, view->whole, view->size);
    view->values = view->whole;
    if (!model->operations->points)
        return NULL;
    BV_TRY(model->operations->points(model, arena, &view->points));
    view->size = view->points.to_points.range.size;
    BV_NEW(arena, view->local, model->space.size);
    BV_NEW(arena, view->values, view->size);
    return NULL;
}

static BvError *view_perturbation(const View *view, const double *member, const double *mean) {
    for (size_t i = 0; i < view->space->global_size; i++)
        view->whole[i] = member[i] - mean[i];
    if (!view->local)
        return NULL;
    bv_space_scatter(view->space, view->whole, view->local);
    return bv_linear_apply(&view->points.to_points, view->local, view->values);
}

static BvError *view_add_to(const View *view, double *member) {
    if (view->local) {
        BV_TRY(bv_linear_apply(&view->points.from_points, view->values, view->local));
        BV_TRY(bv_space_gather(view->space, view->local, view->whole));
    }
    bv_vector_add(view->space->global_size, 1, view->whole, member);
    return NULL;
}

static BvError *sum_squares(BvArena *arena, const View *view, const BvMembers *members,
                            const double *mean, double **squares) {
    BV_NEW(arena, *squares, view->size);
    for (size_t k = 0; k < members->count; k++) {
        BV_TRY(view_perturbation(view, bv_member(members, k), mean));
        for (size_t i = 0; i < view->size; i++)
            (*squares)[i] += view->values[i] * view->values[i];
    }
    return NULL;
}

static BvError *relax_spread(BvArena *scratch, const BvEnsemble *ensemble, const BvMembers *prior,
                             const BvMembers *analysis) {
    View view;
    double *prior_mean = NULL, *mean = NULL, *before = NULL, *after = NULL;
    BV_TRY(view_create(scratch, ensemble->model, &view));
    BV_TRY(mean_of(scratch, prior, &prior_mean));
    BV_TRY(mean_of(scratch, analysis, &mean));
    BV_TRY(sum_squares(scratch, &view, prior, prior_mean, &before));
    BV_TRY(sum_squares(scratch, &view, analysis, mean, &after));
    double share = ensemble->inflation.relaxation_spread;
    for (size_t k = 0; k < analysis->count; k++) {
        BV_TRY(view_perturbation(&view, bv_member(analysis, k), mean));
        for (size_t i = 0; i < view.size; i++)
            view.values[i] *= after[i] > 0 ? share * (sqrt(before[i] / after[i]) - 1) : 0;
        BV_TRY(view_add_to(&view, bv_member(analysis, k)));
    }
    return NULL;
}

static BvError *add_draws(BvArena *scratch, BvEnsemble *ensemble, BvTime time,
                          const BvMembers *analysis) {
    BvMembers draws;
    BV_TRY(bv_members_create(scratch, analysis->count, analysis->size, &draws));
    BV_TRY(bv_ensemble_draw(ensemble, ensemble->parts->noise,
                            bv_random(ensemble->seed, "additive inflation", time, 0), &draws));
    bv_vector_add(draws.count * draws.size, ensemble->inflation.additive, draws.values,
                  analysis->values);
    return NULL;
}

static BvError *relax(BvArena *scratch, BvEnsemble *ensemble, BvTime time, const BvMembers *prior,
                      const BvMembers *analysis) {
    const BvInflation *inflation = &ensemble->inflation;
    if (inflation->relaxation > 0)
        BV_TRY(relax_perturbations(scratch, inflation->relaxation, prior, analysis));
    if (inflation->relaxation_spread > 0)
        BV_TRY(relax_spread(scratch, ensemble, prior, analysis));
    return inflation->additive > 0 ? add_draws(scratch, ensemble, time, analysis) : NULL;
}

BvError *bv_ensemble_relax(BvEnsemble *ensemble, BvTime time, const BvMembers *prior,
                           const BvMembers *analysis) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, relax(&scratch, ensemble, time, prior, analysis));
}
