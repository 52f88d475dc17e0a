/* Units as they stand in CSV headers and cells. */
#ifndef BV_OBS_FORMATS_CSV_UNITS_H
#define BV_OBS_FORMATS_CSV_UNITS_H

#include "base/units.h"

#include <stdbool.h>

/* Starts zeroed but for its arena. The unit database is opened only for an unusual unit. */
typedef struct {
    BvArena *arena;
    BvUnits *database;
    struct {
        char from[40];
        const char *to;
        double scale;
    } recent[8];
    size_t asked;
} BvCsvUnits;

/* Whether this is one of the usual units, which may follow a column's name without brackets. */
bool bv_csv_unit_is_usual(const char *unit);

/* What a usual unit is a multiple of: "m" for km. NULL for any other. */
const char *bv_csv_base_unit(const char *unit);

/* The factor from `from` (blank: 1) to `to`. Geopotential converts to metres. */
BV_CHECKED BvError *bv_csv_unit_scale(BvCsvUnits *units, const char *from, const char *to,
                                      double *scale);

#endif
