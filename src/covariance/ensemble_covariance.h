/* The localised covariance of an ensemble, weight P o L, as a square root: see api/localised.h.
 * L is Gaspari and Cohn's correlation. The model's `localiser` applies it; a model that has none
 * but has `points`, such as a ring, gets the eigenvectors of L between those points. */
#ifndef BV_COVARIANCE_ENSEMBLE_COVARIANCE_H
#define BV_COVARIANCE_ENSEMBLE_COVARIANCE_H

#include "api/localised.h"
#include "api/members.h"

typedef struct {
    BvModel *model;
    double weight;
    BvLocaliser *localiser;
} BvEnsembleCovariance;

/* `half_width` is in metres, or INFINITY for no localisation. See BvTaper for `balanced`.
 * Collective. */
BV_CHECKED BvError *bv_ensemble_covariance_create(BvArena *arena, BvModel *model, double weight,
                                                  double half_width, bool balanced,
                                                  BvEnsembleCovariance *covariance);

/* The root at the resolution of `model`, from alpha to a state for each of `times` sets of members,
 * end to end. The members are states of the covariance's own model, and are copied. Collective. */
BV_CHECKED BvError *bv_ensemble_covariance_root(const BvEnsembleCovariance *covariance,
                                                BvArena *arena, BvModel *model, size_t times,
                                                const BvMembers *members, BvLinear *root);

#endif
