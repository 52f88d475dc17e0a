#include "obs/formats/csv_units.h"

#include "base/constants.h"
#include "obs/formats/csv_names.h"

#include <stdio.h>
#include <string.h>

typedef struct {
    const char *spellings, *unit;
    double scale;
} Usual;

static const Usual usual[] = {
    {"m gpm mgp metre metres meter meters", "m", 1},
    {"dam gpdm gpdam", "m", 10},
    {"km", "m", 1000},
    {"ft feet", "m", 0.3048},
    {"m2s2 m\u00b2s\u00b2 m\u00b2s\u207b\u00b2 jkg jkg1", "m", 1 / BV_STANDARD_GRAVITY},
    {"ms ms1 mps msec mpers ms\u207b\u00b9 ms\u22121", "m s-1", 1},
    {"kt kts kn knot knots", "m s-1", 1852.0 / 3600},
    {"kmh kmh1 kph kmhr", "m s-1", 1 / 3.6},
    {"mph", "m s-1", 0.44704},
    {"hpa mb mbar millibar millibars", "hPa", 1},
    {"pa", "hPa", 0.01},
    {"kpa", "hPa", 10},
    {"deg degree degrees \u00b0 \u00ba dd decimaldegrees wgs84 degt degtrue n e degn dege \u00b0n "
     "\u00b0e degnorth degeast degreen degreee degreesn degreese degreenorth degreeeast "
     "degreesnorth degreeseast",
     "degree", 1},
    {"s w degs degw \u00b0s \u00b0w degreessouth degreeswest", "degree", -1},
    {"rad radians", "degree", 1 / BV_DEGREE},
    {"utc gmt z iso iso8601 hhmm", "UTC", 1},
};

static const Usual *find_usual(const char *unit) {
    for (size_t i = 0; i < BV_LENGTH(usual); i++)
        if (bv_csv_rank(unit, usual[i].spellings))
            return &usual[i];
    return NULL;
}

bool bv_csv_unit_is_usual(const char *unit) {
    return find_usual(unit);
}

const char *bv_csv_base_unit(const char *unit) {
    const Usual *known = *unit ? find_usual(unit) : NULL;
    return known ? known->unit : NULL;
}

static BvError *work_out(BvCsvUnits *units, const char *from, const char *to, double *scale) {
    const Usual *known = find_usual(from);
    if (known) {
        BV_REQUIRE(strcmp(known->unit, to) == 0, BV_ERROR_INPUT,
                   "'%.60s' cannot be converted to %s", from, to);
        *scale = known->scale;
        return NULL;
    }
    if (bv_csv_spells(from, to))
        return NULL;
    double offset = 0;
    if (!units->database)
        BV_TRY(bv_units_open(units->arena, &units->database));
    BV_TRY(bv_units_convert(units->database, from, to, scale, &offset));
    BV_REQUIRE(offset == 0, BV_ERROR_INPUT, "'%.60s' is not a multiple of %s", from, to);
    return NULL;
}

BvError *bv_csv_unit_scale(BvCsvUnits *units, const char *from, const char *to, double *scale) {
    *scale = 1;
    if (!*from)
        return NULL;
    for (size_t i = 0; i < BV_LENGTH(units->recent); i++)
        if (units->recent[i].to == to && strcmp(units->recent[i].from, from) == 0) {
            *scale = units->recent[i].scale;
            return NULL;
        }
    BV_REQUIRE(strlen(from) < sizeof units->recent[0].from, BV_ERROR_INPUT,
               "'%.60s' is not a known unit", from);
    BV_TRY(work_out(units, from, to, scale));
    size_t slot = units->asked++ % BV_LENGTH(units->recent);
    memcpy(units->recent[slot].from, from, strlen(from) + 1);
    units->recent[slot].to = to;
    units->recent[slot].scale = *scale;
    return NULL;
}
