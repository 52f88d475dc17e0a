/* What the names in a CSV header mean. Case, blanks and punctuation do not count. */
#ifndef BV_OBS_FORMATS_CSV_HEADER_H
#define BV_OBS_FORMATS_CSV_HEADER_H

#include "obs/formats/reader.h"

typedef enum {
    BV_COLUMN_TIME,
    BV_COLUMN_LATITUDE,
    BV_COLUMN_LONGITUDE,
    BV_COLUMN_VARIABLE,
    BV_COLUMN_VALUE,
    BV_COLUMN_ERROR,
    BV_COLUMN_STATION,
    BV_COLUMN_HECTOPASCALS,
    BV_COLUMN_PASCALS,
    BV_COLUMN_SOURCE,
    BV_COLUMN_BACKGROUND,
    BV_COLUMN_ANALYSIS,
    BV_COLUMN_STATUS,
    BV_COLUMN_COUNT /* also: none of these */
} BvColumn;

BvColumn bv_csv_column(const char *name);
const char *bv_csv_column_name(BvColumn column); /* as it is written */

/* Places in a record count from 1; 0 is a column that the file lacks. */
typedef struct {
    size_t value, error; /* in a file that has one column a variable */
    size_t parameters[BV_OBSERVATION_PARAMETERS];
} BvVariableColumns;

typedef struct {
    size_t places[BV_COLUMN_COUNT];
    BvVariableColumns *variables; /* by operator */
    const char **names;           /* by place, as the file spells them */
} BvCsvHeader;

/* Refuses a header that lacks a needed column, or has one twice. */
BV_CHECKED BvError *bv_csv_header_read(BvReading *reading, char **cells, size_t count,
                                       BvCsvHeader *header);

#endif
