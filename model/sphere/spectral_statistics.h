/* The numbers that define a static covariance on the sphere, apart from the operator that applies
 * them. Vorticity, unbalanced height and divergence are independent. Each is a homogeneous and
 * isotropic field, times a map if there is one. */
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
    /* By BV_STATE_*: the first `map_size` harmonics, by bv_sphere_global_index, of the factor on
     * that part: see spectral_maps.h. With a size of 0 there are no maps. */
    size_t map_size;
    double *map[3];
} BvSpectralStatistics;

/* All zero, and without maps. */
BV_CHECKED BvError *bv_spectral_statistics_allocate(BvArena *arena, int truncation,
                                                    BvSpectralStatistics *statistics);
/* Multiplies every standard deviation. */
void bv_spectral_statistics_scale(BvSpectralStatistics *statistics, double factor);
/* Daley's, in m: of streamfunction, unbalanced height or velocity potential. It is not finite for a
 * part that has no error, or a uniform one. */
double bv_spectral_length_scale(const BvSpectralStatistics *statistics, int part);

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

/* Before any map, a field's variance at a point is polar sin^2(lat) + equatorial cos^2(lat),
 * exactly. */
typedef struct {
    double polar, equatorial;
} BvPointVariance;

BvPointVariance bv_spectral_point_variance(const BvSpectralStatistics *statistics, BvField field);
/* What one of the three parts adds to that. */
BvPointVariance bv_spectral_part_variance(const BvSpectralStatistics *statistics, int part,
                                          BvField field);

#endif
