/* Writes fields as CF NetCDF-4 on (time, lat, lon): analyses, forecasts and nature runs. */
#ifndef BV_CYCLE_FIELD_FILE_H
#define BV_CYCLE_FIELD_FILE_H

#include "api/fields.h"
#include "base/team.h"
#include "base/time.h"

typedef struct BvFieldFile BvFieldFile;

typedef struct {
    const char *path;
    const char *title;
    const char *configuration; /* YAML */
    BvTime reference_time;     /* that a forecast starts from; BV_NO_TIME for other files */
} BvFieldFileSetup;

/* All three calls are collective; rank 0 writes. The file appears only when it is committed. */
BV_CHECKED BvError *bv_field_file_create(BvArena *arena, const BvTeam *team,
                                         const BvFieldFileSetup *setup, BvFieldFile **file);
/* Adds one record. `increment` may be NULL; its fields are named `height_increment` and so on. */
BV_CHECKED BvError *bv_field_file_append(BvFieldFile *file, BvTime time, const BvFields *fields,
                                         const BvFields *increment);
BV_CHECKED BvError *bv_field_file_commit(BvFieldFile *file);

#endif
