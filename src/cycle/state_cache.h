/* A folder of integrations that have been done, for runs that share a truth.
 *
 * A result is filed under a hash of the model's keys, the duration and the bits of the state that
 * it started from. So any runs may share a folder, also at the same time, and a file that is absent
 * or damaged costs only the time to integrate again. */
#ifndef BV_CYCLE_STATE_CACHE_H
#define BV_CYCLE_STATE_CACHE_H

#include "api/model.h"

typedef struct BvStateCache BvStateCache;

/* `keys` is the section that the model has read. It writes nothing. */
BV_CHECKED BvError *bv_state_cache_create(BvArena *arena, const BvTeam *team, const char *folder,
                                          const BvModel *model, const BvConfig *keys,
                                          BvStateCache **cache);

/* As bv_run_advance, with the same bits. `cache` may be NULL. Collective. */
BV_CHECKED BvError *bv_state_cache_advance(BvStateCache *cache, BvModel *model, const char *what,
                                           BvTime from, BvTime to, double *state);

#endif
