/* Heights and winds from the IODA files of other programs. */
#ifndef BV_OBS_FORMATS_IODA_SOUNDINGS_H
#define BV_OBS_FORMATS_IODA_SOUNDINGS_H

#include "obs/formats/ioda_file.h"
#include "obs/formats/reader.h"

/* What MetaData says of each point. */
typedef struct {
    BvTime *times;
    double *latitudes, *longitudes;
    double *pressures;     /* hPa; NULL if the file has none */
    const char **stations; /* by location */
} BvIodaPlaces;

/* Whether the variable of ObsValue called `name` is one that bv_ioda_read_soundings reads. */
bool bv_ioda_soundings_use(const BvIodaFile *file, const char *name);

/* Makes NaN those `values` of the variable `name` that are fill values in all but name, or that
 * PreQC or QualityMarker call bad, and counts the latter. `work` has room for the file's points. */
BV_CHECKED BvError *bv_ioda_drop_marked(BvReading *reading, BvIodaFile *file, const char *name,
                                        double *values, double *work);

/* Appends the rows of height, u and v at the model's level. */
BV_CHECKED BvError *bv_ioda_read_soundings(BvReading *reading, BvIodaFile *file,
                                           const BvIodaPlaces *places);

#endif
