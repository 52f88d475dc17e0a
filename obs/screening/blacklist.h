/* The list `blacklist` of a screening section. A rule rejects the rows that meet all its
 * conditions: station, box, period, variable and source. */
#ifndef BV_OBS_SCREENING_BLACKLIST_H
#define BV_OBS_SCREENING_BLACKLIST_H

#include "base/config.h"

typedef struct BvBlacklist BvBlacklist; /* NULL has no rules */

BV_CHECKED BvError *bv_blacklist_declare(BvSchema *schema, const char *section);

/* Points `*blacklist` at one that has the rules of `section` as well. The old one is unchanged.
 * `sources` are the names that a rule may use. Files of stations are read only if `reads_files`. */
BV_CHECKED BvError *bv_blacklist_extend(BvArena *arena, const BvConfig *section, BvTextList sources,
                                        bool reads_files, const BvBlacklist **blacklist);

#endif
