/* From the `files` of a source to the files themselves. No call here is collective. */
#ifndef BV_OBS_PATTERNS_H
#define BV_OBS_PATTERNS_H

#include "api/window.h"

typedef struct {
    const char *path;
    bool exists;    /* if not, `path` is what was looked for */
    bool neighbour; /* named for a time outside the window, but may reach into it */
} BvMatch;

typedef struct {
    BvMatch *items;
    size_t count, capacity;
    BvArena *arena;
} BvMatches;

/* Folders and files that exist under their very names are never patterns. */
bool bv_pattern_is_dated(const char *pattern);

/* Appends what a path or a glob names, or one missing file if it names none. */
BV_CHECKED BvError *bv_pattern_match(const char *pattern, BvMatches *matches);

/* Appends the files of a date pattern that can hold times of the window: those named for a time in
 * it, and the nearest one within a day on either side. Files of a day or more are each missed;
 * of shorter ones, that of the analysis time is missed if the window has none. */
BV_CHECKED BvError *bv_pattern_match_window(const char *pattern, const BvWindow *window,
                                            BvMatches *matches);

#endif
