/* What needs both sides of a seam. No call is collective. */
#ifndef BV_CYCLE_STREAM_SEAM_H
#define BV_CYCLE_STREAM_SEAM_H

#include "cycle/forecast.h"
#include "cycle/stream_plan.h"
#include "verify/scores.h"

#define BV_SEAMS_HEADER "time,stream,compared_at,variable,rms,bias,initial_rms"

/* The rows of seams.csv for the seam where `stream` takes over: its spin-up against the joined
 * archive, which must reach the seam. The rows are kept in the stream's folder, and outlive the
 * spin-up. */
BV_CHECKED BvError *bv_seam_rows(BvArena *arena, const BvStreamPlan *plan, const BvStream *stream,
                                 const BvGrid *grid, const char **rows);

/* Prints OUTPUT/seams.csv as a table. */
BV_CHECKED BvError *bv_seams_print(BvArena *arena, const char *output, FILE *report);

/* Adds the scores of the forecasts from before `stream` took over against its analysis at `valid`,
 * all from the joined archive. `forecasts` is the plan of the whole period. */
BV_CHECKED BvError *bv_seam_scores(const BvStreamPlan *plan, const BvStream *stream,
                                   const BvGrid *grid, const BvForecastPlan *forecasts,
                                   BvTime valid, BvScores *scores);

#endif
