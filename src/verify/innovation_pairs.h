/* Products of simultaneous innovations, summed in bins of distance. */
#ifndef BV_VERIFY_INNOVATION_PAIRS_H
#define BV_VERIFY_INNOVATION_PAIRS_H

#include "verify/innovations.h"

enum {
    BV_PAIR_BINS = 30,
    BV_PAIR_PERIODS = 8 /* equal parts of the time, for a jackknife */
};

typedef struct {
    double reach;            /* m: the end of the last bin */
    BvDuration simultaneous; /* a pair lies within one interval of this length, and in one cycle */
} BvPairing;

/* Sums over pairs. Squares are those of both ends, and of both components of a wind, averaged. */
typedef struct {
    double count, distance;
    double products[2]; /* of a scalar; or of a wind, along and across the great circle */
    double squares, error_squares, background_error_squares;
} BvPairSums;

typedef struct {
    bool wind;
    BvPairSums bins[BV_PAIR_BINS];
} BvPairBins;

/* Fills one set of bins for each period. For `wind`, the sample is that of u.
 *
 * Two reports at one place are no pair, nor are those of one station at different times, since they
 * may share an error. In a dense network only some of the distant pairs are taken, chosen without
 * regard to their values, so that n observations cost n log n. */
BV_CHECKED BvError *bv_innovation_pairs(const BvInnovations *innovations,
                                        const BvInnovationSample *sample, bool wind,
                                        BvPairing pairing, BvPairBins periods[BV_PAIR_PERIODS]);

/* The sum of all periods but number `without`, which may be -1. */
BvPairBins bv_pair_bins_pool(const BvPairBins periods[BV_PAIR_PERIODS], int without);

#endif
