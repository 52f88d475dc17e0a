/* Where the seams lie, and the configuration of each stream. The first stream to start records the
 * period that was divided, so a later `cycle.last` moves no seam and extends the last stream. */
#ifndef BV_CYCLE_STREAM_PLAN_H
#define BV_CYCLE_STREAM_PLAN_H

#include "cycle/run.h"

typedef struct {
    int number; /* from 1 */
    const char *output;
    BvTime first, keep_from, last; /* analysis times */
} BvStream;

typedef struct {
    BvConfig *config; /* the root, of the whole period */
    const char *output;
    BvSchedule schedule;
    BvTime initial_time;
    BvTime divided_until;
    BvTime monthly_from; /* as the user gave it, or BV_NO_TIME */
    int count;
    BvDuration overlap;
    BvStream *streams;
} BvStreamPlan;

/* Refuses a folder that holds another run. It writes nothing. Collective. */
BV_CHECKED BvError *bv_stream_plan(BvArena *arena, const BvTeam *team, BvConfig *config,
                                   BvStreamPlan *plan);

/* The configuration of one stream, as an ordinary run. Not collective. */
BV_CHECKED BvError *bv_stream_config(BvArena *arena, const BvStreamPlan *plan,
                                     const BvStream *stream, BvConfig **config);

/* Writes the plan and OUTPUT/config.yaml, unless that has other settings. The defaults come from
 * `of_stream`, the YAML of any stream. Not collective. */
BV_CHECKED BvError *bv_stream_plan_record(const BvStreamPlan *plan, const char *of_stream);

#endif
