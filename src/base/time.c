#include "base/time.h"

#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define FIRST_TIME INT64_C(-62135596800)      /* 0001-01-01T00:00:00Z */
#define LAST_TIME INT64_C(253402300799)       /* 9999-12-31T23:59:59Z */
#define GREGORIAN_START INT64_C(-12219292800) /* 1582-10-15T00:00:00Z */

/* Days since 1970-01-01. Years start in March here, which puts the leap day last, and are moved by
 * one whole cycle of 400, which keeps them positive. */
static int64_t day_number(int year, int month, int day, bool julian) {
    int64_t years = year + 400 - (month <= 2);
    int64_t days = 365 * years + years / 4 + (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
    return julian ? days - 865570 : days - years / 100 + years / 400 - 865565;
}

static bool exists(BvDate date, bool julian) {
    if (date.year < 0 || date.year > 9999 || date.month < 1 || date.month > 12)
        return false;
    int64_t length = day_number(date.year + date.month / 12, date.month % 12 + 1, 1, julian) -
                     day_number(date.year, date.month, 1, julian);
    return date.day >= 1 && date.day <= length && date.hour >= 0 && date.hour < 24 &&
           date.minute >= 0 && date.minute < 60 && date.second >= 0 && date.second < 60;
}

static BvTime seconds_of(BvDate date, bool julian) {
    return day_number(date.year, date.month, date.day, julian) * BV_DAY + date.hour * BV_HOUR +
           date.minute * BV_MINUTE + date.second;
}

BvTime bv_time_from_date(BvDate date) {
    return date.year >= 1 && exists(date, false) ? seconds_of(date, false) : BV_NO_TIME;
}

BvDate bv_time_to_date(BvTime time) {
    int64_t days = time / BV_DAY - (time % BV_DAY < 0);
    int second = (int)((time % BV_DAY + BV_DAY) % BV_DAY);
    int64_t shifted = days + 865565, day_of_cycle = shifted % 146097;
    int64_t year =
        (day_of_cycle - day_of_cycle / 1460 + day_of_cycle / 36524 - day_of_cycle / 146096) / 365;
    int day_of_year = (int)(day_of_cycle - (365 * year + year / 4 - year / 100));
    int from_march = (5 * day_of_year + 2) / 153;
    return (BvDate){.year = (int)(year + (shifted / 146097 - 1) * 400 + (from_march >= 10)),
                    .month = (from_march + 2) % 12 + 1,
                    .day = day_of_year - (153 * from_march + 2) / 5 + 1,
                    .hour = second / 3600,
                    .minute = second / 60 % 60,
                    .second = second % 60};
}

/* Each take_ function moves `*at` past what it recognises. */

static bool take_any(const char **at, const char *characters) {
    bool found = **at && strchr(characters, **at);
    *at += found;
    return found;
}

static bool take_word(const char **at, const char *word) {
    bool found = strncasecmp(*at, word, strlen(word)) == 0;
    *at += found ? strlen(word) : 0;
    return found;
}

static void take_spaces(const char **at) {
    *at += strspn(*at, " \t");
}

static size_t count_digits(const char *text) {
    size_t count = 0;
    while (text[count] >= '0' && text[count] <= '9')
        count++;
    return count;
}

static bool take_digits(const char **at, size_t fewest, size_t most, int *value) {
    size_t count = count_digits(*at);
    if (count < fewest)
        return false;
    *value = 0;
    for (size_t i = 0; i < count && i < most; i++)
        *value = 10 * *value + (*(*at)++ - '0');
    return true;
}

static double take_fraction(const char **at, const char *marks) {
    double fraction = 0, weight = 1;
    if (take_any(at, marks))
        for (int digit = 0; take_digits(at, 1, 1, &digit);)
            fraction += digit * (weight /= 10);
    return fraction;
}

/* A date and time as written: `shift` seconds after `date`, by its fraction and its zone. */
typedef struct {
    BvDate date;
    double shift;
} Stamp;

static bool take_date(const char **at, size_t year_digits, BvDate *date) {
    size_t digits = count_digits(*at);
    if (digits >= 8)
        return digits % 2 == 0 && take_digits(at, 4, 4, &date->year) &&
               take_digits(at, 2, 2, &date->month) && take_digits(at, 2, 2, &date->day);
    return take_digits(at, year_digits, 4, &date->year) && take_any(at, "-") &&
           take_digits(at, 1, 2, &date->month) && take_any(at, "-") &&
           take_digits(at, 1, 2, &date->day) && count_digits(*at) == 0;
}

static bool take_clock(const char **at, Stamp *stamp) {
    BvDate *date = &stamp->date;
    int *fields[] = {&date->hour, &date->minute, &date->second};
    size_t digits = count_digits(*at), taken = 0;
    if (digits > 2 && digits % 2)
        return false;
    do {
        if (!take_digits(at, 1, 2, fields[taken++]))
            return false;
    } while (taken < 3 && (digits > 2 ? count_digits(*at) > 0 : take_any(at, ":")));
    stamp->shift = take_fraction(at, ".,") * (taken == 1 ? 3600 : taken == 2 ? 60 : 1);
    if (date->hour == 24 && !date->minute && !date->second && stamp->shift == 0) {
        date->hour = 0;
        stamp->shift = BV_DAY;
    }
    if (date->second == 60) { /* a leap second */
        date->second = 59;
        stamp->shift += 1;
    }
    return count_digits(*at) == 0;
}

/* CF files may leave out the sign of an offset. */
static bool take_zone(const char **at, bool needs_sign, Stamp *stamp) {
    take_spaces(at);
    if (take_any(at, "Zz"))
        return true;
    if (take_word(at, "UTC") || take_word(at, "GMT"))
        take_spaces(at);
    int sign = **at == '-' ? -1 : 1, hours = 0, minutes = 0;
    if (!take_any(at, "+-") && (needs_sign || !**at))
        return true;
    if (!take_digits(at, 1, count_digits(*at) == 3 ? 1 : 2, &hours))
        return false;
    if ((take_any(at, ":") || count_digits(*at)) && !take_digits(at, 2, 2, &minutes))
        return false;
    stamp->shift -= sign * (hours * 3600 + minutes * 60);
    return hours < 24 && minutes < 60;
}

static bool read_stamp(const char *at, bool is_epoch, Stamp *stamp) {
    *stamp = (Stamp){0};
    take_spaces(&at);
    if (!take_date(&at, is_epoch ? 1 : 4, &stamp->date))
        return false;
    bool has_clock = take_any(&at, "Tt");
    take_spaces(&at);
    if ((has_clock || count_digits(at)) && !take_clock(&at, stamp))
        return false;
    if (!take_zone(&at, !is_epoch, stamp))
        return false;
    take_spaces(&at);
    return !*at;
}

BvError *bv_time_parse(const char *text, BvTime *time) {
    Stamp stamp;
    BV_REQUIRE(read_stamp(text, false, &stamp), BV_ERROR_INPUT,
               "'%.80s' is not an ISO 8601 time, such as 2022-01-31T06:00Z", text);
    BvTime parsed = bv_time_from_date(stamp.date);
    if (parsed != BV_NO_TIME)
        parsed += (BvTime)floor(stamp.shift + 0.5);
    BV_REQUIRE(parsed >= FIRST_TIME && parsed <= LAST_TIME, BV_ERROR_INPUT,
               "'%.80s' is not a time that exists", text);
    *time = parsed;
    return NULL;
}

/* Seconds in the unit whose name is at `*at`, or 0. */
static double take_unit(const char **at) {
    static const struct {
        const char *names;
        double seconds;
    } units[] = {{" ns nanosecond nanoseconds ", 1e-9},
                 {" us microsecond microseconds ", 1e-6},
                 {" ms msec millisecond milliseconds ", 1e-3},
                 {" s sec secs second seconds ", 1},
                 {" min mins minute minutes ", 60},
                 {" h hr hrs hour hours ", 3600},
                 {" d day days ", 86400},
                 {" w week weeks ", 604800}};
    char name[20] = " ";
    size_t length = 0;
    for (; length < 16 && ((*at)[length] | 32) >= 'a' && ((*at)[length] | 32) <= 'z'; length++)
        name[length + 1] = (char)((*at)[length] | 32);
    name[length + 1] = ' ';
    *at += length;
    for (size_t i = 0; i < BV_LENGTH(units); i++)
        if (strstr(units[i].names, name))
            return units[i].seconds;
    return 0;
}

static bool take_number(const char **at, double *value) {
    if (!count_digits(*at + (**at == '.')))
        return false;
    *value = 0;
    for (int digit = 0; take_digits(at, 1, 1, &digit);)
        *value = 10 * *value + digit;
    *value += take_fraction(at, ".");
    if (!take_any(at, "eE"))
        return true;
    int sign = **at == '-' ? -1 : 1, exponent = 0;
    take_any(at, "+-");
    if (!take_digits(at, 1, 3, &exponent))
        return false;
    *value *= pow(10, sign * exponent);
    return true;
}

/* What follows the P. Years and months have no fixed length, so only none of them will do. */
static bool read_iso_duration(const char *at, double *seconds) {
    bool in_clock = false;
    do {
        double value = 0;
        in_clock = in_clock || take_any(&at, "Tt");
        if (!take_number(&at, &value))
            return false;
        if (take_any(&at, in_clock ? "Hh" : "Ww"))
            *seconds += value * (in_clock ? 3600 : 604800);
        else if (take_any(&at, in_clock ? "Mm" : "Dd"))
            *seconds += value * (in_clock ? 60 : 86400);
        else if (in_clock && take_any(&at, "Ss"))
            *seconds += value;
        else if (in_clock || value != 0 || !take_any(&at, "YyMm"))
            return false;
    } while (*at);
    return true;
}

/* A bare number, or parts in falling units: 1h30min. */
static bool read_plain_duration(const char *at, double *seconds) {
    double previous = INFINITY;
    do {
        double value = 0;
        if (!take_number(&at, &value))
            return false;
        take_spaces(&at);
        double unit = !*at && isinf(previous) ? 1 : take_unit(&at);
        if (unit == 0 || unit >= previous)
            return false;
        *seconds += value * unit;
        previous = unit;
        take_spaces(&at);
    } while (*at);
    return true;
}

BvError *bv_duration_parse(const char *text, BvDuration *duration) {
    const char *at = text;
    take_spaces(&at);
    int sign = *at == '-' ? -1 : 1;
    take_any(&at, "+-");
    double seconds = 0;
    bool valid =
        take_any(&at, "Pp") ? read_iso_duration(at, &seconds) : read_plain_duration(at, &seconds);
    BV_REQUIRE(valid, BV_ERROR_INPUT,
               "'%.80s' is not a duration, such as 90s, 20min, 6h, 5d or PT6H", text);
    BV_REQUIRE(seconds <= (double)(LAST_TIME - FIRST_TIME), BV_ERROR_INPUT,
               "'%.80s' is longer than 9999 years", text);
    BV_REQUIRE(fabs(seconds - round(seconds)) <= 1e-14 * seconds, BV_ERROR_INPUT,
               "'%.80s' is not a whole number of seconds", text);
    *duration = sign * llround(seconds);
    return NULL;
}

BvTimeText bv_time_text(BvTime time) {
    BvTimeText result = {""};
    if (time == BV_NO_TIME)
        return result;
    BvDate date = bv_time_to_date(time);
    if (snprintf(result.text, sizeof result.text, "%04d-%02d-%02dT%02d:%02d:%02dZ", date.year,
                 date.month, date.day, date.hour, date.minute, date.second) < 0)
        result.text[0] = '\0';
    return result;
}

BvTimeText bv_duration_text(BvDuration duration) {
    static const BvDuration lengths[] = {BV_DAY, BV_HOUR, BV_MINUTE, 1};
    static const char *const names[] = {"d", "h", "min", "s"};
    size_t unit = 0;
    while (unit < 3 && (duration == 0 || duration % lengths[unit]))
        unit++;
    BvTimeText result;
    (void)snprintf(result.text, sizeof result.text, "%" PRId64 "%s", duration / lengths[unit],
                   names[unit]);
    return result;
}

BvError *bv_time_expand(BvArena *arena, const char *pattern, BvTime time, const char **text) {
    static const char codes[] = "YmdHMSjy";
    static const int widths[] = {4, 2, 2, 2, 2, 2, 3, 2};
    BvDate date = bv_time_to_date(time);
    int day_of_year = (int)(day_number(date.year, date.month, date.day, false) -
                            day_number(date.year, 1, 0, false));
    const int values[] = {date.year,   date.month,  date.day,    date.hour,
                          date.minute, date.second, day_of_year, date.year % 100};
    char *end = NULL;
    BV_NEW(arena, end, 6 * strlen(pattern) + 1);
    *text = end;
    for (const char *at = pattern; *at; at++) {
        const char *code = *at == '%' && at[1] ? strchr(codes, at[1]) : NULL;
        if (code)
            end += sprintf(end, "%0*d", widths[code - codes], values[code - codes]);
        else
            *end++ = *at;
        at += code || (*at == '%' && at[1] == '%');
    }
    return NULL;
}

BvError *bv_time_units_parse(const char *units, const char *calendar, BvTimeUnits *parsed) {
    bool mixed = !calendar || !*calendar || strcasecmp(calendar, "standard") == 0 ||
                 strcasecmp(calendar, "gregorian") == 0;
    BV_REQUIRE(mixed || strcasecmp(calendar, "proleptic_gregorian") == 0, BV_ERROR_INPUT,
               "the calendar '%.80s' is not the Gregorian one", calendar);
    const char *at = units ? units : "";
    take_spaces(&at);
    double unit = take_unit(&at);
    take_spaces(&at);
    Stamp stamp;
    BV_REQUIRE(unit > 0 && take_word(&at, "since") && read_stamp(at, true, &stamp), BV_ERROR_INPUT,
               "the time units '%.80s' are not seconds, minutes, hours or days since a date",
               units ? units : "");
    /* CF's standard calendar is Julian before the reform, as in "hours since 1-1-1". */
    bool julian = mixed && seconds_of(stamp.date, false) < GREGORIAN_START;
    BV_REQUIRE(exists(stamp.date, julian), BV_ERROR_INPUT,
               "the time units '%.80s' start at a date that does not exist", units);
    *parsed = (BvTimeUnits){(double)seconds_of(stamp.date, julian) + stamp.shift, unit};
    return NULL;
}

BvTime bv_time_from_units(BvTimeUnits units, double value) {
    double time = floor(units.epoch + value * units.unit + 0.5);
    return time >= (double)FIRST_TIME && time <= (double)LAST_TIME ? (BvTime)time : BV_NO_TIME;
}
