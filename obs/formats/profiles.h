/* Soundings from files that list single points, in any order, and do not say which belong
 * together. */
#ifndef BV_OBS_FORMATS_PROFILES_H
#define BV_OBS_FORMATS_PROFILES_H

#include "obs/formats/sounding.h"

/* NCEP's quality marks, which DART and JEDI took over, call anything higher bad. */
#define BV_WORST_USABLE_MARK 3

typedef struct {
    BvLevel level; /* with its own time and place */
    const char *station;
    bool alone;    /* known not to be part of a sounding */
    double launch; /* any number that tells one station's ascents apart; NaN if unknown */
} BvProfilePoint;

/* A point at which nothing is known. */
BvProfilePoint bv_profile_point(void);

/* Passes the points to bv_sounding_emit. Those of one station and launch are a sounding; without a
 * launch, those of one station, time and place. Reports keep the order of their first points. */
BV_CHECKED BvError *bv_profiles_emit(BvReading *reading, const BvProfilePoint *points,
                                     size_t count);

#endif
