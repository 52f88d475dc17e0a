/* The grid and values of one GRIB field. Call within bv_eccodes_run; no error names the file. */
#ifndef BV_MODEL_FIELDS_GRIB_VALUES_H
#define BV_MODEL_FIELDS_GRIB_VALUES_H

#include "base/eccodes.h"
#include "model/fields/records.h"

#ifdef BAROVAR_ECCODES
typedef struct {
    char text[64];
} BvGribText;

/* Empty if the message lacks the key, or ecCodes does not know its value. */
BvGribText bv_grib_text(const codes_handle *handle, const char *key);

/* All of `record` but its values. A grid that is not global, or of no known kind, is an error. */
BV_CHECKED BvError *bv_grib_geometry(BvArena *arena, const codes_handle *handle, BvRecord *record);

/* Decodes the whole record. */
BV_CHECKED BvError *bv_grib_values(BvArena *arena, codes_handle *handle, BvRecord *record);
#endif

#endif
