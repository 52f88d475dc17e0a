/* Observation files that have been read, kept for as long as windows need them, so that a long
 * file is parsed once. No call here is collective. */
#ifndef BV_OBS_FILE_CACHE_H
#define BV_OBS_FILE_CACHE_H

#include "api/window.h"
#include "obs/formats/formats.h"

typedef struct BvFileCache BvFileCache;

/* `team` is the voice for what a reader leaves out. */
BV_CHECKED BvError *bv_file_cache_create(BvArena *arena, const BvTeam *team, BvReadOptions options,
                                         BvFileCache **cache);

/* Reads the file ahead of its use, to find its faults and its times. */
BV_CHECKED BvError *bv_file_cache_inspect(BvFileCache *cache, const char *path);

/* Appends the file's rows that lie in the window, unless it has done so since the last
 * bv_file_cache_advance. Rows without a time go to every window that the file's times reach into.
 * A file that has changed is read again. */
BV_CHECKED BvError *bv_file_cache_take(BvFileCache *cache, const char *path, const BvWindow *window,
                                       BvObservations *table);

/* Ends a window. It frees the rows of files that hold nothing later, and forgets the files that the
 * window did not ask for, so the cache does not grow with the length of a run. */
void bv_file_cache_advance(BvFileCache *cache, const BvWindow *window);

#endif
