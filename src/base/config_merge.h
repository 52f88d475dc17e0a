/* Lays one part of a configuration over another, as a variant over its control. No call is
 * collective. */
#ifndef BV_BASE_CONFIG_MERGE_H
#define BV_BASE_CONFIG_MERGE_H

#include "base/config.h"

/* Copies `content` to dotted `key` under `config`. A section adds to a section, or to the items of
 * a list that its keys name or number; a value or a list replaces; `null` removes. The number after
 * a list's last adds an item. The copy shares texts with `content`, and keeps its file and line. */
BV_CHECKED BvError *bv_config_merge(BvConfig *config, const char *key, const BvConfig *content);

/* From now on what `config` holds draws no warning if it is not read, and is then not printed. */
void bv_config_mark_inherited(BvConfig *config);

/* Makes changes mean the same once bv_config_text has written them to another folder: their nulls
 * are spelt out, and the relative paths that a file gave start at `folder`. */
void bv_config_anchor(BvConfig *changes, const char *folder);

/* For a section whose keys are free names: `a.b` is one key again, and not `b` within `a`. */
BV_CHECKED BvError *bv_config_rejoin_keys(BvConfig *section);

/* The node on one line, with its values as they were typed: `{a: 1, b.c: [2, 3]}`. */
BV_CHECKED BvError *bv_config_line(BvArena *arena, const BvConfig *config, const char **line);

#endif
