/* Ranks: 1 3 */
/* Tables, operators, sources of files, screening and station lists. */
#include "support/harness.h"

#include "obs/formats/station_list.h"
#include "obs/operators/operators.h"
#include "obs/sources.h"
#include "obs/table.h"

#include <math.h>

#define HEADER "time,lat,lon,variable,value,error,station\n"
#define ONE_FILE "observations: [{files: obs.csv}]\n"

static const BvTime NOON = 1228737600; /* of 2008-12-08 */

static BvObservations *empty_table(BvFixture *fixture) {
    BvObservations *table = NULL;
    assert_ok(bv_observations_create(&fixture->arena, &table));
    return table;
}

static BvError *try_sources(BvFixture *fixture, const char *yaml, BvSources **sources) {
    BvConfig *root = NULL;
    BvSchema schema = {.arena = &fixture->arena};
    BV_TRY(bv_sources_declare(&schema));
    BV_TRY(bv_config_parse(&fixture->arena, bv_test_path(fixture, "run.yaml"), yaml, &root));
    BV_TRY(bv_config_validate(root, &schema));
    return bv_sources_create(&fixture->arena, &fixture->team, root, 1, NULL, sources);
}

static BvSources *make_sources(BvFixture *fixture, const char *yaml) {
    BvSources *sources = NULL;
    assert_ok(try_sources(fixture, yaml, &sources));
    return sources;
}

/* The 6-hour window that is `hours` after noon. */
static BvError *try_gather(BvFixture *fixture, BvSources *sources, int hours,
                           BvObservations **table) {
    BvWindow window;
    BV_TRY(bv_window(NOON + hours * BV_HOUR, 6 * BV_HOUR, BV_HOUR, &window));
    return bv_sources_gather(sources, &fixture->arena, &window, NULL, table);
}

static BvObservations *gather(BvFixture *fixture, BvSources *sources, int hours) {
    BvObservations *table = NULL;
    assert_ok(try_gather(fixture, sources, hours, &table));
    return table;
}

/* The stations of the rows, end to end. */
static const char *stations(BvFixture *fixture, const BvObservations *table) {
    const char *names = "";
    for (size_t i = 0; i < table->count; i++)
        assert_ok(bv_arena_format(&fixture->arena, &names, "%s%s", names,
                                  table->text + table->rows[i].station));
    return names;
}

static void assert_fates(const BvObservations *table, const BvFate *fates, size_t count) {
    assert_int_equal(table->count, count);
    for (size_t i = 0; i < count; i++)
        assert_string_equal(bv_fate_name(table->rows[i].fate), bv_fate_name(fates[i]));
}

static void check_contract(const BvObservationOperator *kind, double latitude) {
    BvObservation row = {.latitude = latitude, .longitude = 350, .parameters = {30, 40}};
    BvSample samples[BV_OPERATOR_MAX_SAMPLES];
    double values[BV_OPERATOR_MAX_SAMPLES], gradient[BV_OPERATOR_MAX_SAMPLES];
    double unused[BV_OPERATOR_MAX_SAMPLES];
    int count = kind->locate(&row, samples);
    assert_in_range(count, 1, BV_OPERATOR_MAX_SAMPLES);
    for (int i = 0; i < count; i++) {
        assert_in_range(samples[i].field, 0, BV_FIELD_COUNT - 1);
        assert_between(samples[i].latitude, -90, 90);
        assert_true(isfinite(samples[i].longitude));
        values[i] = (samples[i].field == BV_FIELD_HEIGHT ? 5500 : 10) + 3 * sin(i + 1);
        gradient[i] = NAN;
    }
    assert_between(kind->evaluate(&row, values, gradient), kind->minimum, kind->maximum);
    for (int i = 0; i < count; i++) {
        const double step = 1e-3, value = values[i];
        values[i] = value + step;
        double above = kind->evaluate(&row, values, unused);
        values[i] = value - step;
        double below = kind->evaluate(&row, values, unused);
        values[i] = value;
        assert_near(gradient[i], (above - below) / (2 * step), 1e-6 * (1 + fabs(gradient[i])));
    }
}

