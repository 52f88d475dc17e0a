/* A run's checkpoints: OUTPUT/checkpoint/NNNNNN.nc, after NNNNNN cycles. Both calls are collective.
 */
#ifndef BV_CYCLE_CHECKPOINT_FOLDER_H
#define BV_CYCLE_CHECKPOINT_FOLDER_H

#include "cycle/checkpoint.h"

/* The newest one that is sound; NULL if there is none. */
BV_CHECKED BvError *bv_checkpoint_newest(BvArena *arena, const BvTeam *team, const char *output,
                                         BvCheckpoint **checkpoint);

/* Writes it, and then removes all older ones but the one before. */
BV_CHECKED BvError *bv_checkpoint_keep(BvArena *scratch, const BvTeam *team,
                                       const BvCheckpoint *checkpoint, const char *output,
                                       size_t cycles, const char *configuration);

#endif
