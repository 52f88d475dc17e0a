/* ECMWF's transforms as a yardstick: runs `ectrans-benchmark-dp`, if it is on the PATH. */
#ifndef BV_BENCH_ECTRANS_H
#define BV_BENCH_ECTRANS_H

#include "base/error.h"

/* The shortest time of one scalar transform on the full Gaussian grid of `rows`, on one thread, in
 * seconds. NaN if the program is not installed. Not collective. */
BV_CHECKED BvError *bv_bench_ectrans(int truncation, int rows, double *seconds);

#endif
