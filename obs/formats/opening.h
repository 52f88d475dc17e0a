/* The start of a text file, for telling its format before it is decoded. */
#ifndef BV_OBS_FORMATS_OPENING_H
#define BV_OBS_FORMATS_OPENING_H

#include <stddef.h>

typedef struct {
    char text[256];
} BvOpening;

/* The ASCII characters from the first that is not blank. So a byte-order mark does not count, and
 * UTF-16 looks like UTF-8. */
BvOpening bv_opening(const char *data, size_t size);

#endif
