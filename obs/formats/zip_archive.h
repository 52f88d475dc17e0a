/* A zip archive of one file, in memory. */
#ifndef BV_OBS_FORMATS_ZIP_ARCHIVE_H
#define BV_OBS_FORMATS_ZIP_ARCHIVE_H

#include "base/arena.h"

/* Replaces `data` and `size` with the content of the only member, and a NUL after it. An archive
 * that is damaged, has several members or holds more than `limit` bytes is an input error. */
BV_CHECKED BvError *bv_zip_unpack(BvArena *arena, size_t limit, const char **data, size_t *size);

#endif
