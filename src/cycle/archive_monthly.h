/* Monthly means and variances of the analyses, in OUTPUT/monthly/YYYY/YYYYMM.nc.
 *
 * A run makes them if `archive.monthly` is true, from the analysis at `archive.monthly_from` on. It
 * writes a month when that ends, and the part of one that it has at its last cycle. Parts of a
 * month from different runs can be merged. */
#ifndef BV_CYCLE_ARCHIVE_MONTHLY_H
#define BV_CYCLE_ARCHIVE_MONTHLY_H

#include "api/method.h"
#include "cycle/field_file.h"

typedef struct BvMonthly BvMonthly;

/* The file of the month that holds `time`. Not collective. */
BV_CHECKED BvError *bv_monthly_path(BvArena *arena, const char *output, BvTime time,
                                    const char **path);

/* For fields on `grid` that come each `interval`. */
BV_CHECKED BvError *bv_monthly_create(BvArena *arena, const BvGrid *grid, BvDuration interval,
                                      BvMonthly **monthly);
/* Adds the fields of `time`. The first of a month discards the month before. */
void bv_monthly_add(BvMonthly *monthly, BvTime time, const BvFields *fields);
/* Whether the next fields will belong to another month. */
bool bv_monthly_is_over(const BvMonthly *monthly);
/* Writes what has been added this month, which must be something. Collective. */
BV_CHECKED BvError *bv_monthly_write(const BvMonthly *monthly, const BvTeam *team,
                                     BvFieldFileSetup setup);
/* All that a restart needs. */
BvCarried bv_monthly_carried(const BvMonthly *monthly);

/* Writes to `path` the statistics of all the analyses behind the `count` files of `parts`: files of
 * one month and grid, in order of time. Parts that overlap or leave a gap are an input error.
 * `path` may be one of them. `configuration` is YAML, or NULL for that of the first. Not
 * collective. */
BV_CHECKED BvError *bv_monthly_merge(size_t count, const char *const *parts,
                                     const char *configuration, const char *path);

#endif
