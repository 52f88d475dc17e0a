/* What one line of a variant does to its configuration. No call is collective. */
#ifndef BV_CYCLE_EXPERIMENT_CHANGES_H
#define BV_CYCLE_EXPERIMENT_CHANGES_H

#include "base/config.h"

/* `key` is `deny`, `add`, or a dotted key of `root`. */
BV_CHECKED BvError *bv_variant_change(BvArena *arena, BvConfig *root, const char *key,
                                      const BvConfig *value);

/* A network's noise follows its source's `error`. Where `root` has changed that, this keeps the
 * noise of `control`, unless `network.noise` is given. */
BV_CHECKED BvError *bv_variant_keep_noise(BvArena *arena, BvConfig *root, const BvConfig *control);

/* Whether a root that has not been read will need a nature run. */
bool bv_variant_is_twin(const BvConfig *root);

#endif
