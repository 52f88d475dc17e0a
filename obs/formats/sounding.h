/* From a station's levels, as a file gives them, to the rows of the model's level. A report of one
 * level (an aircraft, a satellite wind) is a sounding with one level.
 *
 *     BvSounding sounding = {0};
 *     for each report:
 *         bv_sounding_begin(&sounding, station, time, latitude, longitude);
 *         for each level:
 *             BV_TRY(bv_sounding_add(reading, &sounding, &level));
 *             level->pressure = ...;
 *         BV_TRY(bv_sounding_emit(reading, &sounding));
 */
#ifndef BV_OBS_FORMATS_SOUNDING_H
#define BV_OBS_FORMATS_SOUNDING_H

#include "obs/formats/reader.h"

/* A reader fills what its file has, and leaves the rest NaN. */
typedef struct {
    double pressure;     /* hPa */
    double flight_level; /* m of pressure altitude, instead of `pressure` */
    double height;       /* geopotential height, m. Without a pressure it only places the wind */
    double geopotential; /* m2/s2, instead of `height` */
    double u, v;         /* m/s; one may come without the other */
    double speed, direction; /* m/s, and degrees that it blows from; instead of `u` and `v` */
    double height_error, u_error, v_error; /* standard deviations */
    double latitude, longitude;            /* where the balloon has drifted to, if known */
    BvTime time;                           /* and when; BV_NO_TIME for the report's */
} BvLevel;

typedef struct {
    const char *station; /* not copied: it must last until bv_sounding_emit */
    BvTime time;
    double latitude, longitude;
    BvLevel *levels; /* in any order */
    size_t count, capacity;
} BvSounding;

/* Starts a report, and keeps the memory of the one before. */
void bv_sounding_begin(BvSounding *sounding, const char *station, BvTime time, double latitude,
                       double longitude);

/* Appends a level at which nothing is known. The pointer holds until the next is added. */
BV_CHECKED BvError *bv_sounding_add(BvReading *reading, BvSounding *sounding, BvLevel **level);

/* Appends at most one row each of height, u and v to the table, and counts what it skips.
 * A value is the one reported at the level; else interpolated in log pressure between its
 * neighbours, if they are within the gap; else the nearest within 0.5 hPa or, for the wind of a
 * single level, within the tolerance. Of levels with one pressure, the first counts. */
BV_CHECKED BvError *bv_sounding_emit(BvReading *reading, BvSounding *sounding);

/* The pressure to take (hPa): the one named, or else 500, which the user is then told. */
double bv_reading_level(BvReading *reading);
/* How far from it (hPa) a single-level wind may be. */
double bv_reading_tolerance(BvReading *reading);

/* The ICAO standard atmosphere: pressure (hPa) at a geopotential height (m), and the inverse. */
double bv_standard_pressure(double height);
double bv_standard_height(double pressure);

#endif
