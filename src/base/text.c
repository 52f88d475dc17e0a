#include "base/text.h"

#include <iconv.h>
#include <stdint.h>
#include <string.h>

/* Without a byte-order mark, UTF-16 shows in the zero half of each of its first letters. */
static const char *unicode_form(const char *data, size_t size) {
    if (size >= 4 && (memcmp(data, "\xff\xfe\0\0", 4) == 0 || memcmp(data, "\0\0\xfe\xff", 4) == 0))
        return "UTF-32";
    if (size >= 2 && (memcmp(data, "\xff\xfe", 2) == 0 || memcmp(data, "\xfe\xff", 2) == 0))
        return "UTF-16";
    bool little = size >= 16, big = little;
    for (size_t i = 0; i < 16 && (little || big); i += 2) {
        little = little && data[i] >= '\t' && !data[i + 1];
        big = big && !data[i] && data[i + 1] >= '\t';
    }
    return little ? "UTF-16LE" : big ? "UTF-16BE" : NULL;
}

bool bv_text_recognises(const char *data, size_t size) {
    return unicode_form(data, size) || !memchr(data, '\0', size < 4096 ? size : 4096);
}

bool bv_text_may_have_code_page(const char *data, size_t size) {
    return !unicode_form(data, size) && strncmp(data, "\xef\xbb\xbf", 3) != 0 &&
           !memchr(data, '\0', size);
}

bool bv_text_knows_encoding(const char *encoding) {
    /* To iconv, no name is the locale's encoding, and a slash starts options that drop letters. */
    if (!*encoding || strchr(encoding, '/'))
        return false;
    iconv_t converter = iconv_open("UTF-8", encoding);
    return (intptr_t)converter != -1 && iconv_close(converter) == 0;
}

void bv_text_disarm(char *text) {
    for (unsigned char *at = (unsigned char *)text; *at; at++)
        if (at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0)
            at[0] = at[1] = '?';
        else if ((*at < ' ' && *at != '\n' && *at != '\t') || *at == 0x7f)
            *at = '?';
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

bool bv_text_is_ascii(const char *data, size_t size) {
    bool other = false;
    for (size_t i = 0; i < size; i++)
        other |= (unsigned char)(data[i] - 1) >= 127;
    return !other;
}

/* From UTF-8 too, since iconv checks what it copies. */
BvError *bv_text_convert(BvArena *arena, const char *encoding, const char *data, size_t size,
                         const char **text) {
    size_t room = strncmp(encoding, "UTF-", 4) == 0 ? size + size / 2 : 3 * size;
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
    const char *form = unicode_form(data, size);
    if (!bv_text_is_ascii(data, size))
        BV_TRY(bv_text_convert(arena, form ? form : "UTF-8", data, size, text));
    while (strncmp(*text, "\xef\xbb\xbf", 3) == 0)
        *text += 3;
    return NULL;
}
