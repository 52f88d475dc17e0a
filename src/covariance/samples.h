/* Collects samples of an error, whatever they come from. No call is collective. */
#ifndef BV_COVARIANCE_SAMPLES_H
#define BV_COVARIANCE_SAMPLES_H

#include "api/sample_covariance.h"

/* It starts as zeros, but for `arena` and `size`, the local size of a state. */
typedef struct {
    BvArena *arena;
    size_t size;
    BvErrorSamples samples;
    size_t capacity;
    size_t group_start;
} BvSampleSet;

/* Adds factor (first - second) to the open group. `second` may be NULL. */
BV_CHECKED BvError *bv_samples_add(BvSampleSet *set, double factor, const double *first,
                                   const double *second);

/* Ends the open group. With `centre` its mean is removed, which leaves nothing of a lone sample. */
void bv_samples_end_group(BvSampleSet *set, bool centre);

#endif
