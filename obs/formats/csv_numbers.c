#include "obs/formats/csv_numbers.h"

#include "obs/formats/csv_values.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char DIGITS[] = "0123456789";
static const char *const BLANKS[] = {" ", "\u00a0", "\u202f", "\u2009", NULL};
static const char *const APOSTROPHES[] = {"'", "\u2019", "\u2032", NULL};

static bool take(const char **at, const char *const *texts) {
    for (; *texts; texts++)
        if (**at == **texts && strncmp(*at, *texts, strlen(*texts)) == 0) {
            *at += strlen(*texts);
            return true;
        }
    return false;
}

static const char *skip_blanks(const char *at) {
    while (take(&at, BLANKS))
        continue;
    return at;
}

/* Tables copied from a page, and Nordic spreadsheets, have a true minus sign or a dash. */
static bool take_minus(const char **at) {
    static const char *const signs[] = {"-", "\u2212", "\u2013", NULL};
    *at = skip_blanks(*at);
    if (take(at, signs))
        return true;
    *at += **at == '+';
    return false;
}

char bv_cell_mark(const char *cell, bool small) {
    const char *first = strpbrk(cell, ".,");
    if (!first || !isdigit((unsigned char)first[1]))
        return 0;
    size_t after = strspn(first + 1, DIGITS);
    const char *next = first + 1 + after, *start = first;
    if (*next == '.' || *next == ',')
        return after != 3 ? 0 : *first == '.' ? ',' : '.';
    while (start > cell && isdigit((unsigned char)start[-1]))
        start--;
    bool may_group = !small && after == 3 && start < first && first - start <= 3 && *start != '0' &&
                     strpbrk(cell, DIGITS) == start && toupper((unsigned char)*next) != 'E';
    return may_group ? '?' : *first;
}

/* Moves past a mark between thousands, which exactly three digits follow. */
static bool take_grouping(const char **at, char mark) {
    const char *next = *at;
    if (*next == (mark == ',' ? '.' : ','))
        next++;
    else if (!take(&next, BLANKS) && !take(&next, APOSTROPHES))
        return false;
    if (strspn(next, DIGITS) != 3)
        return false;
    *at = next;
    return true;
}

static bool take_unsigned(const char **at, bool small, char mark, double *number) {
    char plain[400];
    size_t used = 0, digits = strspn(*at, DIGITS);
    bool groups = !small && digits >= 1 && digits <= 3 && **at != '0';
    while (used < sizeof plain / 2 &&
           (isdigit((unsigned char)**at) || (groups && take_grouping(at, mark))))
        plain[used++] = *(*at)++;
    size_t whole = used;
    if (**at == mark) {
        plain[used++] = '.';
        ++*at;
    }
    size_t tail = strspn(*at, "0123456789eE+-");
    if (used + tail >= sizeof plain)
        return false;
    memcpy(plain + used, *at, tail);
    plain[used + tail] = '\0';
    char *end = NULL;
    *number = strtod(plain, &end);
    if (end < plain + used || !(whole || (used && isdigit((unsigned char)plain[used]))))
        return false;
    *at += end - (plain + used);
    return true;
}

static BvError *settle_mark(const char *cell, bool small, char *mark) {
    char shown = bv_cell_mark(cell, small);
    if (shown == '?') {
        BV_REQUIRE(*mark || !strchr(cell, ','), BV_ERROR_INPUT,
                   "'%.60s' is ambiguous; write it with a decimal point and no commas", cell);
        return NULL;
    }
    BV_REQUIRE(!shown || !*mark || *mark == shown, BV_ERROR_INPUT,
               "'%.60s' has a decimal '%c', but the file's decimal mark is '%c'; use one mark",
               cell, shown, *mark);
    *mark = shown ? shown : *mark;
    return NULL;
}

static bool starts_unit(const char *text) {
    return isalpha((unsigned char)*text) || strncmp(text, "\u00b0", 2) == 0;
}

BvError *bv_cell_quantity(const char *cell, bool small, char *mark, double *number,
                          const char **unit) {
    if (unit)
        *unit = "";
    if (!strpbrk(cell, DIGITS) || bv_cell_is_missing(cell))
        return bv_cell_number(cell, number);
    BV_TRY(settle_mark(cell, small, mark));
    const char *at = cell;
    bool negative = take_minus(&at);
    bool valid = take_unsigned(&at, small, *mark ? *mark : '.', number);
    at = skip_blanks(at);
    BV_REQUIRE(valid && (!*at || (unit && starts_unit(at))), BV_ERROR_INPUT,
               "'%.60s' is not a number", cell);
    *number = negative ? -*number : *number;
    if (unit)
        *unit = at;
    return NULL;
}

static bool take_hemisphere(const char **at, const char *hemispheres, bool *negative) {
    static const char *const words[] = {"North", "South", "East", "West"};
    *at = skip_blanks(*at);
    for (size_t i = 0; i < BV_LENGTH(words); i++)
        if (toupper((unsigned char)**at) == *words[i] && strchr(hemispheres, *words[i])) {
            *at += strncasecmp(*at, words[i], strlen(words[i])) == 0 ? strlen(words[i]) : 1;
            *at = skip_blanks(*at);
            *negative = i % 2;
            return true;
        }
    return false;
}

static bool take_sexagesimal(const char **at, char mark, double *degrees) {
    static const char *const signs[][6] = {{"\u00b0", "\u00ba", "degrees", "deg", ":", NULL},
                                           {"'", "\u2019", "\u2032", ":", NULL},
                                           {"\"", "''", "\u201d", "\u2033", NULL}};
    double part = 0, divisor = 1;
    for (size_t i = 0; i < BV_LENGTH(signs); i++) {
        if (i > 0 && (!isdigit((unsigned char)**at) || part != floor(part)))
            break;
        if (!take_unsigned(at, true, mark, &part) || (i > 0 && part >= 60))
            return false;
        *degrees = i ? *degrees + part / divisor : part;
        divisor *= 60;
        *at = skip_blanks(*at);
        take(at, signs[i]);
        *at = skip_blanks(*at);
    }
    return true;
}

BvError *bv_cell_angle(const char *cell, const char *hemispheres, char *mark, double *degrees) {
    if (!strpbrk(cell, DIGITS) || bv_cell_is_missing(cell))
        return bv_cell_number(cell, degrees);
    BV_TRY(settle_mark(cell, true, mark));
    const char *at = cell;
    bool opposite = false, lettered = take_hemisphere(&at, hemispheres, &opposite);
    bool negative = take_minus(&at);
    bool valid = take_sexagesimal(&at, *mark ? *mark : '.', degrees);
    if (!lettered)
        take_hemisphere(&at, hemispheres, &opposite);
    BV_REQUIRE(valid && !*at, BV_ERROR_INPUT,
               "'%.60s' is not a number of degrees, such as -8.5, 8.5%c or 8\u00b030'%c", cell,
               hemispheres[1], hemispheres[1]);
    BV_REQUIRE(!(negative && opposite), BV_ERROR_INPUT,
               "'%.60s' has both a minus sign and a hemisphere; keep one", cell);
    *degrees = negative || opposite ? -*degrees : *degrees;
    return NULL;
}
