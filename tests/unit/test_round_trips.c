/* Seeded properties: what is written reads back the same, however it was spelled. */
#include "support/harness.h"

#include "base/config.h"
#include "base/random.h"
#include "base/time_spelling.h"
#include "obs/formats/csv_numbers.h"
#include "obs/formats/formats.h"
#include "obs/table.h"

#include <math.h>
#include <string.h>
#include <time.h>

typedef struct {
    BvRandom stream;
    uint64_t drawn;
} Dice;

static double uniform(Dice *dice) {
    return bv_random_uniform(dice->stream, dice->drawn++);
}

static size_t below(Dice *dice, size_t count) {
    return (size_t)(uniform(dice) * (double)count);
}

static double any_number(Dice *dice) {
    double digits = 2 * uniform(dice) - 1;
    return below(dice, 2) ? ldexp(digits, (int)below(dice, 600) - 300) : round(1e7 * digits) / 1000;
}

static const char *any_name(BvFixture *fixture, Dice *dice) {
    static const char *const pieces[] = {
        "=",  "+",  "-",  "@",   "'",     "\"", ",",    ";",      "|",      " ",      "\t",
        "\n", "\r", "#",  "<b>", "&",     "*",  ": ",   "[",      "{",      "\\",     "0",
        "7",  "A",  "NA", "```", "Total", "~",  "null", "\u00f8", "\u00a0", "\u201c", "\x1b"};
    const char *name = "";
    for (size_t left = below(dice, 6); left > 0; left--)
        assert_ok(bv_arena_format(&fixture->arena, &name, "%s%s", name,
                                  pieces[below(dice, BV_LENGTH(pieces))]));
    return name;
}

static void assert_same(double read, double written) {
    assert_true(read == written || (isnan(read) && isnan(written)));
}

static void add_any_row(BvFixture *fixture, Dice *dice, BvObservations *table) {
    BvObservation *row = NULL;
    assert_ok(bv_observations_add(table, &row));
    row->variable = (int)below(dice, (size_t)bv_observations_variable_count(table));
    row->time = below(dice, 9) ? (BvTime)below(dice, 8000000000) - 4000000000 : BV_NO_TIME;
    row->fate = (BvFate)below(dice, BV_FATE_COUNT);
    double *numbers[] = {&row->latitude, &row->longitude,  &row->value,
                         &row->error,    &row->background, &row->analysis};
    for (size_t i = 0; i < BV_LENGTH(numbers); i++)
        *numbers[i] = below(dice, 9) ? any_number(dice) : NAN;
    assert_ok(bv_observations_name(table, any_name(fixture, dice), &row->station));
    assert_ok(bv_observations_name(table, any_name(fixture, dice), &row->source));
}

static void any_table_survives_csv(void **state) {
    BvFixture *fixture = bv_fixture(state);
    Dice dice = {bv_random(1, "tables", 0, 0), 0};
    BvObservations *written = NULL, *read = NULL;
    assert_ok(bv_observations_create(&fixture->arena, &written));
    assert_ok(bv_observations_create(&fixture->arena, &read));
    for (int i = 0; i < 3000; i++)
        add_any_row(fixture, &dice, written);
    const char *path = bv_test_path(fixture, "table.csv");
    BvReadReport report;
    assert_ok(bv_observations_write(written, true, NULL, path));
    assert_ok(bv_observations_read(path, &(BvReadOptions){.level = NAN}, read, &report));
    assert_int_equal(read->count, written->count);
    for (size_t i = 0; i < read->count; i++) {
        const BvObservation *got = &read->rows[i], *put = &written->rows[i];
        assert_true(got->time == put->time && got->variable == put->variable &&
                    got->fate == put->fate);
        assert_same(got->latitude, put->latitude);
        assert_same(got->longitude, put->longitude);
        assert_same(got->value, put->value);
        assert_same(got->error, put->error);
        assert_same(got->background, put->background);
        assert_same(got->analysis, put->analysis);
        assert_string_equal(read->text + got->station, written->text + put->station);
        assert_string_equal(read->text + got->source, written->text + put->source);
    }
}

static void any_grouped_number_reads_back(void **state) {
    (void)state;
    static const char *const styles[][2] = {
        {",", "."}, {".", ","}, {" ", ","}, {"\u00a0", ","}, {"'", "."}};
    Dice dice = {bv_random(1, "numbers", 0, 0), 0};
    for (size_t i = 0; i < 1000; i++) {
        const char *const *style = styles[i % BV_LENGTH(styles)];
        size_t hundredths = 100000 + below(&dice, 99900000);
        char text[64], mark = 0;
        (void)snprintf(text, sizeof text, "-%zu%s%03zu%s%02zu", hundredths / 100000, style[0],
                       hundredths / 100 % 1000, style[1], hundredths % 100);
        double number = 0;
        assert_ok(bv_cell_quantity(text, false, &mark, &number, NULL));
        assert_same(number, -(double)hundredths / 100);
        assert_int_equal(mark, *style[1]);
    }
}

