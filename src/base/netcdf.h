/* What every NetCDF reader and writer shares. No call here is collective. */
#ifndef BV_BASE_NETCDF_H
#define BV_BASE_NETCDF_H

#include "base/arena.h"

#include <netcdf.h>
#include <stdbool.h>

typedef struct {
    int id;
    const char *path;
    const char *aside; /* where a new file is written until it is committed */
    bool open;
} BvNetcdf;

/* Turns a NetCDF return code into an error that names the file: an input error for a file being
 * read, a runtime error for one being written. */
BV_CHECKED BvError *bv_netcdf(const BvNetcdf *file, int code);

/* Opens a local file for reading, until the arena is released. */
BV_CHECKED BvError *bv_netcdf_open(BvArena *arena, const char *path, BvNetcdf **file);

/* What each written file says of its origin, in the global attributes `barovar_format`,
 * `barovar_format_version`, `barovar_version` and `barovar_configuration`. */
typedef struct {
    const char *format; /* "fields", "feedback", "checkpoint" */
    int version;
    const char *configuration; /* YAML; may be NULL */
} BvProvenance;

/* Starts a NetCDF-4 file. It appears at `path` only when committed. */
BV_CHECKED BvError *bv_netcdf_create(BvArena *arena, const char *path, BvProvenance provenance,
                                     BvNetcdf **file);
BV_CHECKED BvError *bv_netcdf_commit(BvNetcdf *file);

/* The file's version of `format`, or 0 if it is not that format. One above `newest` is refused. */
BV_CHECKED BvError *bv_netcdf_format_version(const BvNetcdf *file, const char *format, int newest,
                                             int *version);

/* A character or string attribute; NULL if there is none. */
BV_CHECKED BvError *bv_netcdf_get_text(BvArena *arena, const BvNetcdf *file, int group,
                                       int variable, const char *name, const char **text);
BV_CHECKED BvError *bv_netcdf_put_text(const BvNetcdf *file, int group, int variable,
                                       const char *name, const char *text);

/* A hyperslab (NULL `start` and `count`: the whole variable) as doubles, unpacked by
 * `scale_factor` and `add_offset`, with NaN for fill and missing values. */
BV_CHECKED BvError *bv_netcdf_get_values(const BvNetcdf *file, int group, int variable,
                                         const size_t *start, const size_t *count, double *values);

#endif
