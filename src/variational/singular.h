/* Singular vectors of a forecast: the initial increments that grow most. With M the tangent-linear
 * model, F the root of the final norm and S that of the inverse of the initial norm, they are S v
 * for the leading eigenvectors v of (F M S)' (F M S). Every call is collective. */
#ifndef BV_VARIATIONAL_SINGULAR_H
#define BV_VARIATIONAL_SINGULAR_H

#include "api/model.h"

/* A forecast, and how an increment is measured at its end. */
typedef struct {
    BvModel *model;
    BvDuration lead;
    const double *start, *end;
    BvLinear tangent; /* M */
    BvLinear norm;    /* `scale` times this is F */
    double scale;
} BvLinearForecast;

/* Runs the model from `start`, and keeps the whole trajectory in `arena`. F is the root of the
 * energy in `region`, as a mean over it, until the caller sets `scale`. */
BV_CHECKED BvError *bv_linear_forecast(BvArena *arena, BvModel *model, const double *start,
                                       BvDuration lead, const BvBox *region,
                                       BvLinearForecast *forecast);

typedef struct {
    size_t count;
    double *values;   /* largest first */
    double **vectors; /* S v, increments of unit initial norm; v's largest element is positive */
    int products;     /* pairs of tangent-linear and adjoint runs that they cost */
} BvSingularVectors;

typedef struct {
    size_t count; /* fewer are found if there are no more that reach the final norm */
    double tolerance;
    BvRandom start;
} BvSingularRequest;

/* `root` is S. The model's `energy_inverse_root` gives the vectors of the energy norm, and a root
 * of an error covariance those that carry most of the forecast's error variance. */
BV_CHECKED BvError *bv_singular_vectors(BvArena *arena, const BvLinearForecast *forecast,
                                        const BvLinear *root, BvSingularRequest request,
                                        BvSingularVectors *found);

/* The final norm of what `amplitude` times `increment` does to the nonlinear model's forecast,
 * divided by `amplitude`. */
BV_CHECKED BvError *bv_nonlinear_growth(const BvLinearForecast *forecast, const double *increment,
                                        double amplitude, double *growth);

#endif
