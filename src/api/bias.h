/* Bias correction. The equivalent of an observation is H(x) + p . beta, where p holds the row's
 * predictors and beta the coefficients of its source and variable.
 *
 * The coefficients belong to the sources and live from cycle to cycle; any method can use them
 * through api/correction.h. Everything here is replicated, and no call is collective. */
#ifndef BV_API_BIAS_H
#define BV_API_BIAS_H

#include "api/observation.h"

enum {
    BV_BIAS_MAX_TERMS = 16
};

/* What a predictor may depend on. */
typedef struct {
    const BvObservation *row;
    const BvObservationOperator *measure; /* the row's operator */
    double level;                         /* the uncorrected equivalent, less the reference */
} BvPredictorInput;

typedef struct {
    const char *name;
    const char *parameter; /* that the operator must have, or NULL */
    bool constant;         /* it is 1 in every row */
    bool dimensional;      /* it has the variable's units; otherwise it lies between -1 and 1 */
    double (*value)(const BvPredictorInput *input);
} BvPredictor;

/* The bias of one variable of one source. */
typedef struct {
    const char *source;
    int variable;
    size_t count, free_count; /* of terms; the first `free_count` are estimated, the rest fixed */
    const BvPredictor *predictors[BV_BIAS_MAX_TERMS];
    double coefficients[BV_BIAS_MAX_TERMS];
    double reference;      /* in the variable's units */
    BvDuration adaptation; /* the time in which an error of the coefficients falls to 1/e */
    double inertia;        /* the further weight of the old coefficients, in observations */
    size_t observations;   /* that the latest window's estimate rests on */
} BvBiasModel;

typedef struct {
    BvBiasModel *models;
    size_t count, capacity;
} BvBias;

/* The row's `count` predictors, given its uncorrected equivalent. An unknown one is 0. */
void bv_bias_predictors(const BvBiasModel *model, const BvObservations *table,
                        const BvObservation *row, double equivalent, double *values);

/* The model of the row's source and variable, or NULL. */
BvBiasModel *bv_bias_find(const BvBias *bias, const BvObservations *table,
                          const BvObservation *row);

#endif
