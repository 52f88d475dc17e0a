/* The times of the shallow-water model's pieces on one core, beside the machine's floor. */
#ifndef BV_BENCH_TENDENCY_H
#define BV_BENCH_TENDENCY_H

#include "bench/floor.h"

/* Seconds. A step is four tendencies and the sums between them. */
typedef struct {
    double tendency;
    double tangent, adjoint; /* of a step */
} BvModelTime;

typedef struct {
    int rows, columns;
    const char *kernel;
    BvFloor floor;
    double step;         /* nonlinear, in double precision */
    BvModelTime time[2]; /* by BvPrecision */
} BvTendencyTime;

/* Neither is collective. */
BV_CHECKED BvError *bv_bench_tendency(int truncation, BvTendencyTime *time);
BV_CHECKED BvError *bv_bench_floor(int truncation, BvFloor *least);

#endif
