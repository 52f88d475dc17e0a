/* The square root of an ensemble's covariance P, localised by a correlation L:
 *
 *     increment = sum over members k of perturbation[k] o (L^1/2 alpha[k])
 *
 * with o the product at each place, has the covariance P o L if alpha is standard normal. */
#ifndef BV_API_LOCALISED_H
#define BV_API_LOCALISED_H

#include "api/model.h"

/* States of one model, as [time][member], end to end. P is the sum of x x' over the members. */
typedef struct {
    size_t times, members;
    const double *values;
} BvPerturbations;

/* L, which is 1 at distance 0 and must be positive definite. */
struct BvTaper {
    double (*at)(const void *context, double distance); /* in m, along the great circle */
    const void *context;
    bool balanced; /* localise what is left of the fields once their balance is taken out */
};

struct BvLocaliser {
    /* The root for `model`, which is the one that made this or another resolution of it. It gives a
     * state for each time, from one alpha. Alpha is replicated, as [mode][member], from large
     * scales to small: that of a lower resolution is its start. Collective. */
    BvError *(*root)(const BvLocaliser *localiser, BvArena *arena, BvModel *model,
                     const BvPerturbations *perturbations, BvLinear *root);
    void *data;
};

#endif
