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

/* Groups that last, so that each can keep its own objects from one list of jobs to the next. */
typedef struct {
    const BvTeam *whole;
    size_t count, number; /* of the groups, and of this rank's */
    BvTeam team;          /* this rank's group */
    BvTeam meeting;       /* the same ranks: a failed job may leave calls pending on `team` */
    bool deserted;        /* this rank has failed alone */
} BvGroups;

/* Collective. As many groups as `most` or as ranks, whichever is less. */
BV_CHECKED BvError *bv_groups_create(BvArena *arena, const BvTeam *team, size_t most,
                                     BvGroups **groups);

/* Collective over the whole team. As bv_groups_run. */
BV_CHECKED BvError *bv_groups_each(BvGroups *groups, size_t count, BvJob *job, void *context);

/* Collective over the whole team. Gives every rank `values`, as [job][size], each row from the
 * group that does that job. */
BV_CHECKED BvError *bv_groups_share(const BvGroups *groups, size_t count, size_t size,
                                    double *values);

#endif
