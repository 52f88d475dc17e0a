/* A made-up analysis of any size, for the cost of the ensemble filters' algebra. */
#ifndef BV_BENCH_FILTER_CASE_H
#define BV_BENCH_FILTER_CASE_H

#include "sequential/updates.h"

typedef struct {
    BvEnsembleRows rows;
    BvEvidence evidence;
} BvFilterCase;

/* Rows and observations lie at random all over the sphere, and their values are standard normal. */
BV_CHECKED BvError *bv_filter_case_create(BvArena *arena, size_t members, size_t rows,
                                          size_t observations, BvFilterCase *made);

#endif
