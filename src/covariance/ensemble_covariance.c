#include "covariance/ensemble_covariance.h"

#include "covariance/point_localiser.h"
#include "ensemble/localisation.h"

#include <math.h>

static double gaspari_cohn(const void *half_width, double distance) {
    return bv_gaspari_cohn(distance, *(const double *)half_width);
}

BvError *bv_ensemble_covariance_create(BvArena *arena, BvModel *model, double weight,
                                       double half_width, bool balanced,
                                       BvEnsembleCovariance *covariance) {
    BvTaper taper = {gaspari_cohn, &half_width, balanced};
    *covariance = (BvEnsembleCovariance){.model = model, .weight = weight};
    if (isinf(half_width))
        return bv_uniform_localiser(arena, &covariance->localiser);
    if (model->operations->localiser)
        return model->operations->localiser(model, arena, &taper, &covariance->localiser);
    return bv_point_localiser(model, arena, &taper, &covariance->localiser);
}

/* Appends the scaled departures of `members` from their mean, as states of `model`. */
static BvError *perturb(BvArena *scratch, const BvEnsembleCovariance *covariance, BvModel *model,
                        const BvMembers *members, double *values) {
    BvModel *own = covariance->model;
    BvMembers departures;
    BvLinear resize;
    double *state = NULL;
    BV_NEW(scratch, state, own->space.size);
    BV_TRY(bv_members_clone(scratch, members, &departures));
    bv_members_to_perturbations(&departures,
                                sqrt(covariance->weight / (double)(members->count - 1)));
    if (model != own)
        BV_TRY(own->operations->resize(own, scratch, model, &resize));
    for (size_t k = 0; k < members->count; k++, values += model->space.size) {
        bv_space_scatter(&own->space, bv_member(&departures, k), model == own ? values : state);
        if (model != own)
            BV_TRY(bv_linear_apply(&resize, state, values));
    }
    return NULL;
}

static BvError *create_root(BvArena *scratch, const BvEnsembleCovariance *covariance,
                            BvArena *arena, BvModel *model, size_t times, const BvMembers *members,
                            BvLinear *root) {
    size_t set = members->count * model->space.size;
    double *values = NULL;
    BV_NEW(scratch, values, times * set);
    for (size_t time = 0; time < times; time++) {
        BvArena work = {0};
        BV_TRY(bv_arena_finish(
            &work, perturb(&work, covariance, model, &members[time], values + time * set)));
    }
    return covariance->localiser->root(covariance->localiser, arena, model,
                                       &(BvPerturbations){times, members->count, values}, root);
}

BvError *bv_ensemble_covariance_root(const BvEnsembleCovariance *covariance, BvArena *arena,
                                     BvModel *model, size_t times, const BvMembers *members,
                                     BvLinear *root) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch,
                           create_root(&scratch, covariance, arena, model, times, members, root));
}
