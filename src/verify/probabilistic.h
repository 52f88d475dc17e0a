/* How well an ensemble describes its own error: spread, the continuous ranked probability score
 * and the rank histogram, as weighted sums over verifying values. No call is collective. */
#ifndef BV_VERIFY_PROBABILISTIC_H
#define BV_VERIFY_PROBABILISTIC_H

#include "base/arena.h"

/* The fair CRPS of n >= 2 members in ascending order, which in the mean is that of the distribution
 * they are drawn from, whatever n is:  sum |x_i - y| / n  -  sum |x_i - x_j| / (2 n (n - 1)). */
double bv_crps(size_t count, const double *sorted, double truth);

/* What the members say of one verifying value. */
typedef struct {
    double error;    /* of their mean */
    double variance; /* about their mean, over n - 1 */
    double noise;    /* the variance of the verifying value's own error */
    double crps;
    size_t below, tied; /* members less than the value, and equal to it */
} BvPointScore;

/* It overwrites `members`. An observation has an `error`, a standard deviation, and `draws` has a
 * standard normal number for each member: CRPS and rank are then those of members that were
 * observed with the same error. For a true value these are 0 and NULL. */
BvPointScore bv_judge_members(size_t count, double *members, double value, double error,
                              const double *draws);

typedef struct {
    size_t members, count;
    double weight, error, squares, variance, noise, crps;
    double *ranks; /* members + 1 weights; the first is for values below all members */
} BvTally;

BV_CHECKED BvError *bv_tally_create(BvArena *arena, size_t members, BvTally *tally);
/* A value that ties with members shares its weight among the ranks that it could have. */
void bv_tally_add(BvTally *tally, double weight, const BvPointScore *point);

/* In the unit of the values, but for the ratio. */
typedef struct {
    double spread;     /* the root of the mean variance */
    double rmse, bias; /* of the ensemble mean */
    double noise;      /* the root-mean-square error of the verifying values */
    double ratio, crps;
} BvEnsembleScore;

BvEnsembleScore bv_tally_score(const BvTally *tally);

/* The error that the ensemble predicts for its mean over the one that it has, which is 1 if the
 * truth is like a member:  sqrt((n + 1) / n spread^2 + noise^2) / rmse.  NaN if rmse is 0. */
double bv_spread_ratio(double members, double spread, double noise, double rmse);

#endif
