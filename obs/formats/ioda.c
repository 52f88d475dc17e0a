#include "obs/formats/ioda.h"

#include <string.h>

const BvIodaQuantity bv_ioda_quantities[] = {
    {"ObsValue", offsetof(BvObservation, value), false},
    {"ObsError", offsetof(BvObservation, error), false},
    {"hofx0", offsetof(BvObservation, background), true},
    {"hofx1", offsetof(BvObservation, analysis), true},
    {"BackgroundError", offsetof(BvObservation, background_error), true},
    {"ObsBias", offsetof(BvObservation, bias), true},
    {"QCWeight", offsetof(BvObservation, weight), true},
    {NULL, 0, false},
};

const char *bv_ioda_variable_name(const BvObservationOperator *kind) {
    static const char *const names[][2] = {
        {"height", "geopotentialHeight"},
        {"u", "windEastward"},
        {"v", "windNorthward"},
        {"wind_speed", "windSpeed"},
    };
    for (size_t i = 0; i < BV_LENGTH(names); i++)
        if (strcmp(kind->name, names[i][0]) == 0)
            return names[i][1];
    return kind->name;
}

/* Classic NetCDF cannot hold groups, but the first layout needs none. */
static bool recognises(const char *data, size_t size) {
    return size >= 8 && (memcmp(data, "\x89HDF\r\n\x1a\n", 8) == 0 ||
                         (memcmp(data, "CDF", 3) == 0 && data[3] >= 1 && data[3] <= 5));
}

const BvFormat bv_ioda_format = {"IODA", recognises, bv_ioda_read, {".nc", ".nc4"}, bv_ioda_write};