static void every_operator_keeps_the_contract(void **state) {
    const BvObservations *table = empty_table(bv_fixture(state));
    for (int i = 0; bv_operators[i]; i++) {
        const BvObservationOperator *kind = bv_operators[i];
        assert_int_equal(bv_observations_variable(table, kind->name), i);
        assert_true(kind->units && kind->default_error > 0);
        for (int latitude = -90; latitude <= 90; latitude += 45)
            check_contract(kind, latitude);
    }
}

static void the_order_does_not_depend_on_that_of_the_file(void **state) {
    BvFixture *fixture = bv_fixture(state);
    static const char *const lines[] = {
        "2008-12-08T11:00Z,80,0,v,1,2,a",   "2008-12-08T12:00Z,-10,350,u,2,2,b",
        "2008-12-08T12:00Z,10,20,u,3,2,c",  "2008-12-08T12:00Z,10,-10,u,4,2,d",
        "2008-12-08T12:00Z,10,355,u,6,2,e", "2008-12-08T12:00Z,10,355,u,5,2,f",
        "2008-12-08T12:00Z,NaN,0,u,7,2,g"};
    for (size_t stride = 1; stride < BV_LENGTH(lines); stride += 2) {
        const char *text = HEADER;
        for (size_t i = 0; i < BV_LENGTH(lines); i++)
            assert_ok(bv_arena_format(&fixture->arena, &text, "%s%s\n", text,
                                      lines[(3 + i * stride) % BV_LENGTH(lines)]));
        bv_test_file(fixture, "obs.csv", text);
        BvObservations *table = gather(fixture, make_sources(fixture, ONE_FILE), 0);
        assert_string_equal(stations(fixture, table), "abcdefg");
    }
}

static void a_row_on_an_edge_belongs_to_the_earlier_window(void **state) {
    BvFixture *fixture = bv_fixture(state);
    bv_test_file(fixture, "obs.csv",
                 HEADER "2008-12-08T09:00:00Z,0,0,u,1,2,a\n2008-12-08T09:00:01Z,0,0,u,1,2,b\n"
                        "2008-12-08T15:00:00Z,0,0,u,1,2,c\n2008-12-08T15:00:01Z,0,0,u,1,2,d\n");
    BvSources *sources = make_sources(fixture, ONE_FILE);
    const char *const expected[] = {"", "a", "bc", "d", ""};
    for (int k = 0; k < 5; k++)
        assert_string_equal(stations(fixture, gather(fixture, sources, 6 * (k - 2))), expected[k]);
    assert_string_equal(stations(fixture, gather(fixture, sources, 0)), "bc");
}

static void date_patterns_find_rows_in_neighbouring_files(void **state) {
    BvFixture *fixture = bv_fixture(state);
    bv_test_file(fixture, "2008/120806.csv",
                 HEADER "2008-12-08T06:00Z,0,0,u,1,2,a\n2008-12-08T09:30Z,0,0,u,1,2,b\n");
    bv_test_file(fixture, "2008/120812.csv", HEADER "2008-12-08T12:00Z,0,0,u,1,2,c\n");
    bv_test_file(fixture, "2008/120818.csv",
                 HEADER "2008-12-08T15:00Z,0,0,u,1,2,d\n2008-12-08T18:00Z,0,0,u,1,2,e\n");
    BvSources *sources =
        make_sources(fixture, "observations: [{files: '%Y/%m%d%H.csv', missing: stop}]");
    assert_string_equal(stations(fixture, gather(fixture, sources, -6)), "a");
    assert_string_equal(stations(fixture, gather(fixture, sources, 0)), "bcd");
    assert_string_equal(stations(fixture, gather(fixture, sources, 6)), "e");
    BvObservations *table = NULL;
    assert_error(try_gather(fixture, sources, 12, &table), BV_ERROR_INPUT,
                 "2008/120900.csv is missing");
    sources = make_sources(fixture, "observations: [{files: '%Y/%m%d%H.csv'}]");
    assert_int_equal(gather(fixture, sources, 12)->count, 0);
}

