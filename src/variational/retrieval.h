/* 1D-Var: the height and wind x at one place that minimise
 *
 *     J(x) = sum over fields of ((x - xb) / sigma_b)^2 / 2
 *          + sum over measurements of ((y - h(x)) / sigma_o)^2 / 2
 *
 * A measurement that looks beyond the place sees the background's shape there, shifted by x - xb.
 * No call here is collective. */
#ifndef BV_VARIATIONAL_RETRIEVAL_H
#define BV_VARIATIONAL_RETRIEVAL_H

#include "api/observation.h"

/* Arrays of this length are indexed by BvField: height, u and v. */
enum {
    BV_RETRIEVED = BV_FIELD_V + 1
};

typedef struct {
    const BvObservationOperator *kind;
    BvObservation *row;
    size_t sample_count;
    const BvSample *samples;
    const double *values; /* of the background, at `samples` */
} BvMeasurement;

/* Of its measurements, only those whose fate is BV_FATE_USED enter the cost. */
typedef struct {
    size_t count;
    const BvMeasurement *measurements;
    double background[BV_RETRIEVED], background_error[BV_RETRIEVED];
} BvColumnProblem;

typedef struct {
    int iterations;      /* the most Gauss-Newton steps */
    double tolerance;    /* a step of fewer posterior standard deviations is the last */
    double largest_cost; /* of 2 J a measurement; 0: no limit */
} BvRetrievalSettings;

typedef enum {
    BV_RETRIEVAL_OK,
    BV_RETRIEVAL_NO_MEASUREMENT,
    BV_RETRIEVAL_NOT_CONVERGED,
    BV_RETRIEVAL_INCONSISTENT,
    BV_RETRIEVAL_STATUS_COUNT
} BvRetrievalStatus;

const char *bv_retrieval_status_name(BvRetrievalStatus status);

typedef struct {
    double increment[BV_RETRIEVED];                /* x - xb */
    double covariance[BV_RETRIEVED][BV_RETRIEVED]; /* posterior, linearised at x */
    double jb, jo;
    int measurements, iterations;
    BvRetrievalStatus status;
} BvRetrieval;

BV_CHECKED BvError *bv_retrieve(const BvColumnProblem *problem, const BvRetrievalSettings *settings,
                                BvRetrieval *retrieval);

/* h(xb + increment). `slope` gets its derivative by each retrieved field. */
double bv_measurement_equivalent(const BvMeasurement *measurement, const double *increment,
                                 double *slope);

/* The share of a field's background error variance that the measurements remove, from 0 to 1. */
double bv_retrieval_information(const BvColumnProblem *problem, const BvRetrieval *retrieval,
                                BvField field);

/* The direct observation of `field` that gives the retrieved value and variance when it is combined
 * with the background: the retrieval with the background taken out. The information is above 0. */
void bv_retrieval_as_observation(const BvColumnProblem *problem, const BvRetrieval *retrieval,
                                 BvField field, double *value, double *error);

#endif
