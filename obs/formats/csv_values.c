#include "obs/formats/csv_values.h"

#include "obs/formats/csv_numbers.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool bv_cell_is_missing(const char *cell) {
    static const char *const marks[] = {
        "NA",  "N/A",     "n.a.",    "<NA>",    "NaN",   "null",   "None",   "nil",    "missing",
        "M",   "ND",      "n.d.",    "no data", "\\N",   "\u2013", "\u2014", "\u00a0", "#N/A",
        "#NV", "#DIV/0!", "#VALUE!", "#NUM!",   "#REF!", "#NULL!", "#NAME?"};
    if (isdigit((unsigned char)cell[*cell == '-']))
        return false;
    for (size_t i = 0; i < BV_LENGTH(marks); i++)
        if (strcasecmp(cell, marks[i]) == 0)
            return true;
    return !cell[strspn(cell, "-./*? ")];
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

BvError *bv_cell_decimal(const char *cell, bool small, char *mark, double *number) {
    return bv_cell_quantity(cell, small, mark, number, NULL);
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

bool bv_cell_is_no_time(const char *cell) {
    return bv_cell_is_missing(cell) || is_fill_time(cell);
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
