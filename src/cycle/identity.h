/* What ties an output folder to one configuration: every key that can alter a result, with its
 * canonical value. Keys whose option is `harmless`, such as `output` and `cycle.last`, are left
 * out. No call is collective. */
#ifndef BV_CYCLE_IDENTITY_H
#define BV_CYCLE_IDENTITY_H

#include "base/config.h"

/* One line `key=value` a key, once all keys have been read. */
BV_CHECKED BvError *bv_identity(BvArena *arena, const BvConfig *config, const char **identity);

/* An input error that names each key in which `config` departs from `stored`, the identity of the
 * run in `output`. A key that `stored` lacks and the user did not give is no departure: a later
 * release has added it. */
BV_CHECKED BvError *bv_identity_check(const char *stored, const BvConfig *config,
                                      const char *output);

/* Makes the plain value that `identity` has for `key`, if any, its default in `config`. */
BV_CHECKED BvError *bv_identity_suggest(const char *identity, const char *key, BvConfig *config);

/* As bv_identity_check, for two configurations, on the keys that both have. */
BV_CHECKED BvError *bv_identity_check_shared(const BvConfig *before, const BvConfig *now,
                                             const char *output);

#endif
