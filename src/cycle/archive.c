#include "cycle/archive.h"

BvError *bv_archive_path(BvArena *arena, const char *output, const char *kind, BvTime time,
                         const char **path) {
    const char *pattern = time % BV_MINUTE ? "%Y/%Y%m%d%H%M%S"
                          : time % BV_HOUR ? "%Y/%Y%m%d%H%M"
                                           : "%Y/%Y%m%d%H";
    const char *name = NULL;
    BV_TRY(bv_time_expand(arena, pattern, time, &name));
    return bv_arena_format(arena, path, "%s/%s/%s.nc", output, kind, name);
}
