/* The time of one shallow-water tendency on one core. */
#ifndef BV_BENCH_TENDENCY_H
#define BV_BENCH_TENDENCY_H

#include "base/error.h"

typedef struct {
    int rows, columns;
    int transforms; /* scalar ones, both ways together */
    const char *kernel;
    double seconds;
} BvTendencyTime;

/* Not collective. */
BV_CHECKED BvError *bv_bench_tendency(int truncation, BvTendencyTime *time);

#endif
