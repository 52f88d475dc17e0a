/* Times short pieces of work on one rank. */
#ifndef BV_BENCH_STOPWATCH_H
#define BV_BENCH_STOPWATCH_H

#include "base/error.h"

typedef BvError *BvWork(void *context);

/* The shortest time of one call, in seconds, among those made in `budget` seconds, and at least
 * three. Other load on the machine can only lengthen a call, so the shortest is the steadiest. */
BV_CHECKED BvError *bv_stopwatch_best(BvWork *work, void *context, double budget, double *seconds);

#endif
