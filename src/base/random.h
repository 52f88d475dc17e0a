/* Counter-based random numbers (Philox). A number is a function of its stream and index alone, so
 * it does not depend on the rank count, the order of calls or a restart. */
#ifndef BV_BASE_RANDOM_H
#define BV_BASE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t seed, purpose, time, member;
} BvRandom;

/* `purpose` keeps streams apart: "observation noise", a source's name, and so on. */
BvRandom bv_random(uint64_t seed, const char *purpose, int64_t time, uint64_t member);

double bv_random_uniform(BvRandom stream, uint64_t index); /* in (0, 1) */
double bv_random_normal(BvRandom stream, uint64_t index);  /* mean 0, variance 1 */

/* values[i] = bv_random_normal(stream, i) */
void bv_random_fill_normal(BvRandom stream, size_t count, double *values);

/* 64-bit FNV-1a, for keying streams. Start a hash with BV_HASH_START. */
#define BV_HASH_START UINT64_C(0xcbf29ce484222325)
uint64_t bv_hash(uint64_t hash, const void *data, size_t bytes);

#endif
