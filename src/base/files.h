/* Files and folders. No call here is collective. */
#ifndef BV_BASE_FILES_H
#define BV_BASE_FILES_H

#include "base/arena.h"

#include <stdbool.h>

bool bv_file_exists(const char *path);

/* The whole file, with a NUL after its `size` bytes. One above `limit` bytes is refused unread. */
BV_CHECKED BvError *bv_file_read(BvArena *arena, const char *path, size_t limit, char **data,
                                 size_t *size);

/* The same from an open file or pipe, which `path` names in messages. */
BV_CHECKED BvError *bv_descriptor_read(BvArena *arena, int descriptor, const char *path,
                                       size_t limit, char **data, size_t *size);

/* Makes the folder and any missing parents. */
BV_CHECKED BvError *bv_folder_make(const char *path);
/* Removes a folder with all that it holds, as far as it can. Links are not followed. */
void bv_folder_remove(const char *path);
/* A new private folder under TMPDIR, which is removed with all it holds when the arena is. */
BV_CHECKED BvError *bv_folder_temporary(BvArena *arena, const char **path);

/* A file appears whole or not at all: write to `aside`, then commit. bv_file_begin makes the
 * folder; if the arena is released before the commit, the file aside is removed. */
BV_CHECKED BvError *bv_file_begin(BvArena *arena, const char *path, const char **aside);
/* Syncs `aside`, renames it to `path` and syncs the folder. */
BV_CHECKED BvError *bv_file_commit(const char *aside, const char *path);

/* Begin, write and commit in one. */
BV_CHECKED BvError *bv_file_write(const char *path, const void *data, size_t size);

#endif
