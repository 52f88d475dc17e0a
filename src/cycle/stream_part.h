/* What sets a stream apart from an ordinary run. It knows its place in the whole period from the
 * keys of `streams.part`, which are written into its configuration. */
#ifndef BV_CYCLE_STREAM_PART_H
#define BV_CYCLE_STREAM_PART_H

#include "cycle/forecast.h"
#include "cycle/run.h"

/* Both are BV_NO_TIME in an ordinary run. */
typedef struct {
    BvTime origin;    /* the first analysis of the whole period */
    BvTime keep_from; /* the analyses before this are spin-up */
} BvStreamPart;

BV_CHECKED BvError *bv_stream_part_declare(BvSchema *schema);
BV_CHECKED BvError *bv_stream_part(BvConfig *root, BvStreamPart *part);

/* Follows bv_run_begin in a new run. Replaces the `state` and `time` of the whole period by those
 * that a later stream starts from, and refuses an ordinary run in a folder of streams. Collective.
 */
BV_CHECKED BvError *bv_stream_part_begin(const BvRun *run, const BvCovariance *covariance,
                                         const BvSchedule *schedule, double *state, BvTime *time);

/* Moves the first launch to the first of the whole period's that is not in the spin-up. */
BV_CHECKED BvError *bv_stream_part_launches(BvConfig *root, BvForecastPlan *plan);

#endif
