/* The innovations of many cycles, by source and variable, as anomalies from their means. They are
 * what innovation_pairs.h and innovation_lags.h work on. No call is collective. */
#ifndef BV_VERIFY_INNOVATIONS_H
#define BV_VERIFY_INNOVATIONS_H

#include "api/observation.h"

typedef struct {
    BvTime cycle, time; /* of the analysis, and of the observation */
    uint64_t station;   /* a hash of its name, or of its place if it has none */
    double latitude, longitude;
    double value;     /* observation minus background */
    double northward; /* in the sample of u, the value of the same report's v; otherwise NaN */
    double error, background_error; /* as the analysis assumed them */
    /* If values are independent, the mean that was removed gives two of this station the
     * correlation -coupling. */
    double coupling;
    bool used;
} BvInnovation;

typedef struct {
    const char *source, *variable;
    BvInnovation *items;
    size_t count, capacity;
    double share; /* of the places, which are kept or left at random */
} BvInnovationSample;

typedef struct {
    BvArena *arena;
    size_t most; /* in a sample, beyond which places are left out; 0: no limit */
    BvInnovationSample *samples;
    size_t count, capacity;
    size_t cycles;
    BvTime first, last;
    BvDuration step; /* the shortest time between two cycles; 0 if there is only one */
} BvInnovations;

/* Adds the used and passive rows of one cycle. Cycles come in order of time. */
BV_CHECKED BvError *bv_innovations_add(BvInnovations *all, BvTime cycle,
                                       const BvObservations *table);

/* After the last cycle. Removes the mean of each station that has ten reports, and the source's
 * from the others, and scales the anomalies to the variance that they had about the true mean.
 * Samples are then in order of source and variable, and their items in order of station and time.
 */
void bv_innovations_finish(BvInnovations *all);

#endif
