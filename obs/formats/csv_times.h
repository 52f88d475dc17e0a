/* The time of a CSV record, from one column or several. */
#ifndef BV_OBS_FORMATS_CSV_TIMES_H
#define BV_OBS_FORMATS_CSV_TIMES_H

#include "obs/formats/csv_survey.h"

/* Refuses a time column whose name or unit gives a zone other than UTC. One that spells out its
 * format (dd/mm/yyyy) settles the order of dates. */
BV_CHECKED BvError *bv_csv_check_time_units(BvCsvFile *file);

/* BV_NO_TIME for a missing one. */
BV_CHECKED BvError *bv_csv_time(BvCsvFile *file, char **cells, BvTime *time);

#endif
