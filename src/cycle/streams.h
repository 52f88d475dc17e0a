/* Reanalysis streams: a long period, cut into parts that are cycled apart and then joined.
 *
 * Stream K, from 1, is an ordinary run in OUTPUT/streams/K. It begins `streams.overlap` before the
 * first analysis that it gives to the archive; see stream_part.h. */
#ifndef BV_CYCLE_STREAMS_H
#define BV_CYCLE_STREAMS_H

#include "base/config.h"

/* Adds the keys of `streams`. */
BV_CHECKED BvError *bv_streams_declare(BvSchema *schema);

/* `streams.count` of a validated root; 1 for an ordinary run. Not collective. */
BV_CHECKED BvError *bv_streams_count(BvConfig *config, int *count);

/* Runs or resumes stream `number` alone. Others may run at the same time. Collective. */
BV_CHECKED BvError *bv_streams_run_one(BvArena *arena, const BvTeam *team, BvConfig *config,
                                       int number);

/* Runs what is left of all streams on groups of ranks, and joins them. Rank 0 prints the seams and
 * the scores to `report`. Collective. */
BV_CHECKED BvError *bv_streams_run(BvArena *arena, const BvTeam *team, BvConfig *config,
                                   FILE *report);

#endif
