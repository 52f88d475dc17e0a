/* Writes fields as CF NetCDF-4 on (time, lat, lon): analyses, forecasts and nature runs. */
#ifndef BV_CYCLE_FIELD_FILE_H
#define BV_CYCLE_FIELD_FILE_H

#include "api/findings.h"
#include "base/team.h"
#include "base/time.h"

typedef struct BvFieldFile BvFieldFile;

/* How fields are stored. All zero is every field, exact and not compressed. */
typedef struct {
    unsigned omitted; /* bit (1 << field) for each field that is left out */
    int compression;  /* zlib's level, after a shuffle of the bytes */
    bool single;      /* precision */
    int bits;         /* of mantissa that values are rounded to; 0: they are not */
} BvStorage;

/* Whether every field comes back with the bits that it had. */
bool bv_storage_is_exact(const BvStorage *storage);

typedef struct {
    const char *path;
    const char *title;
    const char *configuration; /* YAML */
    BvTime reference_time;     /* that a forecast starts from; BV_NO_TIME for other files */
    BvStorage storage;
} BvFieldFileSetup;

/* These calls are collective; rank 0 writes. The file appears only when it is committed. */
BV_CHECKED BvError *bv_field_file_create(BvArena *arena, const BvTeam *team,
                                         const BvFieldFileSetup *setup, BvFieldFile **file);
/* Adds one record. `increment` may be NULL; its fields are named `height_increment` and so on. */
BV_CHECKED BvError *bv_field_file_append(BvFieldFile *file, BvTime time, const BvFields *fields,
                                         const BvFields *increment);
/* Adds one record of an ensemble's mean, with `height_spread` and so on in single precision. */
BV_CHECKED BvError *bv_field_file_append_spread(BvFieldFile *file, BvTime time,
                                                const BvFields *mean, const BvFields *spread);
/* Adds the next of `members` at each time, to a file on (time, member, lat, lon). `background` may
 * be NULL; its fields are named `height_background` and so on, and have single precision. */
BV_CHECKED BvError *bv_field_file_append_member(BvFieldFile *file, BvTime time, size_t members,
                                                const BvFields *fields, const BvFields *background);
/* Adds `height_spread`, `height_background_spread` and so on to a file of one record, in single
 * precision. Absent fields are left out. */
BV_CHECKED BvError *bv_field_file_add_spread(BvFieldFile *file, BvTime time,
                                             const BvFields *analysis, const BvFields *background);
/* Adds `fields` minus `truth` to a file of one record, as `height_error`, `u_error` and `v_error`,
 * in single precision. That of a field which `truth` lacks is all missing values. */
BV_CHECKED BvError *bv_field_file_add_errors(BvFieldFile *file, const BvFields *fields,
                                             const BvFields *truth);
/* Adds `height_model_error` and so on, which are changes in an hour, to a file of one record. */
BV_CHECKED BvError *bv_field_file_add_model_error(BvFieldFile *file, BvTime time,
                                                  const BvFields *fields);
/* Adds `height_standard_error` and so on to a file of one record, as CF ancillary variables in
 * single precision, and the attribute `hessian_condition_number`. */
BV_CHECKED BvError *bv_field_file_add_uncertainty(BvFieldFile *file, BvTime time,
                                                  const BvUncertainty *uncertainty);
/* Adds the estimate of a model parameter to a file of one record, as `model_NAME` on `time`. */
BV_CHECKED BvError *bv_field_file_add_parameter(BvFieldFile *file, const char *name,
                                                const char *unit, double value);
BV_CHECKED BvError *bv_field_file_commit(BvFieldFile *file);

/* The `samples` times in [start, end) that a statistic is taken over. */
typedef struct {
    BvTime start, end;
    double samples;
} BvPeriod;

/* A whole file of one record, with CF time bounds and cell methods. The variances are named
 * `height_variance` and so on. The title and reference time of `setup` are not used. Collective. */
BV_CHECKED BvError *bv_field_file_write_statistics(const BvTeam *team, BvFieldFileSetup setup,
                                                   const BvPeriod *period, const BvFields *means,
                                                   const BvFields *variances);

#endif
