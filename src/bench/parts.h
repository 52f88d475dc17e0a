/* The parts of `barovar bench`. Each measures into a JSON object, and prints its tables from that
 * object alone, so that the two forms cannot disagree. Times are seconds, and sizes bytes. */
#ifndef BV_BENCH_PARTS_H
#define BV_BENCH_PARTS_H

#include "base/json.h"
#include "bench/cycle_cost.h"

typedef struct {
    const char *name;
    bool usual;      /* it runs when no part is named */
    bool collective; /* otherwise only rank 0 measures */
    /* Only the result of rank 0 counts. */
    BvError *(*measure)(const BvBench *bench, json_t *result);
    void (*print)(const json_t *result);
} BvBenchPart;

extern const BvBenchPart bv_transforms_part, bv_ectrans_part; /* transform_parts.c */
extern const BvBenchPart bv_cycle_part;                       /* cycle_part.c */
extern const BvBenchPart bv_operational_part, bv_growth_part,
    bv_observations_part;                 /* size_parts.c */
extern const BvBenchPart bv_scaling_part; /* scaling_part.c */
extern const BvBenchPart bv_local_part;   /* local_part.c */

#define BV_MEBIBYTE 1048576.0

#endif
