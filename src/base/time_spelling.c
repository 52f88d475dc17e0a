/* Every spelling is rewritten as ISO 8601, which bv_time_parse then judges. */
#include "base/time_spelling.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char DIGITS[] = "0123456789";

typedef struct {
    int values[3];
    size_t digits[3]; /* 0 for the name of a month */
    bool dotted;
    const char *clock; /* what follows the date */
} Parts;

/* The number, from 1, of the name of which at least three letters stand at `*at`; or 0. */
static int take_name(const char **at, const char *const *names, size_t count) {
    size_t length = 0;
    while (isalpha((unsigned char)(*at)[length]))
        length++;
    for (size_t i = 0; i < count && length >= 3; i++)
        if (strncasecmp(*at, names[i], length) == 0) {
            *at += length;
            return (int)i + 1;
        }
    return 0;
}

static bool take_part(const char **at, int *value, size_t *digits) {
    static const char *const months[] = {"january",   "february", "march",    "april",
                                         "may",       "june",     "july",     "august",
                                         "september", "october",  "november", "december"};
    static const char *const ordinals[] = {"st", "nd", "rd", "th"};
    *digits = strspn(*at, DIGITS);
    if (!*digits) {
        *value = take_name(at, months, BV_LENGTH(months));
        return *value > 0;
    }
    if (*digits == 3 || *digits > 4)
        return false;
    *value = (int)strtol(*at, NULL, 10);
    *at += *digits;
    for (size_t i = 0; i < BV_LENGTH(ordinals); i++)
        *at += strncasecmp(*at, ordinals[i], 2) == 0 ? 2 : 0;
    return true;
}

static bool split(const char *at, Parts *parts) {
    static const char *const days[] = {"monday", "tuesday",  "wednesday", "thursday",
                                       "friday", "saturday", "sunday"};
    *parts = (Parts){0};
    at += strspn(at, " \t");
    if (take_name(&at, days, BV_LENGTH(days)))
        at += strspn(at, "., ");
    for (int i = 0; i < 3; i++) {
        parts->dotted |= i == 1 && *at == '.';
        at += i ? strspn(at, "-/., ") : 0;
        if (!take_part(&at, &parts->values[i], &parts->digits[i]))
            return false;
    }
    parts->clock = at + strspn(at, ", _");
    return parts->digits[2] && (parts->digits[0] || parts->digits[1]) && *at != ':';
}

static BvDateOrder shown(const Parts *parts) {
    if (parts->digits[0] == 4 || !parts->digits[0] || !parts->digits[1] || parts->digits[2] < 2)
        return BV_DATE_ORDER_UNKNOWN;
    /* 20/03/04 may begin with its year, but no order has the year in the middle. */
    if (parts->values[1] > 12)
        return parts->values[0] <= 12 ? BV_DATE_ORDER_MDY : BV_DATE_ORDER_UNKNOWN;
    return parts->values[0] > 12 && parts->digits[2] == 4 ? BV_DATE_ORDER_DMY
                                                          : BV_DATE_ORDER_UNKNOWN;
}

static BvDateOrder order_of(const Parts *parts, BvDateOrder given) {
    if (parts->digits[0] == 4)
        return BV_DATE_ORDER_YMD;
    if (!parts->digits[0])
        return BV_DATE_ORDER_MDY;
    if (!parts->digits[1])
        return given == BV_DATE_ORDER_YMD && parts->digits[2] < 4 ? given : BV_DATE_ORDER_DMY;
    if (given)
        return given;
    if (shown(parts))
        return shown(parts);
    /* Those who write dots put the day first. */
    bool either = parts->values[0] == parts->values[1] && parts->digits[2] == 4;
    return parts->dotted || either ? BV_DATE_ORDER_DMY : BV_DATE_ORDER_UNKNOWN;
}

bool bv_date_is_ambiguous(const char *text) {
    Parts parts;
    return split(text, &parts) && !order_of(&parts, BV_DATE_ORDER_UNKNOWN);
}

BvDateOrder bv_date_order_shown(const char *text) {
    Parts parts;
    return split(text, &parts) ? shown(&parts) : BV_DATE_ORDER_UNKNOWN;
}

/* Appends the clock, with 6:30 PM as 18:30. */
static bool append_clock(const char *clock, char *iso, size_t room) {
    size_t digits = strspn(clock, DIGITS), length = strspn(clock, "0123456789:.");
    const char *mark = clock + length;
    /* Newer systems put a narrow no-break space before the mark. */
    mark += strncmp(mark, "\xe2\x80\xaf", 3) == 0 ? 3 : strspn(mark, " ");
    bool afternoon = strncasecmp(mark, "pm", 2) == 0;
    /* 12.30 is half past to its writer, but 12:18 to ISO 8601. */
    if (digits && clock[digits] == '.')
        return false;
    if (!afternoon && strncasecmp(mark, "am", 2) != 0)
        return snprintf(iso, room, "%s%s", digits ? " " : "", clock) < (int)room;
    long hour = digits == 1 || digits == 2 ? strtol(clock, NULL, 10) : 0;
    return hour >= 1 && hour <= 12 && length < room &&
           snprintf(iso, room, " %02ld%.*s%s", hour % 12 + 12L * afternoon, (int)(length - digits),
                    clock + digits, mark + 2) < (int)room;
}

static bool rewrite(const Parts *parts, BvDateOrder order, char *iso, size_t room) {
    static const int places[][3] = {[BV_DATE_ORDER_DMY] = {2, 1, 0},
                                    [BV_DATE_ORDER_MDY] = {2, 0, 1},
                                    [BV_DATE_ORDER_YMD] = {0, 1, 2}};
    const int *place = places[order];
    int year = parts->values[place[0]];
    if (parts->digits[place[0]] == 2)
        year += year < 69 ? 2000 : 1900;
    int used = snprintf(iso, room, "%04d-%02d-%02d", year, parts->values[place[1]],
                        parts->values[place[2]]);
    return parts->digits[place[0]] >= 2 && used == 10 &&
           append_clock(parts->clock, iso + used, room - (size_t)used);
}

BvError *bv_time_read(const char *text, BvDateOrder order, BvTime *time) {
    static const char *const names[] = {"", "day, month, year", "month, day, year",
                                        "year, month, day"};
    BvError *error = bv_time_parse(text, time);
    Parts parts;
    if (!error || !split(text, &parts))
        return error;
    bv_error_free(error);
    order = order_of(&parts, order);
    BV_REQUIRE(order, BV_ERROR_INPUT,
               "'%.80s' is ambiguous: the order of day, month and year is not known; write it as "
               "YYYY-MM-DD",
               text);
    char iso[96];
    bool rewritten = rewrite(&parts, order, iso, sizeof iso);
    error = rewritten ? bv_time_parse(iso, time) : NULL;
    bool valid = rewritten && !error;
    bv_error_free(error);
    BV_REQUIRE(valid, BV_ERROR_INPUT,
               "'%.80s' is not a time that exists, read as %s, then HH:MM and UTC or an offset",
               text, names[order]);
    return NULL;
}
