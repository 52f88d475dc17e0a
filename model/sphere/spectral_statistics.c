#include "model/sphere/spectral_statistics.h"

#include "base/constants.h"

#include <math.h>

/* Minus the Laplacian, in 1/m^2. */
static double wavenumber_squared(int degree) {
    return degree * (degree + 1.0) / (BV_EARTH_RADIUS * BV_EARTH_RADIUS);
}

/* A degree's share of the variance, up to a factor: the spectrum that the correlation function has
 * on a plane, times the number of orders. Any positive spectrum is a covariance on the sphere. */
static double spectrum(BvCorrelation correlation, double length, int degree) {
    double scaled = wavenumber_squared(degree) * length * length;
    double density = correlation == BV_CORRELATION_SOAR   ? pow(1 + scaled, -2.5)
                     : correlation == BV_CORRELATION_TOAR ? pow(1 + scaled / 3, -3.5)
                                                          : exp(-scaled / 2);
    return (2 * degree + 1) * density;
}

static double total(const BvSpectralStatistics *statistics, int part) {
    double sum = 0;
    for (int n = 0; n <= statistics->truncation; n++)
        sum += statistics->variance[part][n];
    return sum;
}

/* Of one component. */
static double wind_variance(const BvSpectralStatistics *statistics, int part) {
    double sum = 0;
    for (int n = 1; n <= statistics->truncation; n++)
        sum += statistics->variance[part][n] / wavenumber_squared(n);
    return sum / 2;
}

BvError *bv_spectral_statistics_allocate(BvArena *arena, int truncation,
                                         BvSpectralStatistics *statistics) {
    *statistics = (BvSpectralStatistics){.truncation = truncation};
    for (size_t part = 0; part < BV_LENGTH(statistics->variance); part++)
        BV_NEW(arena, statistics->variance[part], (size_t)truncation + 1);
    BV_NEW(arena, statistics->balance, (size_t)truncation + 1);
    return NULL;
}

void bv_spectral_statistics_scale(BvSpectralStatistics *statistics, double factor) {
    for (size_t part = 0; part < BV_LENGTH(statistics->variance); part++)
        bv_vector_scale((size_t)statistics->truncation + 1, factor * factor,
                        statistics->variance[part]);
}

double bv_spectral_length_scale(const BvSpectralStatistics *statistics, int part) {
    bool wind = part != BV_STATE_HEIGHT;
    double variance = 0, gradient = 0;
    for (int n = wind; n <= statistics->truncation; n++) {
        double share = statistics->variance[part][n] / (wind ? pow(wavenumber_squared(n), 2) : 1);
        variance += share;
        gradient += share * wavenumber_squared(n);
    }
    return sqrt(2 * variance / gradient);
}

BvError *bv_spectral_statistics_from_shape(BvArena *arena, const BvCovarianceShape *shape,
                                           int truncation, BvSpectralStatistics *statistics) {
    size_t degrees = (size_t)truncation + 1;
    double **variance = statistics->variance;
    BV_TRY(bv_spectral_statistics_allocate(arena, truncation, statistics));
    for (int n = 0; n <= truncation; n++) {
        double streamfunction = spectrum(shape->correlation, shape->length_scale, n);
        variance[BV_STATE_VORTICITY][n] = pow(wavenumber_squared(n), 2) * streamfunction;
        variance[BV_STATE_DIVERGENCE][n] = variance[BV_STATE_VORTICITY][n];
        variance[BV_STATE_HEIGHT][n] =
            spectrum(shape->correlation, shape->unbalanced_length_scale, n);
        statistics->balance[n] = 1;
    }
    double wind = pow(shape->wind_std, 2) / wind_variance(statistics, BV_STATE_VORTICITY);
    double height = pow(shape->unbalanced_height_std, 2) / total(statistics, BV_STATE_HEIGHT);
    bv_vector_scale(degrees, wind * (1 - shape->divergent_fraction), variance[BV_STATE_VORTICITY]);
    bv_vector_scale(degrees, wind * shape->divergent_fraction, variance[BV_STATE_DIVERGENCE]);
    bv_vector_scale(degrees, height, variance[BV_STATE_HEIGHT]);
    return NULL;
}

/* Streamfunction of degree n balances height of degrees n + 1 and n - 1. By the recurrences of the
 * Legendre functions, that height is p sin(lat) psi + q cos(lat) dpsi/dlat. In an isotropic field
 * the two terms are uncorrelated, and the slope has n (n + 1) / 2 times the variance of psi. */
static BvPointVariance height_variance(const BvSpectralStatistics *statistics, double unbalanced) {
    BvPointVariance sum = {unbalanced, unbalanced};
    for (int n = 1; n <= statistics->truncation; n++) {
        double up = n < statistics->truncation ? statistics->balance[n + 1] * n / (n + 1) : 0;
        double down = n > 1 ? statistics->balance[n - 1] * (n + 1) / n : 0;
        double p = ((n + 1) * up + n * down) / (2 * n + 1), q = (down - up) / (2 * n + 1);
        double variance = statistics->variance[BV_STATE_VORTICITY][n] *
                          pow(2 * BV_EARTH_ROTATION / (BV_GRAVITY * wavenumber_squared(n)), 2);
        sum.polar += variance * p * p;
        sum.equatorial += variance * q * q * n * (n + 1) / 2;
    }
    return sum;
}

BvPointVariance bv_spectral_point_variance(const BvSpectralStatistics *statistics, BvField field) {
    double uniform = 0;
    switch (field) {
    case BV_FIELD_HEIGHT:
        return height_variance(statistics, total(statistics, BV_STATE_HEIGHT));
    case BV_FIELD_VORTICITY:
        uniform = total(statistics, BV_STATE_VORTICITY);
        break;
    case BV_FIELD_DIVERGENCE:
        uniform = total(statistics, BV_STATE_DIVERGENCE);
        break;
    default:
        uniform = wind_variance(statistics, BV_STATE_VORTICITY) +
                  wind_variance(statistics, BV_STATE_DIVERGENCE);
    }
    return (BvPointVariance){uniform, uniform};
}

BvPointVariance bv_spectral_part_variance(const BvSpectralStatistics *statistics, int part,
                                          BvField field) {
    static const BvField own[] = {BV_FIELD_VORTICITY, BV_FIELD_HEIGHT, BV_FIELD_DIVERGENCE};
    if (field == BV_FIELD_HEIGHT && part == BV_STATE_VORTICITY)
        return height_variance(statistics, 0);
    double uniform = field == own[part] ? total(statistics, part) : 0;
    if ((field == BV_FIELD_U || field == BV_FIELD_V) && part != BV_STATE_HEIGHT)
        uniform = wind_variance(statistics, part);
    return (BvPointVariance){uniform, uniform};
}
