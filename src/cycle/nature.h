/* The truth of a twin experiment: a run of `nature.model`, or the fields in `nature.files`.
 *
 * A run advances timeslot by timeslot whoever asks, and keeps what it has made ahead of the current
 * window. So its bits do not depend on what is observed or verified, and no interval is integrated
 * twice. Every call but the first three is collective. */
#ifndef BV_CYCLE_NATURE_H
#define BV_CYCLE_NATURE_H

#include "api/method.h"
#include "obs/sources.h"

typedef struct BvNature BvNature;

/* Adds the keys of `nature`. */
BV_CHECKED BvError *bv_nature_declare(BvSchema *schema);

/* `nature.output_every`: the time between the states that `simulate` writes. */
BV_CHECKED BvError *bv_nature_output_every(BvConfig *root, BvDuration window, BvDuration *every);

/* Whether the configuration has `nature`, or verifies against it. A run is a twin if this or
 * bv_sources_need_truth holds. */
bool bv_nature_is_configured(const BvConfig *root);

/* Reads all its keys and makes the model, but integrates nothing. `first` is the first window. */
BV_CHECKED BvError *bv_nature_create(BvArena *arena, const BvTeam *team, BvConfig *root,
                                     const BvWindow *first, BvNature **nature);
/* The same for a truth that a checkpoint will give. It opens no initial file. */
BV_CHECKED BvError *bv_nature_create_restored(BvArena *arena, const BvTeam *team, BvConfig *root,
                                              const BvWindow *first, BvNature **nature);

/* Makes the truth at the start of the first window. A resumed run calls it too, with `resumed`
 * set, after it has restored bv_nature_carried; then nothing is integrated. */
BV_CHECKED BvError *bv_nature_start(BvNature *nature, bool resumed);

/* Serves any time from the start of the current window on, in any order. */
const BvTruth *bv_nature_truth(const BvNature *nature);

/* Ends the current window at `end`, and brings bv_nature_carried up to date. */
BV_CHECKED BvError *bv_nature_end_window(BvNature *nature, BvTime end);

/* What a checkpoint must hold: `*count` arrays, of sizes that bv_nature_create has fixed. */
BvCarried *bv_nature_carried(BvNature *nature, size_t *count);

#endif
