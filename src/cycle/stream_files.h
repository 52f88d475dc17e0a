/* The dated files of a finished stream, on their way into the archive. No call is collective. */
#ifndef BV_CYCLE_STREAM_FILES_H
#define BV_CYCLE_STREAM_FILES_H

#include "cycle/stream_plan.h"

/* Moves those after the spin-up. Forecasts from after `needed_after` stay in the stream too, as
 * second names, for an extension to verify. What has been moved before is passed over. */
BV_CHECKED BvError *bv_stream_files_move(const BvStreamPlan *plan, const BvStream *stream,
                                         BvTime needed_after);

/* Brings the monthly statistics of all streams into the archive, up to the analysis at `last`. The
 * parts of a month that a seam cuts are merged, and stay in their streams. */
BV_CHECKED BvError *bv_stream_files_months(const BvStreamPlan *plan, BvTime last);

/* Removes those of the spin-up, and the folders that are then empty. */
BV_CHECKED BvError *bv_stream_files_drop(const BvStreamPlan *plan, const BvStream *stream);

#endif
