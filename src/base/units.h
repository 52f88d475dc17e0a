/* Unit conversion through UDUNITS-2. */
#ifndef BV_BASE_UNITS_H
#define BV_BASE_UNITS_H

#include "base/arena.h"

typedef struct BvUnits BvUnits;

/* Reads the unit database, which takes some milliseconds: keep the handle for a whole file. */
BV_CHECKED BvError *bv_units_open(BvArena *arena, BvUnits **units);

/* A value in `from` is value * scale + offset in `to`. Also takes the spellings of weather data
 * that UDUNITS lacks or reads otherwise: gpm, dam, mb, kt, "m s**-1". */
BV_CHECKED BvError *bv_units_convert(const BvUnits *units, const char *from, const char *to,
                                     double *scale, double *offset);

#endif
