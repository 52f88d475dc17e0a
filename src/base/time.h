/* Times and durations, in whole seconds on the proleptic Gregorian calendar, UTC. Nothing here
 * depends on the time zone or locale of the process. */
#ifndef BV_BASE_TIME_H
#define BV_BASE_TIME_H

#include "base/arena.h"

#include <stdint.h>

typedef int64_t BvTime;     /* since 1970-01-01T00:00:00Z */
typedef int64_t BvDuration; /* s */

#define BV_NO_TIME INT64_MIN
#define BV_MINUTE INT64_C(60)
#define BV_HOUR INT64_C(3600)
#define BV_DAY INT64_C(86400)

typedef struct {
    int year, month, day, hour, minute, second;
} BvDate;

/* BV_NO_TIME for a date that does not exist or lies outside the years 1 to 9999. */
BvTime bv_time_from_date(BvDate date);
BvDate bv_time_to_date(BvTime time);

/* ISO 8601, basic or extended, with `T` or a space; UTC unless the text gives an offset. */
BV_CHECKED BvError *bv_time_parse(const char *text, BvTime *time);
/* `90s`, `20min`, `6h`, `1.5d`, ISO 8601 (`PT6H`), or a bare number of seconds. */
BV_CHECKED BvError *bv_duration_parse(const char *text, BvDuration *duration);

/* Returned by value, so that `bv_time_text(time).text` can be a printf argument. */
typedef struct {
    char text[32];
} BvTimeText;

BvTimeText bv_time_text(BvTime time);             /* 2008-12-08T12:00:00Z; empty for BV_NO_TIME */
BvTimeText bv_duration_text(BvDuration duration); /* in the largest whole unit: 20min, 6h, 5d */

/* Replaces %Y %m %d %H %M %S %j %y and %% in `pattern`; other text stays as it is. */
BV_CHECKED BvError *bv_time_expand(BvArena *arena, const char *pattern, BvTime time,
                                   const char **text);

/* The time axis of a CF file: "hours since 1800-1-1 00:00:0.0" on `calendar` (NULL: standard). */
typedef struct {
    double epoch; /* s since 1970 */
    double unit;  /* s */
} BvTimeUnits;

/* Refuses, by name, a calendar that is not the Gregorian one. */
BV_CHECKED BvError *bv_time_units_parse(const char *units, const char *calendar,
                                        BvTimeUnits *parsed);
/* Rounded to the second; BV_NO_TIME for a value that is no date, such as a fill value. */
BvTime bv_time_from_units(BvTimeUnits units, double value);

#endif