static void a_window_over_midnight_reads_two_daily_files(void **state) {
    BvFixture *fixture = bv_fixture(state);
    bv_test_file(fixture, "20081208-x.csv", HEADER "2008-12-08T23:00Z,0,0,u,1,2,a\n");
    bv_test_file(fixture, "20081209-x.csv", HEADER "2008-12-09T01:00Z,0,0,u,1,2,b\n");
    bv_test_file(fixture, "20081209-y.csv", HEADER "2008-12-09T02:00Z,0,0,u,1,2,c\n");
    BvSources *sources =
        make_sources(fixture, "observations: [{files: '%Y%m%d-*.csv', missing: stop}]");
    assert_string_equal(stations(fixture, gather(fixture, sources, 12)), "abc");
}

static void a_file_named_twice_is_read_once_and_odd_names_are_literal(void **state) {
    BvFixture *fixture = bv_fixture(state);
    bv_test_file(fixture, "[1] %d/a.csv", HEADER "2008-12-08T12:00Z,1,0,u,1,2,a\n");
    bv_test_file(fixture, "[1] %d/b.csv", HEADER "2008-12-08T12:00Z,2,0,u,1,2,b\n");
    BvSources *sources =
        make_sources(fixture, "observations: [{files: ['[1] %d/b.csv', '[1] %d/*.csv']}]");
    assert_string_equal(stations(fixture, gather(fixture, sources, 0)), "ab");
}

static void a_source_gives_its_name_use_errors_and_level(void **state) {
    BvFixture *fixture = bv_fixture(state);
    bv_test_file(fixture, "obs.csv",
                 "time,lat,lon,level,height,height_error,u\n"
                 "2008-12-08T12:00Z,0,0,500,5500,7,10\n2008-12-08T12:00Z,0,0,850,1500,,5\n");
    const char *yaml = "observations:\n"
                       "- {name: a, files: obs.csv, level: 500, error: {height: 20, u: 3}}\n"
                       "- {name: b, files: obs.csv, level: 850, use: passive}\n"
                       "- {name: c, files: absent.csv, missing: stop, use: off}\n";
    const BvObservations *table = gather(fixture, make_sources(fixture, yaml), 0);
    assert_fates(table, (BvFate[]){BV_FATE_USED, BV_FATE_USED, BV_FATE_PASSIVE, BV_FATE_PASSIVE},
                 4);
    const double values[] = {5500, 10, 1500, 5}, errors[] = {7, 3, 10, 2};
    for (int i = 0; i < 4; i++) {
        assert_string_equal(table->text + table->rows[i].source, i < 2 ? "a" : "b");
        assert_near(table->rows[i].value, values[i], 0);
        assert_near(table->rows[i].error, errors[i], 0);
    }
}

static void faulty_sources_are_refused_on_every_rank(void **state) {
    BvFixture *fixture = bv_fixture(state);
    bv_test_file(fixture, "obs.csv", HEADER "2008-12-08T12:00Z,0,0,u,fast,2,a\n");
    static const char *const cases[][2] = {
        {ONE_FILE, "obs.csv: line 2: column 'value': 'fast'"},
        {"observations: [{name: a}]", "either `files` or `network`"},
        {"observations: [{files: x.csv, network: {count: 1}}]", "not both"},
        {"observations: [{files: x.csv, missing: stop}]", "x.csv is missing"},
        {"observations: [{name: a, network: {}}, {name: a, network: {}}]", "another source"},
        {"observations: [{network: {type: ships}}]", "'ships' is not one of stations, random"},
        {"observations: [{network: {variables: [u, w]}}]", "unknown variable 'w'"},
        {"observations: [{network: {stations: x.csv}}]", "x.csv"},
        {"observations: [{network: {}, error: {u: 0}}]", "error.u"},
    };
    BvSources *sources = NULL;
    for (size_t i = 0; i < BV_LENGTH(cases); i++)
        assert_error(try_sources(fixture, cases[i][0], &sources), BV_ERROR_INPUT, cases[i][1]);
}

