/* The writer of the CSV format. CSV has no place for `configuration`. */
#ifndef BV_OBS_FORMATS_CSV_WRITE_H
#define BV_OBS_FORMATS_CSV_WRITE_H

#include "obs/formats/reader.h"

BV_CHECKED BvError *bv_csv_write(BvArena *scratch, const BvObservations *table, bool feedback,
                                 const char *configuration, const char *path);

#endif
