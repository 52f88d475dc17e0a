/* The model parameters that `analysis.parameters` asks to estimate. The cycle stores and reports
 * them, and a method brings them up to date. No call is collective; every rank makes the same. */
#ifndef BV_API_ESTIMATES_H
#define BV_API_ESTIMATES_H

#include "api/model.h"

typedef struct {
    size_t index;          /* among the model's parameters */
    BvParameter parameter; /* as it was configured */
    double std;            /* of one window's prior, relative to the parameter */
    double minimum, maximum;
    BvTime from;              /* earlier analyses hold it; BV_NO_TIME: none does */
    double background, value; /* before and after the latest analysis */
} BvEstimate;

typedef struct {
    BvModel *model;
    size_t count;
    BvEstimate *items;
    bool taken; /* set by the method that will estimate them */
} BvEstimates;

BV_CHECKED BvError *bv_estimates_declare(BvSchema *schema);
/* From the `analysis` section. `*estimates` is NULL if it asks for none. */
BV_CHECKED BvError *bv_estimates_read(BvArena *arena, BvModel *model, BvConfig *analysis,
                                      BvEstimates **estimates);

/* Gives each `value` to the model. */
void bv_estimates_apply(const BvEstimates *estimates);

/* The parameter at `control` prior standard deviations from `value`, and its derivative with
 * respect to `control`. It is smooth, and stays within the bounds. */
double bv_estimate_at(const BvEstimate *estimate, double control, double *slope);

#endif
