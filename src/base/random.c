#include "base/random.h"

#include "base/constants.h"

#include <Random123/philox.h>
#include <math.h>
#include <string.h>

uint64_t bv_hash(uint64_t hash, const void *data, size_t bytes) {
    const unsigned char *byte = data;
    for (size_t i = 0; i < bytes; i++)
        hash = (hash ^ byte[i]) * UINT64_C(0x100000001b3);
    return hash;
}

BvRandom bv_random(uint64_t seed, const char *purpose, int64_t time, uint64_t member) {
    return (BvRandom){seed, bv_hash(BV_HASH_START, purpose, strlen(purpose)), (uint64_t)time,
                      member};
}

static philox4x64_ctr_t draw(BvRandom stream, uint64_t index) {
    philox4x64_ctr_t counter = {{index, stream.time, stream.member, 0}};
    philox4x64_key_t key = {{stream.seed, stream.purpose}};
    return philox4x64(counter, key);
}

static double open_unit_interval(uint64_t bits) {
    return ((double)(bits >> 12) + 0.5) * 0x1p-52;
}

double bv_random_uniform(BvRandom stream, uint64_t index) {
    return open_unit_interval(draw(stream, index).v[0]);
}

/* Box-Muller, from other words than the uniform number's, so the two are independent. */
double bv_random_normal(BvRandom stream, uint64_t index) {
    philox4x64_ctr_t bits = draw(stream, index);
    return sqrt(-2 * log(open_unit_interval(bits.v[1]))) *
           cos(2 * BV_PI * open_unit_interval(bits.v[2]));
}

void bv_random_fill_normal(BvRandom stream, size_t count, double *values) {
    for (size_t i = 0; i < count; i++)
        values[i] = bv_random_normal(stream, i);
}