static void impossible_rows_get_their_reason(void **state) {
    BvFixture *fixture = bv_fixture(state);
    /* Each station is named for the fate that it must meet. */
    bv_test_file(fixture, "obs.csv",
                 HEADER "-9999,0,0,u,1,2,bad_time\n"
                        "2008-12-08T12:00Z,91,0,u,1,2,bad_position\n"
                        "2008-12-08T12:00Z,NaN,0,u,1,2,bad_position\n"
                        "2008-12-08T12:00Z,0,3.4e38,u,1,2,bad_position\n"
                        "2008-12-08T12:00Z,1,0,height,-999,2,bad_value\n"
                        "2008-12-08T12:00Z,2,0,u,,2,bad_value\n"
                        "2008-12-08T12:00Z,3,0,u,1,0,bad_error\n"
                        "2008-12-08T12:00Z,4,0,u,1,-2,bad_error\n"
                        "2008-12-08T12:00Z,5,0,u,1,1e10,bad_error\n"
                        "2008-12-08T12:00Z,-90,360,u,1,2,used\n");
    const BvObservations *table = gather(fixture, make_sources(fixture, ONE_FILE), 0);
    assert_int_equal(table->count, 10);
    for (size_t i = 0; i < table->count; i++)
        assert_string_equal(bv_fate_name(table->rows[i].fate),
                            table->text + table->rows[i].station);
}

static void of_two_copies_the_more_accurate_survives(void **state) {
    BvFixture *fixture = bv_fixture(state);
    bv_test_file(fixture, "obs.csv",
                 HEADER
                 "2008-12-08T12:00Z,45.12,-10,u,1,3,a\n2008-12-08T12:00Z,45.1234,350,u,2,2,a\n"
                 "2008-12-08T12:00Z,50,0,u,1,2,\n2008-12-08T12:00Z,50,360,u,1,2,\n"
                 "2008-12-08T12:00Z,60,0,u,1,2,b\n2008-12-08T12:00Z,60,0,u,1,2,c\n"
                 "2008-12-08T12:00Z,70,0,u,1,2,SHIP\n2008-12-08T12:00Z,70,9,u,1,2,SHIP\n");
    const BvFate fates[8] = {[0] = BV_FATE_DUPLICATE, [3] = BV_FATE_DUPLICATE};
    assert_fates(gather(fixture, make_sources(fixture, ONE_FILE), 0), fates, BV_LENGTH(fates));
}

static void the_background_check_scales_with_both_errors(void **state) {
    BvFixture *fixture = bv_fixture(state);
    static const struct {
        const char *yaml;
        double limit;
    } checks[] = {{"screening: {}", 5},
                  {"screening: {background_check: 3}", 3},
                  {"screening: {background_check: none}", 0}};
    static const double triangles[][3] = {{3, 4, 5}, {12, 5, 13}, {0, 2, 2}};
    for (size_t c = 0; c < BV_LENGTH(checks); c++) {
        BvObservations *table = empty_table(fixture);
        BvFate fates[12];
        for (int i = 0; i < 12; i++) {
            const double *sides = triangles[i / 4], factors[] = {0.999, -0.999, 1.001, -1.001};
            double limit = checks[c].limit;
            BvObservation *row = NULL;
            assert_ok(bv_observations_add(table, &row));
            row->background = 5000;
            row->background_error = sides[0];
            row->error = sides[1];
            row->value = 5000 + factors[i % 4] * (limit > 0 ? limit : 50) * sides[2];
            fates[i] = i % 4 >= 2 && limit > 0 ? BV_FATE_BACKGROUND_CHECK : BV_FATE_USED;
        }
        table->rows[11].fate = fates[11] = BV_FATE_PASSIVE;
        assert_ok(bv_sources_screen(make_sources(fixture, checks[c].yaml), table));
        assert_fates(table, fates, BV_LENGTH(fates));
    }
}

