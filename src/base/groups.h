/* A team splits into groups of ranks, which work through a list of independent jobs. */
#ifndef BV_BASE_GROUPS_H
#define BV_BASE_GROUPS_H

#include "base/team.h"

/* Does job number `index`, from 0. Collective over `group`; both it and `arena` end with the job.
 */
typedef BvError *BvJob(void *context, BvArena *arena, const BvTeam *group, size_t index);

/* Collective. Makes as many groups of consecutive ranks as there are jobs or ranks, whichever is
 * less, with sizes that differ by at most one. Of G groups, group g does jobs g, g + G, and so on.
 *
 * A group ends at its first error, and the others finish their jobs. Then all ranks return the
 * same error, a failure in preference to a clean stop. Only a rank that fails while the rest of its
 * group goes on returns early and alone, so that the program can abort and not hang. */
BV_CHECKED BvError *bv_groups_run(const BvTeam *team, size_t count, BvJob *job, void *context);

#endif
