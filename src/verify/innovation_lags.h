/* The covariance of a station's innovations in different cycles. An optimal analysis leaves nothing
 * in an innovation that could predict a later one, so it is then zero. */
#ifndef BV_VERIFY_INNOVATION_LAGS_H
#define BV_VERIFY_INNOVATION_LAGS_H

#include "verify/innovations.h"

typedef struct {
    size_t pairs, cycles; /* `cycles`: those in which a pair ends */
    double covariance;    /* the mean over those cycles */
    double correlation;
    double low, high; /* its 95% interval; NaN with too few cycles */
    /* "white", "nearly white", "underfitted" (positive: the observations have too little weight),
     * "overfitted", "undecided" or "too few cycles" */
    const char *verdict;
} BvLaggedCovariance;

/* Of used observations. A station's report nearest to an analysis time stands for that cycle, and
 * is no partner of one more than 100 km away. `lag` is a positive multiple of the cycles' step. */
BV_CHECKED BvError *bv_innovation_lag(const BvInnovations *innovations,
                                      const BvInnovationSample *sample, BvDuration lag,
                                      BvLaggedCovariance *lagged);

#endif
