/* From the bytes of a user's text file to UTF-8. */
#ifndef BV_BASE_TEXT_H
#define BV_BASE_TEXT_H

#include "base/arena.h"

#include <stdbool.h>

/* Whether a file starts as text does, in some encoding. */
bool bv_text_recognises(const char *data, size_t size);

/* `data`, which has a NUL after its `size` bytes, as UTF-8 without a byte-order mark. The result
 * may point into `data`. Errors name the line, but not the file. */
BV_CHECKED BvError *bv_text_decode(BvArena *arena, const char *data, size_t size,
                                   const char **text);

/* Whether nothing in the data rules out a code page: no byte-order mark, and no NUL. */
bool bv_text_may_have_code_page(const char *data, size_t size);
bool bv_text_knows_encoding(const char *encoding);
/* As bv_text_decode, from an encoding that the user has named. */
BV_CHECKED BvError *bv_text_convert(BvArena *arena, const char *encoding, const char *data,
                                    size_t size, const char **text);
bool bv_text_is_ascii(const char *data, size_t size);

/* Turns the control characters that a terminal would obey into question marks. */
void bv_text_disarm(char *text);

/* The length of the line at `text`, with its LF, CRLF or CR. */
size_t bv_text_line_length(const char *text);

#endif
