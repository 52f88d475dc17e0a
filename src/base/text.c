#include "base/text.h"

#include <iconv.h>
#include <stdint.h>
#include <string.h>

static bool is_utf16(const char *data, size_t size) {
    return size >= 2 && (memcmp(data, "\xff\xfe", 2) == 0 || memcmp(data, "\xfe\xff", 2) == 0);
}

bool bv_text_recognises(const char *data, size_t size) {
    return is_utf16(data, size) || !memchr(data, '\0', size < 4096 ? size : 4096);
}

size_t bv_text_line_length(const char *text) {
    size_t length = strcspn(text, "\r\n");
    length += text[length] == '\r';
    return length + (text[length] == '\n');
}

/* The number of the line in which `text` ends. */
static size_t last_line(const char *text) {
    size_t line = 1;
    while (*text) {
        text += bv_text_line_length(text);
        line += text[-1] == '\n' || text[-1] == '\r';
    }
    return line;
}

static bool is_plain_ascii(const char *data, size_t size) {
    bool other = false;
    for (size_t i = 0; i < size; i++)
        other |= (unsigned char)(data[i] - 1) >= 127;
    return !other;
}

/* From UTF-8 too, since iconv checks what it copies. */
static BvError *convert(BvArena *arena, const char *encoding, const char *data, size_t size,
                        const char **text) {
    size_t room = size + size / 2;
    char *input = (char *)data, *start = NULL;
    BV_NEW(arena, start, room + 1);
    char *output = start;
    iconv_t converter = iconv_open("UTF-8", encoding);
    BV_REQUIRE((intptr_t)converter != -1, BV_ERROR_RUNTIME, "iconv cannot read %s", encoding);
    bool valid = iconv(converter, &input, &size, &output, &room) != (size_t)-1;
    iconv_close(converter);
    BV_REQUIRE(valid && strlen(start) == (size_t)(output - start), BV_ERROR_INPUT,
               "line %zu: not %s text; save the file as UTF-8", last_line(start), encoding);
    *text = start;
    return NULL;
}

BvError *bv_text_decode(BvArena *arena, const char *data, size_t size, const char **text) {
    *text = data;
    if (!is_plain_ascii(data, size))
        BV_TRY(convert(arena, is_utf16(data, size) ? "UTF-16" : "UTF-8", data, size, text));
    while (strncmp(*text, "\xef\xbb\xbf", 3) == 0)
        *text += 3;
    return NULL;
}
