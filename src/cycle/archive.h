/* Where the dated files of an output folder lie. */
#ifndef BV_CYCLE_ARCHIVE_H
#define BV_CYCLE_ARCHIVE_H

#include "base/team.h"
#include "base/time.h"

/* OUTPUT/KIND/YYYY/YYYYMMDDHH.nc, where `kind` is "analysis", "forecast" or "feedback". A time off
 * the hour adds its minutes, and one off the minute its seconds, so no two times share a name. */
BV_CHECKED BvError *bv_archive_path(BvArena *arena, const char *output, const char *kind,
                                    BvTime time, const char **path);

typedef struct {
    const char *output;
    BvTime *times; /* ascending */
    size_t count;
} BvArchiveList;

/* The times that have such a file; none if there is no such folder. Collective. */
BV_CHECKED BvError *bv_archive_list(BvArena *arena, const BvTeam *team, const char *output,
                                    const char *kind, BvArchiveList *list);

#endif
