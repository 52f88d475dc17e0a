/* Localisation that needs no operation of its own from the model. Every rank does all the work. */
#ifndef BV_COVARIANCE_POINT_LOCALISER_H
#define BV_COVARIANCE_POINT_LOCALISER_H

#include "api/localised.h"

/* L = 1: alpha is one number for each member. */
BV_CHECKED BvError *bv_uniform_localiser(BvArena *arena, BvLocaliser **localiser);

/* For a small model of one resolution: alpha weighs the eigenvectors of L between the model's
 * `points`. On a ring they are its Fourier modes. Negative eigenvalues, which a taper that reaches
 * round the ring has, are dropped, and the diagonal is then scaled back to 1. Collective. */
BV_CHECKED BvError *bv_point_localiser(BvModel *model, BvArena *arena, const BvTaper *taper,
                                       BvLocaliser **localiser);

#endif
