/* What the reader of a format offers, and what all readers share. */
#ifndef BV_OBS_FORMATS_READER_H
#define BV_OBS_FORMATS_READER_H

#include "base/units.h"
#include "obs/formats/formats.h"

#define BV_LARGEST_OBSERVATION_FILE ((size_t)4 << 30) /* bytes, once unpacked */

/* One file being read. */
typedef struct {
    BvArena *scratch; /* released after this file */
    const char *path;
    const char *data; /* with a NUL after its `size` bytes */
    size_t size;
    bool unpacked; /* `data` is what the gzipped file at `path` holds */
    const BvReadOptions *options;
    BvObservations *table;
    BvReadReport *report;
    double only_level; /* hPa: the first pressure seen, when no level was named */
    BvUnits *units;    /* the unit database, if the caller has it open */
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

extern const BvFormat bv_dart_format, bv_igra_format;
extern const BvFormat bv_csv_format, bv_ioda_format;

/* For a library that only opens files: the path of one that holds `data`. */
BV_CHECKED BvError *bv_reading_file(BvReading *reading, const char **path);

/* For tables; soundings and single-level reports go through sounding.h.
 * Whether to take a record at `pressure` (hPa). One that has no pressure (NaN) is taken. A second
 * pressure in a file for which no level was named is an error. */
BV_CHECKED BvError *bv_reading_takes_level(BvReading *reading, double pressure, bool *take);

/* Counts what is left out. The reason is a plural noun phrase that follows the count: "reports
 * without a position". */
void bv_reading_skip(BvReading *reading, size_t count, const char *format, ...) BV_PRINTF(3, 4);

/* Counts a message or record that cannot be decoded, and that reading goes on after. The text is
 * its place and the cause. The first is named in a warning. */
void bv_reading_damage(BvReading *reading, const char *format, ...) BV_PRINTF(2, 3);

/* Adds a column or variable to the report's list of ignored ones. */
void bv_reading_ignore(BvReading *reading, const char *name);

#endif
