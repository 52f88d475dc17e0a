/* The factor on B that explains a run's innovations. With the right statistics an innovation d has
 * E[d^2] = factor^2 sb^2 + so^2; each observation's equation is weighted by 1 / so^2. */
#ifndef BV_COVARIANCE_AMPLITUDE_H
#define BV_COVARIANCE_AMPLITUDE_H

#include "api/covariance.h"
#include "api/observation.h"

typedef struct {
    size_t count;
    double excess, excess_squared; /* sums of d^2 / so^2 - 1, and of its square */
    double background;             /* sum of sb^2 / so^2 */
} BvAmplitudeSums;

/* Adds the used observations of a feedback table that are of a field itself: height, u or v. */
void bv_amplitude_add(BvAmplitudeSums *sums, const BvCovariance *covariance,
                      const BvObservations *feedback);

/* factor^2, which noise can make negative, and its standard error for independent innovations.
 * `sums->background` must be above 0. */
void bv_amplitude_squared(const BvAmplitudeSums *sums, double *value, double *error);

#endif
