/* Physical constants, in SI units, as in Williamson et al. (1992). */
#ifndef BV_BASE_CONSTANTS_H
#define BV_BASE_CONSTANTS_H

#define BV_PI 3.14159265358979323846
#define BV_DEGREE (BV_PI / 180)
#define BV_EARTH_RADIUS 6.37122e6
#define BV_EARTH_ROTATION 7.292e-5
#define BV_GRAVITY 9.80616
/* Turns the geopotential of data files into geopotential height. */
#define BV_STANDARD_GRAVITY 9.80665

#endif