static void any_time_reads_back_as_the_c_library_spells_it(void **state) {
    (void)state;
    static const struct {
        const char *format;
        BvDateOrder order;
    } spellings[] = {{"%Y/%m/%d %H:%M:%S", BV_DATE_ORDER_MDY},
                     {"%d.%m.%Y %H:%M:%S", BV_DATE_ORDER_UNKNOWN},
                     {"%d/%m/%Y %H:%M:%S", BV_DATE_ORDER_DMY},
                     {"%m/%d/%y %I:%M:%S %p", BV_DATE_ORDER_MDY},
                     {"%y-%m-%d %H%M%SZ", BV_DATE_ORDER_YMD},
                     {"%d-%b-%y %H:%M:%S", BV_DATE_ORDER_UNKNOWN},
                     {"%a, %d %b %Y %H:%M:%S GMT", BV_DATE_ORDER_UNKNOWN},
                     {"%A, %B %e, %Y, %I:%M:%S %p", BV_DATE_ORDER_UNKNOWN}};
    Dice dice = {bv_random(1, "times", 0, 0), 0};
    for (size_t i = 0; i < 4000; i++) {
        time_t time = (time_t)below(&dice, 3000000000);
        struct tm parts;
        char text[80];
        size_t k = i % BV_LENGTH(spellings);
        assert_true(strftime(text, sizeof text, spellings[k].format, gmtime_r(&time, &parts)));
        BvTime read = 0;
        assert_ok(bv_time_read(text, spellings[k].order, &read));
        assert_int_equal(read, time);
    }
}

typedef struct {
    double length;
    BvDuration step;
    BvTime start;
    const char *name;
} Settings;

static Settings read_settings(BvFixture *fixture, const char **yaml) {
    static const BvOption options[] = {
        {"a.length", BV_OPTION_NUMBER, offsetof(Settings, length), .unit = "m"},
        {"a.b.step", BV_OPTION_DURATION, .offset = offsetof(Settings, step)},
        {"start", BV_OPTION_TIME, .offset = offsetof(Settings, start)},
        {"name", BV_OPTION_TEXT, .offset = offsetof(Settings, name)}};
    static const BvOptionTable table = BV_OPTION_TABLE(options);
    BvConfig *root = NULL;
    Settings settings = {0};
    assert_ok(bv_config_parse(&fixture->arena, "a.yaml", *yaml, &root));
    assert_ok(bv_config_read(root, &table, &settings));
    assert_ok(bv_config_text(&fixture->arena, root, yaml));
    return settings;
}

static void any_configuration_survives_printing(void **state) {
    BvFixture *fixture = bv_fixture(state);
    Dice dice = {bv_random(1, "configurations", 0, 0), 0};
    for (int i = 0; i < 500; i++) {
        Settings given = {0};
        given.length = any_number(&dice);
        given.step = 60 * (BvDuration)below(&dice, 3000);
        given.start = (BvTime)below(&dice, 4000000000);
        given.name = any_name(fixture, &dice);
        const char *escaped = "", *yaml = NULL;
        for (const unsigned char *at = (const unsigned char *)given.name; *at; at++)
            assert_ok(bv_arena_format(&fixture->arena, &escaped, *at < 128 ? "%s\\x%02x" : "%s%c",
                                      escaped, *at));
        assert_ok(bv_arena_format(
            &fixture->arena, &yaml, "a.length: %.17g\na.b: {step: %dmin}\nstart: %s\nname: \"%s\"",
            given.length, (int)(given.step / 60), bv_time_text(given.start).text, escaped));
        for (int pass = 0; pass < 2; pass++) {
            Settings read = read_settings(fixture, &yaml);
            assert_same(read.length, given.length);
            assert_true(read.step == given.step && read.start == given.start);
            assert_string_equal(read.name, given.name);
        }
    }
}

static void a_configuration_copied_from_a_page_is_read(void **state) {
    const char *yaml = "```yaml\na:\u00a0\n\u00a0\u00a0length:\u00a02km\nstart: 8 Dec 2008 12:00\n"
                       "name: 'a \u00a0b'\n```\n";
    Settings read = read_settings(bv_fixture(state), &yaml);
    assert_same(read.length, 2000);
    assert_int_equal(read.start, 1228737600);
    assert_string_equal(read.name, "a \u00a0b");
}

BV_TEST_MAIN(BV_TEST(any_table_survives_csv), BV_TEST(any_grouped_number_reads_back),
             BV_TEST(any_time_reads_back_as_the_c_library_spells_it),
             BV_TEST(any_configuration_survives_printing),
             BV_TEST(a_configuration_copied_from_a_page_is_read))
