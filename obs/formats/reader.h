/* What the reader of a format offers, and what all readers share. */
#ifndef BV_OBS_FORMATS_READER_H
#define BV_OBS_FORMATS_READER_H

#include "obs/formats/formats.h"

/* One file being read. */
typedef struct {
    BvArena *scratch; /* released after this file */
    const char *path;
    const char *data; /* with a NUL after its `size` bytes */
    size_t size;
    const BvReadOptions *options;
    BvObservations *table;
    BvReadReport *report;
    double only_level; /* hPa: the first pressure seen, when no level was named */
} BvReading;

typedef struct {
    const char *name;
    bool (*recognises)(const char *data, size_t size);
    /* Its errors name the file. */
    BvError *(*read)(BvReading *reading);
    /* For a format that is also written: its file name endings, and its writer. */
    const char *endings[3];
    BvError *(*write)(BvArena *scratch, const BvObservations *table, bool feedback,
                      const char *configuration, const char *path);
} BvFormat;

extern const BvFormat bv_csv_format, bv_ioda_format;

/* Whether to take a record at `pressure` (hPa). One that has no pressure (NaN) is taken. A second
 * pressure in a file for which no level was named is an error. */
BV_CHECKED BvError *bv_reading_takes_level(BvReading *reading, double pressure, bool *take);

/* Adds a column or variable to the report's list of ignored ones. */
void bv_reading_ignore(BvReading *reading, const char *name);

#endif
