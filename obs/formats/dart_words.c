#include "obs/formats/dart_words.h"

#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    LONGEST_NUMBER = 63,
    LONGEST_QUOTE = 40,
    REPEAT_DIGITS = 4
};

static void pass_character(BvWords *words) {
    char passed = *words->text++;
    words->line += passed == '\n' || (passed == '\r' && *words->text != '\n');
}

static void split_repeat(BvWords *words) {
    BvWord *word = &words->word;
    size_t digits = strspn(word->start, "0123456789");
    if (digits == 0 || digits > REPEAT_DIGITS || word->start[digits] != '*' ||
        digits + 1 == word->length || word->start[0] == '0')
        return;
    words->repeats = (int)strtol(word->start, NULL, 10) - 1;
    word->start += digits + 1;
    word->length -= digits + 1;
}

bool bv_words_next(BvWords *words) {
    static const char separators[] = " \t,\r\n";
    if (words->repeats > 0) {
        words->repeats--;
        return true;
    }
    while (*words->text && strchr(separators, *words->text))
        pass_character(words);
    words->word = (BvWord){words->text, strcspn(words->text, " \t,\r\n:"), words->line};
    /* A wide number may touch its label, as in "num_obs:1000000". */
    words->word.length += words->text[words->word.length] == ':';
    words->text += words->word.length;
    split_repeat(words);
    return words->word.length > 0;
}

bool bv_words_next_line(BvWords *words) {
    size_t line = words->line;
    while (*words->text && words->line == line)
        pass_character(words);
    bool found = *words->text;
    words->word = (BvWord){words->text, strcspn(words->text, "\r\n"), words->line};
    words->text += words->word.length;
    words->repeats = 0;
    return found;
}

bool bv_word_is(BvWord word, const char *text) {
    return word.length == strlen(text) && strncasecmp(word.start, text, word.length) == 0;
}

bool bv_word_holds(BvWord word, const char *text) {
    size_t length = strlen(text);
    for (size_t i = 0; i + length <= word.length; i++)
        if (strncasecmp(word.start + i, text, length) == 0)
            return true;
    return false;
}

bool bv_word_ends_in(BvWord word, const char *text) {
    size_t length = strlen(text);
    return length <= word.length &&
           strncasecmp(word.start + word.length - length, text, length) == 0;
}

BvError *bv_word_unexpected(BvWord word, const char *wanted) {
    BV_REQUIRE(word.length, BV_ERROR_INPUT, "line %zu: the file is cut short before %s", word.line,
               wanted);
    return bv_error(BV_ERROR_INPUT, "line %zu: expected %s, but found '%.*s'", word.line, wanted,
                    word.length < LONGEST_QUOTE ? (int)word.length : LONGEST_QUOTE, word.start);
}

BvError *bv_word_real(BvWord word, const char *wanted, double *number) {
    char spelling[2 * LONGEST_NUMBER + 1], *end = NULL;
    size_t length = 0;
    if (word.length == 0 || word.length > LONGEST_NUMBER || bv_word_holds(word, "x"))
        return bv_word_unexpected(word, wanted);
    for (size_t i = 0; i < word.length; i++) {
        char character = word.start[i];
        bool in_number =
            i > 0 && (isdigit((unsigned char)word.start[i - 1]) || word.start[i - 1] == '.');
        if (in_number && (character == '+' || character == '-'))
            spelling[length++] = 'e';
        if (in_number && strchr("dDqQ", character))
            character = 'e';
        spelling[length++] = character;
    }
    spelling[length] = '\0';
    *number = strtod(spelling, &end);
    return *end ? bv_word_unexpected(word, wanted) : NULL;
}

BvError *bv_word_integer(BvWord word, const char *wanted, int *number) {
    char *end = NULL;
    long value = word.length ? strtol(word.start, &end, 10) : 0;
    if (!end || end != word.start + word.length || value < -INT_MAX || value > INT_MAX)
        return bv_word_unexpected(word, wanted);
    *number = (int)value;
    return NULL;
}
