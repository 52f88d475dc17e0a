#include "base/time.h"
#include "support/harness.h"

#include <math.h>
#include <time.h>

static void the_calendar_agrees_with_the_c_library(void **state) {
    (void)state;
    for (BvTime time = -62135596800; time < 253402300800; time += 37 * BV_DAY + 3601) {
        struct tm expected;
        assert_non_null(gmtime_r(&(time_t){time}, &expected));
        BvDate date = bv_time_to_date(time);
        BvDate other = {expected.tm_year + 1900, expected.tm_mon + 1, expected.tm_mday,
                        expected.tm_hour,        expected.tm_min,     expected.tm_sec};
        assert_memory_equal(&date, &other, sizeof date);
        assert_int_equal(bv_time_from_date(date), time);
    }
    assert_int_equal(bv_time_from_date((BvDate){.year = 1900, .month = 2, .day = 29}), BV_NO_TIME);
}

static void times_are_read_in_every_spelling(void **state) {
    (void)state;
    const char *same[] = {"2008-12-08T12:00:00Z",
                          "2008-12-08 12:00",
                          "2008-12-08T12Z",
                          "20081208T120000Z",
                          "2008120812",
                          "2008-12-08T17:30+05:30",
                          "2008-12-08T07:00-0500",
                          "2008-12-08 12:00:00 UTC",
                          "2008-12-08T11:59:59.75Z",
                          "2008-12-07T24:00-12"};
    const char *wrong[] = {"",           "2008",           "08/12/2008",    "08-12-08",
                           "2008-02-30", "2008-12-08T25Z", "2008-12-08T",   "2008-12-08 12:00 PM",
                           "200812081",  "0000-01-01",     "2008-12-08T12+"};
    BvTime time = 0;
    for (size_t i = 0; i < BV_LENGTH(same); i++) {
        assert_ok(bv_time_parse(same[i], &time));
        assert_int_equal(time, 1228737600);
    }
    assert_string_equal(bv_time_text(time).text, same[0]);
    for (size_t i = 0; i < BV_LENGTH(wrong); i++)
        assert_error(bv_time_parse(wrong[i], &time), BV_ERROR_INPUT, "is not a");
}

static void durations_are_whole_seconds(void **state) {
    (void)state;
    const char *same[] = {"36h", "1.5d", "2160 min", "129600", "P1DT12H", "PT2160M", "1d12h"};
    const char *wrong[] = {"", "h", "20m", "P1M", "P", "PT", "0.5s", "6h6h", "1e300d", "1h30"};
    BvDuration duration = 0;
    for (size_t i = 0; i < BV_LENGTH(same); i++) {
        assert_ok(bv_duration_parse(same[i], &duration));
        assert_string_equal(bv_duration_text(duration).text, "36h");
    }
    for (size_t i = 0; i < BV_LENGTH(wrong); i++)
        assert_error(bv_duration_parse(wrong[i], &duration), BV_ERROR_INPUT, "' is ");
    assert_string_equal(bv_duration_text(0).text, "0s");
}

static void a_pattern_takes_the_date(void **state) {
    const char *text = NULL;
    assert_ok(
        bv_time_expand(&bv_fixture(state)->arena, "%Y/%m%d%H%M%S.%y%j%%H%q%", 1228737600, &text));
    assert_string_equal(text, "2008/1208120000.08343%H%q%");
}

/* The first two are how the NCEP reanalysis has dated its first record. */
static void cf_axes_follow_their_calendar(void **state) {
    (void)state;
    BvTimeUnits units;
    assert_ok(bv_time_units_parse("hours since 1800-1-1 00:00:0.0", NULL, &units));
    assert_string_equal(bv_time_text(bv_time_from_units(units, 1297320)).text,
                        "1948-01-01T00:00:00Z");
    assert_ok(bv_time_units_parse("hours since 1-1-1 00:00:0.0", "standard", &units));
    assert_string_equal(bv_time_text(bv_time_from_units(units, 17067072)).text,
                        "1948-01-01T00:00:00Z");
    assert_ok(bv_time_units_parse("days since 0001-01-01", "proleptic_gregorian", &units));
    assert_int_equal(bv_time_from_units(units, 719162), 0);
    assert_int_equal(bv_time_from_units(units, 9.97e36), BV_NO_TIME);
    assert_int_equal(bv_time_from_units(units, NAN), BV_NO_TIME);
    assert_error(bv_time_units_parse("days since 2000-1-1", "360_day", &units), BV_ERROR_INPUT,
                 "360_day");
    assert_error(bv_time_units_parse("months since 2000-1-1", NULL, &units), BV_ERROR_INPUT,
                 "months");
}

BV_TEST_MAIN(BV_TEST(the_calendar_agrees_with_the_c_library),
             BV_TEST(times_are_read_in_every_spelling), BV_TEST(durations_are_whole_seconds),
             BV_TEST(a_pattern_takes_the_date), BV_TEST(cf_axes_follow_their_calendar))
