/* The rows of a table with a pressure column, gathered into soundings. */
#ifndef BV_OBS_FORMATS_CSV_LEVELS_H
#define BV_OBS_FORMATS_CSV_LEVELS_H

#include "obs/formats/reader.h"

/* Starts zeroed. */
typedef struct {
    struct BvCsvLevelRow *rows;
    size_t count, capacity;
} BvCsvLevels;

/* Notes that the table's rows from `first` on are at `pressure` (hPa), and takes them out of the
 * table unless that is the model's level. */
BV_CHECKED BvError *bv_csv_levels_hold(BvReading *reading, BvCsvLevels *levels, size_t first,
                                       double pressure);

/* Rows of one station, time and place are a sounding. Appends what each gives for the variables
 * that it lacks at the model's level. */
BV_CHECKED BvError *bv_csv_levels_emit(BvReading *reading, BvCsvLevels *levels);

#endif
