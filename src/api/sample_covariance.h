/* A covariance estimated from samples of the error: what goes to a model, and what comes back. */
#ifndef BV_API_SAMPLE_COVARIANCE_H
#define BV_API_SAMPLE_COVARIANCE_H

#include "api/covariance.h"

/* Vectors of the model's space. Their covariance is the sum of x x' over `freedom`. */
struct BvErrorSamples {
    double **vectors;
    size_t count;
    size_t freedom; /* `count`, less one for each mean that was removed */
};

/* What the file says of where its numbers come from. */
typedef struct {
    const char *configuration; /* YAML */
    const char *source;        /* one line on the samples */
    BvDuration interval;       /* that a model error builds up over; 0 for a background error */
} BvSampleOrigin;

struct BvSampleCovariance {
    const BvCovariance *covariance; /* as the estimate now stands */
    /* Multiplies every standard deviation. Collective. */
    BvError *(*scale)(BvSampleCovariance *estimate, double factor);
    /* Writes the file that the model's `covariance` reads. Not collective. */
    BvError *(*write)(const BvSampleCovariance *estimate, const char *path,
                      const BvSampleOrigin *origin);
    /* A summary for the user. Not collective. */
    void (*print)(const BvSampleCovariance *estimate, FILE *stream);
    void *data;
};

#endif
