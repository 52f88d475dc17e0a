/* A branch: a new run that starts from a checkpoint of another, its parent, and may differ from it.
 * From its first commit on it is an ordinary run, which needs the parent no more. These are parts
 * of bv_cycler_create and bv_cycler_start, and all but the first are collective. */
#ifndef BV_CYCLE_CYCLER_BRANCH_H
#define BV_CYCLE_CYCLER_BRANCH_H

#include "cycle/cycler.h"

/* Adds `branch.from` and `branch.at`. */
BV_CHECKED BvError *bv_branch_declare(BvSchema *schema);

/* If `config` asks for a branch, makes `cycle.first` the analysis after `branch.at`, and unless the
 * run is resumed, reads `cycler->parent`. */
BV_CHECKED BvError *bv_branch_open(BvArena *arena, const BvTeam *team, BvConfig *config,
                                   BvCycler *cycler);

/* Refuses the changes that the parent's state cannot follow, and takes over that state. */
BV_CHECKED BvError *bv_branch_inherit(BvCycler *cycler);
/* Starts the nature run and the free run from where the parent's stood. */
BV_CHECKED BvError *bv_branch_start(BvCycler *cycler);

/* Names each set of bias coefficients in `checkpoint`, for a branch with other sources. */
BV_CHECKED BvError *bv_branch_label_bias(const BvBias *bias, BvArena *arena,
                                         BvCheckpoint *checkpoint);

#endif
