/* What an error covariance must offer: its square root U, with B = U U'.
 *
 * The control vector v, with increment U v, is replicated and ordered from large scales to small.
 * The control vector of a lower resolution is therefore the start of that of a higher one, and
 * means the same increment there. */
#ifndef BV_API_COVARIANCE_H
#define BV_API_COVARIANCE_H

#include "api/model.h"

/* The covariances between the errors of a list of samples. */
typedef struct {
    /* Sets matrix[i * columns + j] to that of the samples with the indices left[i] and right[j].
     * Samples of one place cost less if they follow each other, here and in the list. Not
     * collective; an element's bits depend on nothing but its two samples. */
    void (*block)(const void *context, size_t rows, const size_t *left, size_t columns,
                  const size_t *right, double *matrix);
    const void *context;
} BvPairs;

struct BvCovariance {
    /* U for `model`, which is the model that made this covariance or another resolution of it.
     * Collective. */
    BvError *(*square_root)(const BvCovariance *covariance, BvArena *arena, BvModel *model,
                            BvLinear *root);

    /* The standard deviation of one sample's error, in the field's unit. Cheap, and the same on
     * every rank. */
    double (*standard_deviation)(const BvCovariance *covariance, BvSample sample);

    void *data;

    /* The covariances between `samples` of height, u and v, each at a cost that does not depend on
     * the resolution. NULL if only the square root gives them: see covariance/pairs.h. */
    BvError *(*pairs)(const BvCovariance *covariance, BvArena *arena, size_t count,
                      const BvSample *samples, BvPairs *pairs);
};

#endif
