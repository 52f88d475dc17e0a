/* Progress on standard error, from rank 0: a bar with the time left on a terminal, and plain lines
 * or nothing in a log. No call here is collective. */
#ifndef BV_BASE_PROGRESS_H
#define BV_BASE_PROGRESS_H

#include "base/arena.h"
#include "base/team.h"

typedef struct BvProgress BvProgress;

/* For `total` steps, of which `done` were made before, as in a resumed run. The bar is wiped after
 * the last step, or when the arena is released. */
BV_CHECKED BvError *bv_progress_create(BvArena *arena, const BvTeam *team, const char *label,
                                       size_t done, size_t total, BvProgress **progress);

/* Counts one step. `line`, unless NULL, is printed as a note, above the bar if there is one. */
void bv_progress_step(BvProgress *progress, const char *line);

#endif
