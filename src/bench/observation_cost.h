/* The cost of reading and screening many observations on one rank. */
#ifndef BV_BENCH_OBSERVATION_COST_H
#define BV_BENCH_OBSERVATION_COST_H

#include "base/error.h"

#include <stddef.h>

typedef struct {
    double reading;   /* s, to parse the file */
    double screening; /* s, to sort the rows and take them through every step */
    double memory;    /* bytes by which resident memory rose at most; NaN except on Linux */
} BvObservationCost;

/* Writes a temporary CSV file of `count` observations, half of them in one crowd, and takes the
 * best of three runs. It resets the process's record of peak memory. Not collective. */
BV_CHECKED BvError *bv_bench_observations(size_t count, BvObservationCost *cost);

#endif
