#include "covariance/samples.h"

BvError *bv_samples_add(BvSampleSet *set, double factor, const double *first,
                        const double *second) {
    BvErrorSamples *samples = &set->samples;
    double *sample = NULL;
    BV_TRY(bv_arena_reserve(set->arena, &samples->vectors, &set->capacity, samples->count + 1,
                            sizeof(double *)));
    BV_NEW(set->arena, sample, set->size);
    for (size_t i = 0; i < set->size; i++)
        sample[i] = factor * (second ? first[i] - second[i] : first[i]);
    samples->vectors[samples->count++] = sample;
    return NULL;
}

/* The mean is taken about the first sample, so that equal samples leave exact zeros. */
static void remove_mean(size_t size, size_t count, double *const *vectors) {
    for (size_t i = 0; i < size; i++) {
        double origin = vectors[0][i], sum = 0;
        for (size_t k = 0; k < count; k++)
            sum += vectors[k][i] - origin;
        for (size_t k = 0; k < count; k++)
            vectors[k][i] = (vectors[k][i] - origin) - sum / (double)count;
    }
}

void bv_samples_end_group(BvSampleSet *set, bool centre) {
    BvErrorSamples *samples = &set->samples;
    size_t count = samples->count - set->group_start;
    if (!centre) {
        samples->freedom += count;
    } else if (count > 1) {
        remove_mean(set->size, count, samples->vectors + set->group_start);
        samples->freedom += count - 1;
    } else {
        samples->count = set->group_start;
    }
    set->group_start = samples->count;
}
