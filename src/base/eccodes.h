/* What the readers of GRIB and BUFR share. No call here is collective, and no error names the file.
 */
#ifndef BV_BASE_ECCODES_H
#define BV_BASE_ECCODES_H

#include "base/arena.h"

/* The refusal of a `format` file in a build without ecCodes. */
BV_CHECKED BvError *bv_eccodes_absent(const char *format);

#ifdef BAROVAR_ECCODES
#include <eccodes.h>

/* Runs `work`, within which all calls of ecCodes belong. The library's own messages are kept from
 * the user, and where damaged input would make it abort, the result is an input error. `work` is
 * then left midway, so its resources must be in an arena of the caller's. */
BV_CHECKED BvError *bv_eccodes_run(BvError *(*work)(void *context), void *context);

/* Turns the return code of a call about `key` into an input error. */
BV_CHECKED BvError *bv_eccodes(int code, const char *key);

/* A handle on one whole message, until the arena is released. `bytes` must last as long. */
BV_CHECKED BvError *bv_eccodes_open(BvArena *arena, const void *bytes, size_t size,
                                    codes_handle **handle);

/* `fallback` if the message lacks the key, or has it as missing. */
long bv_eccodes_long(const codes_handle *handle, const char *key, long fallback);
#endif

#endif