static BvError *read_list(BvFixture *fixture, const char *text, int year, BvObservations **list) {
    *list = empty_table(fixture);
    const char *path = bv_test_file(fixture, "list.txt", text);
    /* Agreeing keeps rank 0 from writing the next list while others read this one. */
    return bv_team_agree(&fixture->team, bv_station_list_read(path, year, *list));
}

static void station_lists_are_read_or_refused_by_line(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvObservations *list = NULL;
    assert_ok(read_list(fixture, "Our stations\nLongitude;Latitude;Station\n1,5;-45,125;007\n", 0,
                        &list));
    assert_string_equal(stations(fixture, list), "007");
    assert_near(list->rows[0].latitude, -45.125, 0);
    assert_near(list->rows[0].longitude, 1.5, 0);
    assert_ok(read_list(fixture, "station,lat,lon\nTotalan,1,2\nSUM,3,4\nTotal,4,6\nTOTAL:,,\n", 0,
                        &list));
    assert_string_equal(stations(fixture, list), "TotalanSUM");
    assert_error(read_list(fixture, "station,lat,lon\na,1,2\nb,91,2\n", 0, &list), BV_ERROR_INPUT,
                 "list.txt: line 3: latitude 91");
    assert_error(read_list(fixture, "station,lat,lon\n", 0, &list), BV_ERROR_INPUT, "no stations");

    const char *igra =
        "XXM00000001  10.5000 -120.2500   10.0    FIRST, AND OLD                 1950 1990   1000\n"
        "XXM00000002 -98.8888 -998.8888 -998.8    MOBILE                         1950 2026   1000\n"
        "XXM00000003 -70.0000    8.0000   10.0    TROMS\xc3\x98                         1990 2026  "
        " 1000\n";
    assert_ok(read_list(fixture, igra, 0, &list));
    assert_string_equal(stations(fixture, list), "XXM00000001XXM00000003");
    assert_near(list->rows[0].longitude, -120.25, 0);
    assert_ok(read_list(fixture, igra, 1991, &list));
    assert_string_equal(stations(fixture, list), "XXM00000003");
    assert_error(read_list(fixture, igra, 1900, &list), BV_ERROR_INPUT, "no station is active");
}

static void the_real_station_list_has_762_active_stations(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvObservations *list = empty_table(fixture);
    assert_ok(bv_station_list_read(bv_test_data(fixture, "observations/igra2-station-list.txt"),
                                   2026, list));
    assert_int_equal(list->count, 762);
}

BV_TEST_MAIN(BV_TEST(every_operator_keeps_the_contract),
             BV_TEST(the_order_does_not_depend_on_that_of_the_file),
             BV_TEST(a_row_on_an_edge_belongs_to_the_earlier_window),
             BV_TEST(date_patterns_find_rows_in_neighbouring_files),
             BV_TEST(a_window_over_midnight_reads_two_daily_files),
             BV_TEST(a_file_named_twice_is_read_once_and_odd_names_are_literal),
             BV_TEST(a_source_gives_its_name_use_errors_and_level),
             BV_TEST(faulty_sources_are_refused_on_every_rank),
             BV_TEST(impossible_rows_get_their_reason),
             BV_TEST(of_two_copies_the_more_accurate_survives),
             BV_TEST(the_background_check_scales_with_both_errors),
             BV_TEST(station_lists_are_read_or_refused_by_line),
             BV_TEST(the_real_station_list_has_762_active_stations))
