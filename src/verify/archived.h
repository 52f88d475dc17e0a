/* Reads a record of one of barovar's own field files back, bit for bit. Not collective. */
#ifndef BV_VERIFY_ARCHIVED_H
#define BV_VERIFY_ARCHIVED_H

#include "api/fields.h"
#include "base/netcdf.h"
#include "base/time.h"

/* The file must be on `grid`. `*fields` is NULL if it has no record at `time`. */
BV_CHECKED BvError *bv_archived_fields(BvArena *arena, const BvNetcdf *file, const BvGrid *grid,
                                       BvTime time, const BvFields **fields);

/* The length of a dimension. */
BV_CHECKED BvError *bv_archived_length(const BvNetcdf *file, const char *name, size_t *length);
/* The index of `time` among the file's records. */
BV_CHECKED BvError *bv_archived_record(BvArena *arena, const BvNetcdf *file, BvTime time,
                                       size_t *record, bool *found);

#endif
