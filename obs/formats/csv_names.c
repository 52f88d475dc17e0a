#include "obs/formats/csv_names.h"

#include "obs/formats/csv_units.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char *skip_punctuation(const char *text) {
    for (;; text++) {
        if (strncmp(text, "\u00a0", 2) == 0)
            text++;
        else if (!ispunct((unsigned char)*text) && !isspace((unsigned char)*text))
            return text;
    }
}

/* What follows the `length` letters of `word` at the start of `name`, or NULL. */
static const char *after(const char *name, const char *word, size_t length) {
    for (size_t i = 0; i < length; i++) {
        if (ispunct((unsigned char)word[i]) || word[i] == ' ')
            continue;
        name = skip_punctuation(name);
        if (tolower((unsigned char)*name++) != tolower((unsigned char)word[i]))
            return NULL;
    }
    return name;
}

bool bv_csv_spells(const char *name, const char *word) {
    const char *rest = word ? after(name, word, strlen(word)) : NULL;
    return rest && !*skip_punctuation(rest);
}

BvCsvUnit bv_csv_bare_unit(const char *text) {
    BvCsvUnit unit;
    text = skip_punctuation(text);
    if (strncasecmp(text, "in ", 3) == 0 || strncasecmp(text, "in_", 3) == 0)
        text += 3;
    size_t length = strlen(text);
    while (length > 0 && strchr(")]}\" ", text[length - 1]))
        length--;
    (void)snprintf(unit.text, sizeof unit.text, "%.*s", (int)(length < 63 ? length : 63), text);
    return unit;
}

static bool ends_name(const char *rest, BvCsvUnit *unit) {
    const char *start = skip_punctuation(rest);
    if (!unit)
        return !*start;
    *unit = bv_csv_bare_unit(rest);
    /* Without a break before it, the s of `times` would be a unit. */
    bool apart =
        start > rest || isupper((unsigned char)*start) || strlen(start) > 1 || *start == 'm';
    const char *close = strpbrk(start, ")]");
    bool bracketed =
        strcspn(rest, "([") < (size_t)(start - rest) && close && !*skip_punctuation(close);
    return !*start || bracketed || (apart && bv_csv_unit_is_usual(unit->text));
}

int bv_csv_rank_with_unit(const char *name, const char *words, BvCsvUnit *unit) {
    for (int rank = 1; name && words && *words; rank++) {
        size_t length = strcspn(words, " ");
        const char *rest = after(name, words, length);
        if (rest && ends_name(rest, unit))
            return rank;
        words += length + (words[length] == ' ');
    }
    return 0;
}

int bv_csv_rank(const char *name, const char *words) {
    return bv_csv_rank_with_unit(name, words, NULL);
}

bool bv_csv_is_summary(const char *cell) {
    return bv_csv_rank(cell, "total totals subtotal grandtotal sum summe gesamt mean average avg "
                             "median count min max minimum maximum");
}
