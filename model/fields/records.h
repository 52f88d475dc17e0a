/* What a file of gridded fields holds, whatever its format. No call here is collective.
 *
 * A record is one horizontal field. A series is the records of one variable in one file, told apart
 * by their coordinates. A new format is a BvFieldFormat and a line in the table in catalogue.c. */
#ifndef BV_MODEL_FIELDS_RECORDS_H
#define BV_MODEL_FIELDS_RECORDS_H

#include "base/time.h"
#include "base/units.h"

#include <stdbool.h>

typedef enum {
    BV_COORDINATE_NUMBER,
    BV_COORDINATE_TIME,  /* the valid time, s since 1970; a series has at most one */
    BV_COORDINATE_LEVEL, /* pressure, hPa; a series has at most one */
    BV_COORDINATE_DATE,  /* any other time, s since 1970 */
    BV_COORDINATE_LEAD,  /* hours */
    BV_COORDINATE_LABEL  /* an index into `labels` */
} BvCoordinateKind;

typedef struct {
    const char *name;
    BvCoordinateKind kind;
    double *values; /* one for each record */
    const char **labels;
} BvCoordinate;

typedef enum {
    BV_LAYOUT_FULL,     /* [row][column], with rows and columns in any order */
    BV_LAYOUT_REDUCED,  /* row after row, eastward; `longitudes` are those of the longest row */
    BV_LAYOUT_HARMONICS /* [m][n from m][real, imaginary], normalised as in sphere.h */
} BvLayout;

typedef struct {
    BvLayout layout;
    int rows, columns;
    double *latitudes, *longitudes; /* degrees */
    int *row_lengths;               /* of a reduced grid */
    int truncation;                 /* of harmonics, which have no rows or columns */
    double *values;                 /* NaN where missing */
} BvRecord;

/* The number of its values. */
size_t bv_record_size(const BvRecord *record);

typedef struct BvSeries BvSeries;

typedef struct {
    const char *name;
    /* From the first `size` bytes of a file. */
    bool (*recognises)(const unsigned char *start, size_t size);
    /* Lists the file's series, reading no field. `arena` keeps them, and the file is closed. */
    BvError *(*scan)(BvArena *arena, const BvUnits *units, const char *path, BvSeries **first);
    BvError *(*read)(BvArena *arena, const BvSeries *series, size_t index, BvRecord *record);
} BvFieldFormat;

struct BvSeries {
    BvSeries *next; /* in the same file */
    const BvFieldFormat *format;
    const char *path, *name;
    const char *standard_name, *units; /* CF; NULL if the file has none */
    const char *refusal;               /* why it cannot be used, such as a regional grid; or NULL */
    bool native;                       /* written by barovar */
    size_t records;
    size_t coordinate_count;
    BvCoordinate *coordinates;
    const void *place; /* the format's own note of where the records are */
};

extern const BvFieldFormat bv_cf_format, bv_grib_format;

/* Takes over `error`, which may be NULL, as the reason why `series` cannot be used. That is an
 * error only once the series is asked for. */
BV_CHECKED BvError *bv_series_refuse(BvArena *arena, BvSeries *series, BvError *error);

#endif
