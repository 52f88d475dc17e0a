/* Memory that all ranks of a team can reach, when they are on one machine.
 *
 * It is POSIX shared memory, not an MPI window: freeing a window is collective, so a rank that
 * released its arena after an error of its own would hang. */
#ifndef BV_BASE_SHARED_MEMORY_H
#define BV_BASE_SHARED_MEMORY_H

#include "base/team.h"

/* One zeroed block of `bytes` at `*memory` on every rank. It is NULL on every rank if the team has
 * one rank or spans machines, if there is no room, or if BAROVAR_SHARED_MEMORY is 0. Collective. */
BV_CHECKED BvError *bv_shared_memory_create(BvArena *arena, const BvTeam *team, size_t bytes,
                                            void **memory);

/* What any rank wrote before this call, all see after it. `memory` is the start of a block from
 * bv_shared_memory_create. Collective. */
BV_CHECKED BvError *bv_shared_memory_fence(const BvTeam *team, void *memory);

#endif
