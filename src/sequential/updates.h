/* The algebra of the ensemble filters. It knows no model: a state's values at points and the
 * equivalents of observations are all just rows. */
#ifndef BV_SEQUENTIAL_UPDATES_H
#define BV_SEQUENTIAL_UPDATES_H

#include "api/members.h"
#include "base/random.h"
#include "sequential/cells.h"

/* Observations, scaled so that their errors are independent and have variance 1. */
typedef struct {
    BvEnsembleRows perturbations; /* of the members' equivalents, about their mean */
    const double *innovations;    /* observed minus that mean */
} BvEvidence;

/* With a finite `half_width`, rows and observations must have places. */
typedef struct {
    double half_width; /* m, of the Gaspari-Cohn function; INFINITY: no localisation */
    double spacing;    /* m, between the nodes of bv_cells_update */
    size_t limit;      /* of the observations that a node takes, nearest first; 0: none */
} BvLocality;

/* What this rank did, counted. */
typedef struct {
    size_t analyses;     /* each of order members^3 */
    size_t observations; /* summed over the analyses; each of order members^2 */
    size_t products;     /* of a row and a node's weights; each of order members^2 */
} BvUpdateWork;

/* Analyses `rows` in the space of the members, node by node, with each observation's inverse
 * variance tapered by its distance. With a NULL `noise` it takes the symmetric square root.
 * Otherwise member k assimilates observations perturbed by centred draws of that stream's member k.
 * It adds to `work`, which may be NULL. Collective. */
BV_CHECKED BvError *bv_update_by_transform(const BvTeam *team, BvLocality locality,
                                           const BvEvidence *evidence, const BvRandom *noise,
                                           const BvEnsembleRows *rows, BvUpdateWork *work);

/* Adjusts `rows` to one observation after another, with each regression tapered by its distance.
 * Collective. */
BV_CHECKED BvError *bv_update_serially(const BvTeam *team, double half_width,
                                       const BvEvidence *evidence, const BvEnsembleRows *rows);

/* Mixes the members by a uniformly random orthogonal matrix that keeps their mean and covariance.
 */
BV_CHECKED BvError *bv_rotate_members(BvRandom stream, const BvMembers *members);

#endif
