#include "obs/operators/great_circle.h"

#include "base/constants.h"

#include <math.h>

/* In Cartesian axes with x in the start's meridian, where the poles are places like any other. */
BvSample bv_great_circle_step(BvSample start, double azimuth, double distance) {
    double angle = distance / BV_EARTH_RADIUS, latitude = start.latitude * BV_DEGREE;
    double up = cos(angle), north = sin(angle) * cos(azimuth * BV_DEGREE);
    double x = up * cos(latitude) - north * sin(latitude);
    double y = sin(angle) * sin(azimuth * BV_DEGREE);
    double z = up * sin(latitude) + north * cos(latitude);
    return (BvSample){start.field, fmax(-90, fmin(90, atan2(z, hypot(x, y)) / BV_DEGREE)),
                      start.longitude + atan2(y, x) / BV_DEGREE};
}
