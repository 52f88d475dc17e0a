/* The cost of the reference cycle, or of a variant of it, with its output written. */
#ifndef BV_BENCH_CYCLE_COST_H
#define BV_BENCH_CYCLE_COST_H

#include "base/config.h"
#include "base/phases.h"

typedef struct {
    const BvTeam *team;
    const char *reference;  /* YAML */
    BvTextList assignments; /* the user's dotted.key=value, applied last */
} BvBench;

/* Times and counts are those of the fastest cycle. */
typedef struct {
    double seconds;
    int iterations;
    size_t observations;
    BvLedger ledger;                /* of this rank */
    BvTraffic transposed, gathered; /* messages and bytes of all ranks together */
    double peak_memory;             /* bytes resident in the largest rank, over the whole run */
    double total_memory;            /* the sum of all ranks' peaks; shared pages count in each */
} BvCycleCost;

/* Runs the reference with `changes`, assignments that end with NULL, in a temporary folder. Each
 * cycle stands between MPI_Pcontrol(1) and MPI_Pcontrol(0), for MPI profilers. Collective. */
BV_CHECKED BvError *bv_bench_cycle(const BvBench *bench, const char *const *changes,
                                   BvCycleCost *cost);
/* The same on rank 0, while the others sleep. Only rank 0 gets `cost`. Collective. */
BV_CHECKED BvError *bv_bench_cycle_alone(const BvBench *bench, const char *const *changes,
                                         BvCycleCost *cost);

#endif
