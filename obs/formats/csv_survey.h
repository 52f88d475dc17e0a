/* What one cell leaves open, the rest of its file may settle. */
#ifndef BV_OBS_FORMATS_CSV_SURVEY_H
#define BV_OBS_FORMATS_CSV_SURVEY_H

#include "obs/formats/csv_header.h"

typedef struct {
    BvArena *arena;
    const char *text;
    BvCsvHeader header;
    BvDateOrder date_order;
    char decimal_mark; /* 0: not known */
    /* Only after the survey: */
    bool surveyed;
    size_t clock_digits;      /* of the longest time of day that is a bare number */
    double greatest_pressure; /* in the file's own unit */
} BvCsvFile;

/* Goes through all records, the first time that it is called, and fills in what they show. */
BV_CHECKED BvError *bv_csv_survey(BvCsvFile *file);

#endif
