/* What the names in a CSV header mean. */
#ifndef BV_OBS_FORMATS_CSV_HEADER_H
#define BV_OBS_FORMATS_CSV_HEADER_H

#include "obs/formats/csv_names.h"
#include "obs/formats/reader.h"

typedef enum {
    /* TIME to SECOND tell the time. */
    BV_COLUMN_TIME,
    BV_COLUMN_DATE,
    BV_COLUMN_YEAR,
    BV_COLUMN_MONTH,
    BV_COLUMN_DAY,
    BV_COLUMN_HOUR,
    BV_COLUMN_MINUTE,
    BV_COLUMN_SECOND,
    /* LATITUDE to DIRECTION hold numbers. */
    BV_COLUMN_LATITUDE,
    BV_COLUMN_LONGITUDE,
    BV_COLUMN_VALUE,
    BV_COLUMN_ERROR,
    BV_COLUMN_PRESSURE,
    BV_COLUMN_DIRECTION,
    BV_COLUMN_NORTH_SOUTH,
    BV_COLUMN_EAST_WEST,
    BV_COLUMN_VARIABLE,
    BV_COLUMN_UNIT,
    BV_COLUMN_STATION,
    BV_COLUMN_SOURCE,
    BV_COLUMN_BACKGROUND,
    BV_COLUMN_ANALYSIS,
    BV_COLUMN_STATUS,
    BV_COLUMN_BIAS,
    BV_COLUMN_WEIGHT,
    BV_COLUMN_COUNT /* also: none of these */
} BvColumn;

/* By its proper names only: a synonym such as `name` counts only in bv_csv_header_read. */
BvColumn bv_csv_column(const char *name);
const char *bv_csv_column_name(BvColumn column); /* as it is written */
/* Whether `name` is a proper name or a synonym of the column. */
bool bv_csv_names(const char *name, BvColumn column);

/* The operator that a column or a cell of `variable` names, or -1, and the unit in that name. */
int bv_csv_variable(const BvObservations *table, const char *name, BvCsvUnit *unit);

/* Places in a record count from 1; 0 is a column that the file lacks. */
typedef struct {
    size_t value, error; /* in a file that has one column a variable */
    size_t parameters[BV_OBSERVATION_PARAMETERS];
} BvVariableColumns;

typedef struct {
    size_t places[BV_COLUMN_COUNT];
    BvVariableColumns *variables; /* by operator */
    int variable_count;
    const char **names; /* by place, as the file spells them */
    BvCsvUnit *units;   /* by place; blank if the file gives none */
} BvCsvHeader;

/* Refuses a header that lacks a needed column, or has one twice. DIRECTION is kept only where it
 * is to give u and v, with the column of `wind_speed`. */
BV_CHECKED BvError *bv_csv_header_read(BvReading *reading, char **cells, size_t count,
                                       BvCsvHeader *header);

/* DATE or YEAR where the date has columns of its own; otherwise TIME. */
BvColumn bv_csv_date_column(const BvCsvHeader *header);
/* Where the time of day then is: TIME or HOUR. */
BvColumn bv_csv_clock_column(const BvCsvHeader *header);

#endif
