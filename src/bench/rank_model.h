/* A cycle's time and traffic on any number of ranks that share no memory, from its ledger on one.
 * docs/performance.md has the equations. */
#ifndef BV_BENCH_RANK_MODEL_H
#define BV_BENCH_RANK_MODEL_H

#include "base/phases.h"

typedef struct {
    double latency;   /* s a message */
    double bandwidth; /* bytes a second, for each rank */
} BvInterconnect;

typedef struct {
    double serial, work, latency, transfer; /* s */
    double seconds;                         /* their sum */
    BvTraffic transposed, gathered;         /* messages and bytes of all ranks together */
} BvRankForecast;

BvRankForecast bv_rank_model(const BvLedger *alone, BvInterconnect network, int ranks);

#endif
