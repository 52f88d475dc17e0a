/* A run's checkpoints: OUTPUT/checkpoint/NNNNNN.nc, after NNNNNN cycles. */
#ifndef BV_CYCLE_CHECKPOINT_FOLDER_H
#define BV_CYCLE_CHECKPOINT_FOLDER_H

#include "base/config.h"
#include "cycle/checkpoint.h"

typedef struct {
    size_t *cycles; /* rising */
    size_t count, capacity;
} BvCheckpointList;

/* Adds `checkpoint.keep_every`. */
BV_CHECKED BvError *bv_checkpoint_declare(BvSchema *schema);
/* Reads that key of `root`, as a number of cycles; 0 for none. */
BV_CHECKED BvError *bv_checkpoint_stride(BvConfig *root, BvDuration window, size_t *stride);

BV_CHECKED BvError *bv_checkpoint_path(BvArena *arena, const char *output, size_t cycles,
                                       const char **path);
/* Those in the folder, sound or not. Collective. */
BV_CHECKED BvError *bv_checkpoint_list(BvArena *arena, const BvTeam *team, const char *output,
                                       BvCheckpointList *list);
/* The newest one that is sound; NULL if there is none. Collective. */
BV_CHECKED BvError *bv_checkpoint_newest(BvArena *arena, const BvTeam *team, const char *output,
                                         BvCheckpoint **checkpoint);

/* Reads checkpoint.interval. It leaves `interval` as it is without that key. */
BV_CHECKED BvError *bv_checkpoint_interval(BvConfig *root, BvDuration *interval);

/* Whether checkpoint.keep_every keeps the checkpoint after so many cycles. */
bool bv_checkpoint_is_kept(size_t cycles, size_t stride);
/* Removes what a killed run left half written. Not collective. */
BV_CHECKED BvError *bv_checkpoint_remove_partials(BvArena *scratch, const char *output);
/* Removes the checkpoint after so many cycles, unless it is kept or they are 0. Not collective. */
BV_CHECKED BvError *bv_checkpoint_prune(BvArena *scratch, const char *output, size_t cycles,
                                        size_t stride);

#endif
