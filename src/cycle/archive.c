#include "cycle/archive.h"

#include "obs/patterns.h"

#include <stdlib.h>
#include <string.h>

BvError *bv_archive_path(BvArena *arena, const char *output, const char *kind, BvTime time,
                         const char **path) {
    const char *pattern = time % BV_MINUTE ? "%Y/%Y%m%d%H%M%S"
                          : time % BV_HOUR ? "%Y/%Y%m%d%H%M"
                                           : "%Y/%Y%m%d%H";
    const char *name = NULL;
    BV_TRY(bv_time_expand(arena, pattern, time, &name));
    return bv_arena_format(arena, path, "%s/%s/%s.nc", output, kind, name);
}

static int two_digits(const char *text, size_t length, size_t at) {
    return at + 2 <= length ? 10 * (text[at] - '0') + (text[at + 1] - '0') : 0;
}

static BvTime time_in_name(const char *path) {
    const char *name = strrchr(path, '/') + 1;
    size_t length = strspn(name, "0123456789");
    if ((length != 10 && length != 12 && length != 14) || strcmp(name + length, ".nc") != 0)
        return BV_NO_TIME;
    return bv_time_from_date((BvDate){
        100 * two_digits(name, length, 0) + two_digits(name, length, 2),
        two_digits(name, length, 4), two_digits(name, length, 6), two_digits(name, length, 8),
        two_digits(name, length, 10), two_digits(name, length, 12)});
}

static int compare_times(const void *first, const void *second) {
    BvTime a = *(const BvTime *)first, b = *(const BvTime *)second;
    return (a > b) - (a < b);
}

static BvError *find_times(BvArena *arena, const char *kind, BvArchiveList *list) {
    BvMatches matches = {.arena = arena};
    const char *pattern = NULL;
    BV_TRY(bv_arena_format(arena, &pattern, "%s/%s/[0-9]*/[0-9]*.nc", list->output, kind));
    BV_TRY(bv_pattern_match(pattern, &matches));
    BV_NEW(arena, list->times, matches.count);
    for (size_t i = 0; i < matches.count; i++) {
        BvTime time = matches.items[i].exists ? time_in_name(matches.items[i].path) : BV_NO_TIME;
        if (time != BV_NO_TIME)
            list->times[list->count++] = time;
    }
    qsort(list->times, list->count, sizeof(BvTime), compare_times);
    return NULL;
}

BvError *bv_archive_list(BvArena *arena, const BvTeam *team, const char *output, const char *kind,
                         BvArchiveList *list) {
    *list = (BvArchiveList){.output = output};
    BV_TRY(bv_team_agree(team, team->rank == 0 ? find_times(arena, kind, list) : NULL));
    BV_TRY(bv_team_broadcast(team, &list->count, sizeof list->count));
    if (team->rank > 0)
        BV_NEW(arena, list->times, list->count);
    return bv_team_broadcast(team, list->times, list->count * sizeof(BvTime));
}
