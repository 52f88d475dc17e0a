/* The NetCDF files of `barovar sensitivity`. Their fields belong to a forecast as a whole, so its
 * start and end are scalar coordinates. These calls are collective; rank 0 writes. */
#ifndef BV_CYCLE_SENSITIVITY_FILE_H
#define BV_CYCLE_SENSITIVITY_FILE_H

#include "api/fields.h"
#include "base/team.h"
#include "base/time.h"

typedef struct BvSensitivityFile BvSensitivityFile;

typedef struct {
    const char *path, *title;
    const char *configuration; /* YAML */
    BvTime start, valid;
    const BvGrid *grid;
    size_t modes; /* if above 0, every variable has the dimension `mode` first */
} BvSensitivityFileSetup;

typedef struct {
    const char *name, *long_name, *units;
} BvLabel;

/* The file appears only when it is committed. */
BV_CHECKED BvError *bv_sensitivity_file_create(BvArena *arena, const BvTeam *team,
                                               const BvSensitivityFileSetup *setup,
                                               BvSensitivityFile **file);

/* `mode` counts from 0, and is 0 in a file that has none. NaN is a missing number. */
BV_CHECKED BvError *bv_sensitivity_file_number(BvSensitivityFile *file, BvLabel label, size_t mode,
                                               double value);
BV_CHECKED BvError *bv_sensitivity_file_map(BvSensitivityFile *file, BvLabel label, size_t mode,
                                            const double *values);
/* A map for each field, named `height_SUFFIX` and so on, and described as "WHAT: height". */
BV_CHECKED BvError *bv_sensitivity_file_fields(BvSensitivityFile *file, const char *suffix,
                                               const char *what, size_t mode,
                                               const BvFields *fields);

BV_CHECKED BvError *bv_sensitivity_file_commit(BvSensitivityFile *file);

#endif
