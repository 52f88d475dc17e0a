/* Hollingsworth and Lönnberg's method. Observation errors are independent from place to place, so
 * innovation covariances, extrapolated to no distance, give the background's error variance. What
 * the innovations' variance has beyond that is the observations'. */
#ifndef BV_VERIFY_INNOVATION_FIT_H
#define BV_VERIFY_INNOVATION_FIT_H

#include "verify/innovation_pairs.h"

/* The correlations of docs/background-error.md. For a wind they are those of streamfunction and
 * velocity potential. */
typedef enum {
    BV_SHAPE_GAUSSIAN,
    BV_SHAPE_TOAR,
    BV_SHAPE_SOAR,
    BV_SHAPE_AUTOMATIC /* Gaussian, unless the better of the others halves its misfit */
} BvShape;

extern const char *const bv_shape_names[]; /* ends with NULL */

enum {
    BV_FIT_FEWEST_PAIRS = 30 /* of a bin that counts */
};

typedef struct {
    double value;
    double error; /* standard error, by jackknife; NaN if a period has no pairs */
} BvEstimate;

/* Standard deviations are of one component of a wind. */
typedef struct {
    const char *refusal; /* why the estimates are NaN; NULL if they are not */
    BvShape shape;
    BvEstimate background_error, observation_error, length_scale;
    double divergent_fraction; /* NaN for a scalar */
    /* Over the pairs, and known also after a refusal. */
    double pairs, variance, assumed_background_error, assumed_observation_error;
} BvInnovationFit;

BvInnovationFit bv_innovation_fit(const BvPairBins periods[BV_PAIR_PERIODS], BvShape shape);

/* The fitted covariance at `distance`, of a `component` as in BvPairSums. NaN after a refusal. */
double bv_innovation_fit_at(const BvInnovationFit *fit, double distance, int component);

#endif
