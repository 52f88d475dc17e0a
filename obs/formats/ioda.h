/* JEDI's IODA layout, as its reader and writer share it: one dimension of locations, described in
 * the group MetaData, and a group for each quantity with one variable an operator. */
#ifndef BV_OBS_FORMATS_IODA_H
#define BV_OBS_FORMATS_IODA_H

#include "obs/formats/reader.h"

enum {
    BV_IODA_VERSION = 1
};

/* The values of the attribute `barovar_format`. */
#define BV_IODA_PLAIN "observations"
#define BV_IODA_FEEDBACK "feedback"

/* A group that holds one number of BvObservation. */
typedef struct {
    const char *group;
    size_t offset;
    bool feedback; /* only feedback files have it */
} BvIodaQuantity;

/* Ends with a NULL group. */
extern const BvIodaQuantity bv_ioda_quantities[];

/* IODA's name for an operator's variable, or the operator's own if IODA has none. */
const char *bv_ioda_variable_name(const BvObservationOperator *kind);

BV_CHECKED BvError *bv_ioda_read(BvReading *reading);
BV_CHECKED BvError *bv_ioda_write(BvArena *scratch, const BvObservations *table, bool feedback,
                                  const char *configuration, const char *path);

#endif
