/* The mean of a series of paired differences, with a 95% interval that allows for autocorrelation.
 */
#ifndef BV_VERIFY_PAIRED_H
#define BV_VERIFY_PAIRED_H

#include <stddef.h>

typedef enum {
    BV_VERDICT_TOO_FEW,   /* cases for an interval */
    BV_VERDICT_UNDECIDED, /* the interval holds zero */
    BV_VERDICT_BETTER,    /* it lies below zero */
    BV_VERDICT_WORSE
} BvVerdict;

/* "too few cases", "not significant", "better", "worse" */
const char *bv_verdict_name(BvVerdict verdict);

enum {
    BV_PAIRED_FEWEST = 10 /* cases that get an interval */
};

typedef struct {
    double mean;      /* NaN without cases */
    double low, high; /* NaN with too few */
    BvVerdict verdict;
} BvPaired;

/* `differences` are in order of time, and are taken as evenly spaced. */
BvPaired bv_paired(const double *differences, size_t count);

#endif
