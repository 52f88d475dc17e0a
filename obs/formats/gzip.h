/* Gzip (RFC 1952), in memory. */
#ifndef BV_OBS_FORMATS_GZIP_H
#define BV_OBS_FORMATS_GZIP_H

#include "base/arena.h"

#include <stdbool.h>

bool bv_gzip_recognises(const char *data, size_t size);

/* Replaces `data` and `size` with the content of all members, and a NUL after it. A stream that is
 * cut short, fails its checksum or holds more than `limit` bytes is an input error, found before
 * any memory is taken for the content. */
BV_CHECKED BvError *bv_gzip_unpack(BvArena *arena, size_t limit, char **data, size_t *size);

#endif
