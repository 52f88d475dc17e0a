/* What the sources tell a method about their errors, beyond each row's standard deviation. A zeroed
 * struct means independent Gaussian errors, and so does a NULL model. Biases are in bias.h. */
#ifndef BV_API_ERROR_MODEL_H
#define BV_API_ERROR_MODEL_H

#include "api/observation.h"

/* A series is the rows of one source, station and variable, in time order. A share of each error's
 * variance is a Markov process along the series, and the rest is independent. From a row to the
 * next, the process keeps exp(-time / time_scale - distance / length_scale). */
typedef struct {
    double share;          /* below 1; 0: no correlation */
    BvDuration time_scale; /* 0: no decay with time */
    double length_scale;   /* m; 0: no decay with distance */
} BvErrorCorrelation;

typedef enum {
    BV_VARQC_NONE,
    BV_VARQC_GAUSSIAN_FLAT,
    BV_VARQC_HUBER
} BvVarqcKind;

/* The tails of the errors' distribution. Lengths are in standard deviations. */
typedef struct {
    BvVarqcKind kind;
    double probability, half_width; /* of a gross error, and of its flat distribution */
    double threshold;               /* where the Huber norm turns from quadratic to linear */
    bool joint_wind;                /* u and v of one report share a weight */
} BvVarqc;

typedef struct {
    const char *name; /* the `source` of its rows */
    BvErrorCorrelation correlation;
    BvVarqc varqc;
} BvSourceErrors;

typedef struct {
    size_t count;
    BvSourceErrors *sources;
} BvErrorModel;

/* Never NULL: a source that the model does not know has the zeroed settings. */
const BvSourceErrors *bv_source_errors(const BvErrorModel *model, const BvObservations *table,
                                       const BvObservation *row);

#endif
