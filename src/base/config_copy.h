/* Configurations derived from another, as for a stream or a variant. No call is collective. */
#ifndef BV_BASE_CONFIG_COPY_H
#define BV_BASE_CONFIG_COPY_H

#include "base/config.h"

/* A tree that is read and changed apart from `root`. Its values keep their file, line and folder,
 * and none counts as read. It shares texts with `root`, which must outlive it. */
BV_CHECKED BvError *bv_config_copy(BvArena *arena, const BvConfig *root, BvConfig **copy);

/* Gives dotted `key` a single value, as if the user had. Unlike in bv_config_set the text is not
 * YAML, so any path is safe. NULL removes the key and all that is under it. */
BV_CHECKED BvError *bv_config_override(BvConfig *root, const char *key, const char *value);

#endif
