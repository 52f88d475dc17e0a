/* One writer to a folder. The file FOLDER/lock names the writer, who holds a kernel lock on it,
 * which ends with the process however that ends. Where a file system has no locks that other hosts
 * see, a writer counts as live while it keeps touching the file. No call is collective. */
#ifndef BV_CYCLE_LOCK_H
#define BV_CYCLE_LOCK_H

#include "base/arena.h"

#include <stdbool.h>

typedef struct {
    char text[400]; /* "process 4711 on node12, job 815, since 2022-01-01T06:00:00Z" */
} BvLockHolder;

/* Makes the folder, and holds it until the arena is released. If another writer is live, an input
 * error names it. */
BV_CHECKED BvError *bv_lock_take(BvArena *arena, const char *folder);

/* Whether a writer is live, and then who, unless `holder` is NULL. It changes nothing, needs no
 * right to write, and does not hinder a writer that is starting. */
bool bv_lock_is_live(const char *folder, BvLockHolder *holder);

#endif
