/* Makes one archive of finished streams. Files are moved and not copied, every step can be
 * repeated, and spin-up is removed last, so a join that is killed is simply run again. */
#ifndef BV_CYCLE_STREAM_JOIN_H
#define BV_CYCLE_STREAM_JOIN_H

#include "cycle/stream_plan.h"

/* The caller holds the lock of the whole. Rank 0 prints the seams and the scores to `report`.
 * Collective. */
BV_CHECKED BvError *bv_streams_join(BvArena *arena, const BvTeam *team, const BvStreamPlan *plan,
                                    FILE *report);

#endif
