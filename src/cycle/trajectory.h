/* A model run that goes along beside a cycle, such as the nature run or the free run.
 *
 * It advances in fixed strides and keeps each state from its start on. A time between two strides
 * branches off the earlier one. So a state's bits do not depend on which others were asked for, and
 * no stride is integrated twice. Every call but the last is collective. */
#ifndef BV_CYCLE_TRAJECTORY_H
#define BV_CYCLE_TRAJECTORY_H

#include "api/method.h"
#include "cycle/state_cache.h"

typedef struct BvTrajectory BvTrajectory;

typedef struct {
    BvModel *model;
    BvDuration stride;
    const char *name;  /* in checkpoints */
    const char *title; /* in messages: "the free run" */
} BvTrajectorySetup;

BV_CHECKED BvError *bv_trajectory_create(BvArena *arena, const BvTrajectorySetup *setup,
                                         BvTrajectory **trajectory);

/* From now on strides are looked up in `cache` first, unless it is NULL. Not collective. */
void bv_trajectory_use_cache(BvTrajectory *trajectory, BvStateCache *cache);

/* One of these two comes first. The second starts from what bv_trajectory_carried holds. */
BV_CHECKED BvError *bv_trajectory_start(BvTrajectory *trajectory, BvTime time, const double *state);
BV_CHECKED BvError *bv_trajectory_resume(BvTrajectory *trajectory);

/* The state at any time from the start on. It is valid until the next call. */
BV_CHECKED BvError *bv_trajectory_state(BvTrajectory *trajectory, BvTime time,
                                        const double **state);

/* Moves the start forward to `time`, by whole strides, and forgets the earlier states. */
BV_CHECKED BvError *bv_trajectory_move_start(BvTrajectory *trajectory, BvTime time);

/* The gathered state at the start, followed by its time: a whole restart. */
BvCarried bv_trajectory_carried(const BvTrajectory *trajectory);

#endif
