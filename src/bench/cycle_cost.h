/* The cost of cycling a configuration, with its output written. */
#ifndef BV_BENCH_CYCLE_COST_H
#define BV_BENCH_CYCLE_COST_H

#include "base/team.h"

typedef struct {
    double seconds;     /* of the fastest cycle */
    double peak_memory; /* bytes resident in the largest rank, at most, since its process began */
} BvCycleCost;

/* Runs the YAML `configuration` in a temporary folder. Collective. */
BV_CHECKED BvError *bv_bench_cycle(const BvTeam *team, const char *configuration,
                                   BvCycleCost *cost);

#endif
