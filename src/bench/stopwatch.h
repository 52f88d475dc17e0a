/* Times short pieces of work on one rank. */
#ifndef BV_BENCH_STOPWATCH_H
#define BV_BENCH_STOPWATCH_H

#include "base/error.h"

#include <stddef.h>

typedef struct {
    BvError *(*call)(void *context);
    void *context;
    double *seconds; /* receives the shortest time of one call */
} BvWork;

/* Gives the pieces turns for `budget` seconds, and at least three each. Other load can only
 * lengthen a call, so the shortest is the steadiest; and by turns all meet the same clock speed. */
BV_CHECKED BvError *bv_stopwatch_compare(size_t count, const BvWork *works, double budget);

#endif
