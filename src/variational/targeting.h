/* Where one more observation would help most. An observation h with the error variance r lowers
 * the expected energy of a forecast's error by
 *
 *     h P M' E M P h' / (h P h' + r)
 *
 * With P = S S' and the singular values s and vectors x of E^1/2 M S, the numerator is the sum of
 * (s h x)^2. The leading vectors thus give a map, which is too low by at most the square of the
 * first value left out. */
#ifndef BV_VARIATIONAL_TARGETING_H
#define BV_VARIATIONAL_TARGETING_H

#include "variational/plan.h"
#include "variational/singular.h"

/* P, the error covariance of the state that the forecast starts from. */
typedef struct {
    BvLinear root;      /* S */
    double *deviations; /* the root of h P h' for the observed field, on the grid */
    size_t pairs;       /* of the Hessian that it holds */
    double last_value;  /* the least of their eigenvalues; 1 if nothing is left out */
} BvTargetPrior;

/* What reduced B to the error of an analysis. States are those of the targeting's model. */
typedef struct {
    BvObservations *table;      /* with the fates and weights that the analysis gave it */
    const BvErrorModel *errors; /* may be NULL */
    BvWindow window;
    /* If the increment was at the window's start, the guess there and how the observations saw it.
     * If it is NULL, B and all observations are taken to be valid at the time of `analysis`. */
    const double *first_guess;
    BvFormulation formulation;
    const double *analysis;
    BvSingularRequest pairs;
    size_t samples; /* see bv_posterior_standard_errors; only with a first guess */
} BvAssimilated;

/* P is B if `assimilated` is NULL. Collective. */
BV_CHECKED BvError *bv_target_prior(BvArena *arena, BvModel *model, const BvCovariance *covariance,
                                    const BvAssimilated *assimilated, BvField field,
                                    BvTargetPrior *prior);

/* The reduction for `field` at each point of the grid, from the singular vectors of the prior's
 * root. `error` is the observation's standard deviation. Collective. */
BV_CHECKED BvError *bv_target_map(BvModel *model, const BvTargetPrior *prior,
                                  const BvSingularVectors *leading, BvField field, double error,
                                  double *map);

/* The points of the `most` highest peaks of a map, highest first. A peak is above zero and above
 * its eight neighbours. It returns their number. */
size_t bv_map_peaks(const BvGrid *grid, const double *map, size_t most, size_t *peaks);

#endif
