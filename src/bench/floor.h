/* The machine's floor for one shallow-water tendency in double precision on one core: the Legendre
 * sums of its nine transforms at the peak rate of multiply-adds, plus their bare FFTs. */
#ifndef BV_BENCH_FLOOR_H
#define BV_BENCH_FLOOR_H

#include "bench/stopwatch.h"
#include "model/sphere/transform.h"

enum {
    BV_FLOOR_TRANSFORMS = 9,
    BV_FLOOR_WORKS = 2
};

typedef struct {
    double multiply_adds;     /* 9 (T + 1)(T + 2) rows / 2: none is skipped near the poles */
    double peak;              /* multiply-adds a second, in registers */
    double legendre, fourier; /* s */
    double seconds;           /* their sum */
} BvFloor;

typedef struct BvFloorProbe BvFloorProbe;

/* Fills BV_FLOOR_WORKS `works` for the grid and kernel of `transform`, whose team is one rank. */
BV_CHECKED BvError *bv_floor_prepare(BvArena *arena, const BvTransform *transform, BvWork *works,
                                     BvFloorProbe **probe);
/* Once the works have been timed. */
BvFloor bv_floor_read(const BvFloorProbe *probe);

#endif
