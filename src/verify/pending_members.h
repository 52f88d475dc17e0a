/* The members of a forecast at each lead, as exact model states, for as long as verification may
 * need them: OUTPUT/pending/YYYYMMDDHH.members.nc. Calls are collective; rank 0 has the file. */
#ifndef BV_VERIFY_PENDING_MEMBERS_H
#define BV_VERIFY_PENDING_MEMBERS_H

#include "api/members.h"
#include "base/team.h"
#include "base/time.h"

typedef struct BvPendingMembers BvPendingMembers;

/* Not collective. */
BV_CHECKED BvError *bv_pending_members_path(BvArena *arena, const char *output, BvTime launch,
                                            const char **path);

/* For sets of the count and size of `shape`. The file appears only when it is committed. */
BV_CHECKED BvError *bv_pending_members_create(BvArena *arena, const BvTeam *team, const char *path,
                                              const char *configuration, const BvMembers *shape,
                                              BvPendingMembers **pending);
BV_CHECKED BvError *bv_pending_members_append(BvPendingMembers *pending, BvTime time,
                                              const BvMembers *members);
BV_CHECKED BvError *bv_pending_members_commit(BvPendingMembers *pending);

/* Those valid at `time`, each of `size` numbers. Their count is 0 if the file has no such record,
 * and also, with a warning, if there is no file. */
BV_CHECKED BvError *bv_pending_members_read(BvArena *arena, const BvTeam *team, const char *path,
                                            BvTime time, size_t size, BvMembers *members);

#endif
