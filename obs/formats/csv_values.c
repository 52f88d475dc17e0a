#include "obs/formats/csv_values.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool bv_cell_is_missing(const char *cell) {
    static const char *const marks[] = {"", "NA", "N/A", "#N/A", "null", "None"};
    for (size_t i = 0; i < BV_LENGTH(marks); i++)
        if (strcasecmp(cell, marks[i]) == 0)
            return true;
    return false;
}

static bool parse_number(const char *cell, double *number) {
    /* Tables copied from a page, and Nordic spreadsheets, have the true minus sign U+2212. */
    bool minus = strncmp(cell, "\xe2\x88\x92", 3) == 0 && isdigit((unsigned char)cell[3]);
    cell += minus ? 3 : 0;
    char *end = NULL;
    *number = (minus ? -1 : 1) * strtod(cell, &end);
    return end > cell && end[strspn(end, " ")] == '\0';
}

BvError *bv_cell_number(const char *cell, double *number) {
    if (parse_number(cell, number))
        return NULL;
    *number = NAN;
    BV_REQUIRE(bv_cell_is_missing(cell), BV_ERROR_INPUT, "'%.60s' is not a number%s", cell,
               strchr(cell, ',') ? "; write it with a decimal point and no commas" : "");
    return NULL;
}

static bool may_group_thousands(const char *cell, const char *comma) {
    const char *digits = cell + strspn(cell, "+- ");
    return *digits != '0' && comma - digits <= 3 && strspn(comma + 1, "0123456789") == 3;
}

BvError *bv_cell_decimal(const char *cell, bool small, char *mark, double *number) {
    const char *found = strpbrk(cell, ".,");
    char plain[64];
    if (!found || snprintf(plain, sizeof plain, "%s", cell) >= (int)sizeof plain)
        return bv_cell_number(cell, number);
    plain[found - cell] = '.';
    bool doubtful = *found == ',' && !*mark && !small && may_group_thousands(cell, found);
    if (doubtful || !parse_number(plain, number))
        return bv_cell_number(cell, number);
    BV_REQUIRE(!*mark || *mark == *found, BV_ERROR_INPUT,
               "'%s' has a '%c', but the decimal mark of the numbers before it is '%c'; use one "
               "mark, and none between thousands",
               cell, *found, *mark);
    *mark = *found;
    return NULL;
}

/* The numbers that stand for no time: not positive, beyond any date, the largest 32-bit integer,
 * or nines and zeros such as 9999-99-99. */
static bool is_fill_time(const char *cell) {
    double number = 0;
    if (parse_number(cell, &number) && (!(number > 0 && number < 1e15) || number == INT32_MAX))
        return true;
    return strncmp(cell, "9999", 4) == 0 || strncmp(cell, "0000", 4) == 0 ||
           strcmp(cell, "999") == 0 || strcasecmp(cell, "NaT") == 0;
}

BvError *bv_cell_time(const char *cell, BvTime *time) {
    *time = BV_NO_TIME;
    return bv_cell_is_missing(cell) || is_fill_time(cell) ? NULL : bv_time_parse(cell, time);
}

BvError *bv_cell_fate(const char *cell, BvFate *fate) {
    for (*fate = BV_FATE_USED; *fate < BV_FATE_COUNT; (*fate)++)
        if (strcasecmp(cell, bv_fate_name(*fate)) == 0)
            return NULL;
    return bv_error(BV_ERROR_INPUT, "'%.60s' is not the status of an observation", cell);
}

BvNumberText bv_number_text(double number) {
    BvNumberText result = {""};
    for (int digits = 15; digits <= 17 && !isnan(number); digits++) {
        (void)snprintf(result.text, sizeof result.text, "%.*g", digits, number);
        if (strtod(result.text, NULL) == number)
            break;
    }
    return result;
}

bool bv_name_needs_apostrophe(const char *name) {
    char first = name[strspn(name, "' ")];
    return first && strchr("=+-@\t\r\n", first);
}

const char *bv_cell_name(const char *cell) {
    return cell + (*cell == '\'' && bv_name_needs_apostrophe(cell));
}
