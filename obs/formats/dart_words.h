/* Text as Fortran's list-directed output has it: items parted by blanks, commas or line ends, with
 * `3*-1` for three equal ones. Errors name the line, but not the file. */
#ifndef BV_OBS_FORMATS_DART_WORDS_H
#define BV_OBS_FORMATS_DART_WORDS_H

#include "base/error.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *start;
    size_t length, line;
} BvWord;

/* Starts as {.text = text, .line = 1}. */
typedef struct {
    const char *text; /* what is left */
    size_t line;
    BvWord word; /* the one last read */
    int repeats; /* of that word, still to come */
} BvWords;

/* False, with an empty word, at the end of the text. */
bool bv_words_next(BvWords *words);
/* Leaves the current line, and gives the whole of the next as the word. False if there is none. */
bool bv_words_next_line(BvWords *words);

/* In any case of letters. */
bool bv_word_is(BvWord word, const char *text);
bool bv_word_holds(BvWord word, const char *text);
bool bv_word_ends_in(BvWord word, const char *text);

/* The error for a `word` that stands where `wanted` belongs. */
BV_CHECKED BvError *bv_word_unexpected(BvWord word, const char *wanted);
/* Also 1.5D+3, 1.5Q3, 1.5-300, NaN and Infinity. */
BV_CHECKED BvError *bv_word_real(BvWord word, const char *wanted, double *number);
BV_CHECKED BvError *bv_word_integer(BvWord word, const char *wanted, int *number);

#endif
