/* The numbers that define a static covariance on the sphere, apart from the operator that applies
 * them. Vorticity, unbalanced height and divergence are independent, homogeneous and isotropic. */
#ifndef BV_MODEL_SPHERE_SPECTRAL_STATISTICS_H
#define BV_MODEL_SPHERE_SPECTRAL_STATISTICS_H

#include "model/sphere/spectral_model.h"

/* Each array has one number a degree, from 0 to `truncation`. */
typedef struct {
    int truncation;
    /* By BV_STATE_*: what a degree, with all its orders, adds to the variance at a point. That of
     * height is of its unbalanced part. Vorticity and divergence have none at degree 0. */
    double *variance[3];
    /* Height at a degree is this factor times the linearly balanced one, plus the unbalanced. */
    double *balance;
} BvSpectralStatistics;

typedef enum {
    BV_CORRELATION_GAUSSIAN,
    BV_CORRELATION_SOAR, /* second-order autoregressive */
    BV_CORRELATION_TOAR  /* third-order */
} BvCorrelation;

/* Lengths are Daley's: the correlation falls as 1 - r^2 / (2 L^2) at short distances r. */
typedef struct {
    int correlation;                /* a BvCorrelation */
    double wind_std;                /* m/s, of one component */
    double length_scale;            /* m, of streamfunction and velocity potential */
    double divergent_fraction;      /* of the wind's variance */
    double unbalanced_height_std;   /* m */
    double unbalanced_length_scale; /* m */
} BvCovarianceShape;

/* Statistics that have exactly the standard deviations of `shape` at `truncation`. */
BV_CHECKED BvError *bv_spectral_statistics_from_shape(BvArena *arena,
                                                      const BvCovarianceShape *shape,
                                                      int truncation,
                                                      BvSpectralStatistics *statistics);

/* A field's variance at a point is polar sin^2(lat) + equatorial cos^2(lat), exactly. */
typedef struct {
    double polar, equatorial;
} BvPointVariance;

BvPointVariance bv_spectral_point_variance(const BvSpectralStatistics *statistics, BvField field);

#endif
