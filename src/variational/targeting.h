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

#include "api/error_model.h"
#include "api/observer.h"
#include "variational/singular.h"

/* P, the error covariance of the state that the forecast starts from. */
typedef struct {
    BvLinear root;     /* S */
    double *variances; /* h P h' for the observed field, on the grid */
    size_t pairs;      /* of the Hessian that it holds */
    double last_value; /* the least of their eigenvalues; 1 if nothing is left out */
} BvTargetPrior;

/* The observations that have reduced B, all taken as made at the analysis time. */
typedef struct {
    BvObservations *table;      /* with the fates and weights that the analysis gave it */
    const BvErrorModel *errors; /* may be NULL */
    BvWindow window;
    BvModel *model;         /* of `analysis` */
    const double *analysis; /* about which their operators are linearised */
    BvSingularRequest pairs;
} BvAssimilated;

/* P is B if `assimilated` is NULL. The variances include the scales of B that `model` does not
 * resolve. Collective. */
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
