/* This process's resident memory, in bytes; NaN except on Linux. */
#ifndef BV_BENCH_MEMORY_H
#define BV_BENCH_MEMORY_H

/* Forgets the peak so far, and returns what is resident now. */
double bv_memory_reset_peak(void);
double bv_memory_peak(void);

#endif
