/* The variables of an IODA file in any of its layouts: `Group/name`, or `name@Group` in the first.
 *
 * All are read as one number a point. A point is a location, or one level of a location where the
 * pressure has a second dimension. */
#ifndef BV_OBS_FORMATS_IODA_FILE_H
#define BV_OBS_FORMATS_IODA_FILE_H

#include "base/netcdf.h"
#include "base/time.h"
#include "base/units.h"

typedef struct {
    BvArena *arena;
    BvNetcdf *netcdf;
    bool grouped;
    int dimension;
    size_t locations, levels, points;
    BvUnits *units; /* opened when first needed */
} BvIodaFile;

typedef struct {
    const char *group_name, *name; /* `name` is NULL for a variable that the file lacks */
    int group, id;
    bool fits;    /* it has a value for each point, unlike one with several channels */
    size_t width; /* numbers a location */
    nc_type type;
} BvIodaVariable;

/* A list of the names that a variable has had. */
#define BV_IODA_NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})

/* `name` stands for the file in messages. */
BV_CHECKED BvError *bv_ioda_open(BvArena *arena, const char *path, const char *name,
                                 BvIodaFile *file);

/* The first of `names` that the group has. */
BvIodaVariable bv_ioda_find(const BvIodaFile *file, const char *group, const char *const *names);
BvIodaVariable bv_ioda_find_pressure(const BvIodaFile *file);

/* The names in ObsValue, ending with NULL. */
BV_CHECKED BvError *bv_ioda_list_values(const BvIodaFile *file, const char ***names);

/* NaN where missing, and everywhere for an absent variable. Converted to `units`, unless that is
 * NULL or the variable states none. */
BV_CHECKED BvError *bv_ioda_numbers(BvIodaFile *file, BvIodaVariable variable, const char *units,
                                    double *numbers);
/* The same for a variable, such as an error, that has the units of `value` unless it states its
 * own. */
BV_CHECKED BvError *bv_ioda_companion(BvIodaFile *file, BvIodaVariable variable,
                                      BvIodaVariable value, const char *units, double *numbers);
/* In hPa. */
BV_CHECKED BvError *bv_ioda_pressures(BvIodaFile *file, double *pressures);
/* By location, from strings, characters or numbers; empty where missing. Valid while the file is.
 */
BV_CHECKED BvError *bv_ioda_texts(BvIodaFile *file, BvIodaVariable variable, const char ***texts);
/* BV_NO_TIME where missing. */
BV_CHECKED BvError *bv_ioda_times(BvIodaFile *file, BvTime *times);

#endif
