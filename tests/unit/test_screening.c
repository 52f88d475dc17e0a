/* Blacklists, ranges, thinning, super-observations and the buddy check. */
#include "support/harness.h"

#include "base/constants.h"
#include "obs/screening/screening.h"
#include "obs/table.h"

#include <math.h>
#include <string.h>

static const BvTime NOON = 1228737600; /* of 2008-12-08 */

typedef struct {
    const char *station;
    double latitude, longitude;
    const char *variable;
    double value;
    BvFate expected;
    int minutes;
    const char *source; /* NULL: a */
    double error;       /* 0: 1 */
} Row;

static BvError *create(BvFixture *fixture, const char *yaml, BvScreening **screening) {
    static const char *sources[] = {"a", "b"};
    BvConfig *root = NULL;
    BvSchema schema = {.arena = &fixture->arena};
    BV_TRY(bv_screening_declare(&schema));
    BV_TRY(bv_config_parse(&fixture->arena, bv_test_path(fixture, "run.yaml"), yaml, &root));
    BV_TRY(bv_config_validate(root, &schema));
    BvTextList names = {bv_config_count(bv_config_find(root, "observations")), sources};
    return bv_screening_create(&fixture->arena, &fixture->alone, root, names, screening);
}

static void add(BvObservations *table, const Row *given) {
    BvObservation *row = NULL;
    assert_ok(bv_observations_add(table, &row));
    assert_ok(bv_observations_name(table, given->station, &row->station));
    assert_ok(bv_observations_name(table, given->source ? given->source : "a", &row->source));
    row->time = NOON + given->minutes * BV_MINUTE;
    row->latitude = given->latitude;
    row->longitude = given->longitude;
    row->variable = bv_observations_variable(table, given->variable);
    row->value = given->value;
    row->error = given->error > 0 ? given->error : 1;
    row->background = 0;
    row->background_error = 10;
    row->analysis = given->expected; /* travels with the row as it is sorted */
}

/* Screens the rows, and asserts their fates. */
static BvObservations *screen(void **state, const char *yaml, const Row *rows, size_t count) {
    BvFixture *fixture = bv_fixture(state);
    BvScreening *screening = NULL;
    BvObservations *table = NULL;
    BvWindow window;
    assert_ok(bv_window(NOON, 6 * BV_HOUR, BV_HOUR, &window));
    assert_ok(create(fixture, yaml, &screening));
    assert_ok(bv_observations_create(&fixture->arena, &table));
    for (size_t i = 0; i < count; i++)
        add(table, &rows[i]);
    assert_ok(bv_observations_sort(table));
    assert_ok(bv_screening_before_background(screening, &window, table));
    assert_ok(bv_screening_with_background(screening, table));
    for (const BvObservation *row = table->rows; row < table->rows + table->count; row++) {
        const char *station = table->text + row->station;
        BvFate expected = strstr(station, "superob:") ? BV_FATE_USED : (BvFate)row->analysis;
        if (row->fate != expected)
            fail_msg("'%s' is %s, not %s", station, bv_fate_name(row->fate),
                     bv_fate_name(expected));
    }
    return table;
}

static const BvObservation *used_row(const BvObservations *table, const char *variable) {
    const BvObservation *found = table->rows;
    int count = 0;
    for (const BvObservation *row = table->rows; row < table->rows + table->count; row++)
        if (row->fate == BV_FATE_USED &&
            row->variable == bv_observations_variable(table, variable)) {
            found = row;
            count++;
        }
    assert_int_equal(count, 1);
    return found;
}

static void a_rule_rejects_what_meets_all_its_conditions(void **state) {
    bv_test_file(bv_fixture(state), "bad.txt",
                 "\xEF\xBB\xBF# wet\r\n1001, iced\r\n\r\nDe Bilt \r\n");
    const BvFate out = BV_FATE_BLACKLISTED, in = BV_FATE_USED;
    const Row rows[] = {{"01001", 0, 0, "u", .value = 1, out},
                        {"De Bilt", 0, 0, "u", .value = 1, out},
                        {"10010", 0, 0, "u", .value = 1, in},
                        {"7201", 0, 0, "u", .value = 1, out},
                        {"7202", 0, 0, "v", .value = 1, in},
                        {"east", 0, 175, "u", .value = 1, out, 60},
                        {"west", 0, -175, "u", .value = 1, out, 90},
                        {"early", 0, 180, "u", .value = 1, in, 59},
                        {"late", 0, 180, "u", .value = 1, in, 91},
                        {"far", 0, 0, "u", .value = 1, in, 60},
                        {"own", 0, 0, "u", .value = 1, in},
                        {"own", 0, 0, "u", .value = 1, out, 0, "b"},
                        {"7203", 0, 0, "u", .value = 1, out, 0, "b"},
                        {"polar", 85, 0, "u", .value = 1, out, 0, "b"},
                        {"polar", 85, 0, "u", .value = 1, in}};
    screen(state,
           "observations: [{}, {screening: {blacklist: [{stations: own}]}}]\n"
           "screening:\n  blacklist:\n  - file: bad.txt\n  - {stations: '72*', variables: u}\n"
           "  - {box: {west: 170, east: -170}, from: 2008-12-08T13:00Z, to: 2008-12-08T13:30Z}\n"
           "  - {box: {south: 80}, sources: b}\n",
           rows, BV_LENGTH(rows));
}

static void mistaken_rules_are_refused(void **state) {
    static const char *const cases[][2] = {
        {"screening: {blacklist: [{}]}", "no condition"},
        {"screening: {blacklist: [{box: {south: 9, north: 1}}]}", "lies north"},
        {"screening: {blacklist: [{box: {west: 9}}]}", "both west and east"},
        {"screening: {blacklist: [{from: 2001-01-01, to: 2000-01-01}]}", "before `from`"},
        {"screening: {blacklist: [{variables: w}]}", "no variable 'w'"},
        {"screening: {blacklist: [{sources: c}]}", "no source is called 'c'"},
        {"screening: {blacklist: [{file: absent.txt}]}", "absent.txt"},
        {"screening: {thinning: 200}", "at least 1000 m"},
        {"screening: {minimum: {u: 5}, maximum: {u: 4}}", "above its maximum"}};
    for (size_t i = 0; i < BV_LENGTH(cases); i++) {
        BvScreening *screening = NULL;
        assert_error(create(bv_fixture(state), cases[i][0], &screening), BV_ERROR_INPUT,
                     cases[i][1]);
    }
}

static void a_source_replaces_only_the_settings_it_names(void **state) {
    const Row rows[] = {{"A", 0, 0, "u", .value = 30, BV_FATE_BACKGROUND_CHECK},
                        {"B", 0, 0, "u", .value = 30, BV_FATE_USED, 0, "b"},
                        {"B", 0, 0, "u", .value = 30, BV_FATE_USED, 0, "b"},
                        {"C", 0, 0, "u", .value = 41, BV_FATE_BAD_VALUE, 0, "b"},
                        {"D", 0, 0, "u", .value = -1, BV_FATE_BAD_VALUE, 0, "b"},
                        {"E", 0, 0, "u", .value = -1, BV_FATE_USED}};
    screen(state,
           "screening: {background_check: 2, maximum: {u: 40}}\nobservations:\n- {}\n"
           "- screening: {background_check: none, duplicate_check: false, minimum: {u: 0}}\n",
           rows, BV_LENGTH(rows));
}

static void copies_are_found_across_greenwich(void **state) {
    const Row rows[] = {{"A", 0.01, 359.99, "u", .value = 1, BV_FATE_DUPLICATE, .error = 2},
                        {"A", -0.01, 0.01, "u", .value = 2, BV_FATE_USED},
                        {"", -0.02, -0.01, "u", .value = 2, BV_FATE_DUPLICATE, .error = 2},
                        {"B", -0.01, 0.01, "u", .value = 2, BV_FATE_USED},
                        {"A", -0.01, 0.11, "u", .value = 2, BV_FATE_USED}};
    screen(state, "screening: {}", rows, BV_LENGTH(rows));
}

static void thinning_keeps_the_whole_wind_nearest_the_centre(void **state) {
    const BvFate out = BV_FATE_THINNED, in = BV_FATE_USED;
    const Row rows[] = {{"half", 90, 0, "u", .value = 1, out},
                        {"near", 89.5, 200, "u", .value = 1, in, 30},
                        {"near", 89.5, 200, "v", .value = 1, in, 30},
                        {"far", 89, 20, "u", .value = 1, out, -29},
                        {"far", 89, 20, "v", .value = 1, out, -29},
                        {"far", 89, 20, "height", .value = 1, in},
                        {"later", 89, 20, "v", .value = 1, in, 31},
                        {"earlier", 89, 20, "v", .value = 1, in, -30},
                        {"other", 89, 20, "v", .value = 1, in, 0, "b"},
                        {"away", 80, 20, "v", .value = 1, in}};
    screen(state, "observations: [{}, {}]\nscreening: {thinning: 500km, thinning_interval: 1h}",
           rows, BV_LENGTH(rows));
}

static void a_superob_is_the_weighted_mean(void **state) {
    const Row rows[] = {{"A", 1, 1, "height", .value = 10, BV_FATE_SUPEROBBED, 0, .error = 3},
                        {"B", 1, 1.1, "height", .value = 35, BV_FATE_SUPEROBBED, 25, .error = 4}};
    const BvObservation *mean =
        used_row(screen(state, "screening: {superobs: 2000km}", rows, 2), "height");
    assert_near(mean->value, 19, 1e-12);
    assert_near(mean->error, 2.4, 1e-12);
    assert_near(mean->longitude, 1.036, 1e-6);
    assert_int_equal(mean->time, NOON + 9 * BV_MINUTE);
    mean = used_row(
        screen(state, "screening: {superobs: 2000km, superobs_correlation: 1}", rows, 2), "height");
    assert_near(mean->error, 0.64 * 3 + 0.36 * 4, 1e-12);
}

/* A wind of 20 m/s over the North Pole towards 90 E, at six places round it. */
static void fill_polar_winds(Row *rows, BvFate expected) {
    for (int i = 0; i < 6; i++) {
        double east = 60 * i * BV_DEGREE, latitude = 89.9 - 0.05 * i;
        rows[i] = (Row){"P", latitude, 60 * i, "u", .value = 20 * cos(east), expected};
        rows[6 + i] = (Row){"P", latitude, 60 * i, "v", .value = -20 * sin(east), expected};
    }
}

static void winds_round_a_pole_are_averaged_as_vectors(void **state) {
    Row rows[12];
    fill_polar_winds(rows, BV_FATE_SUPEROBBED);
    const BvObservations *table = screen(state, "screening: {superobs: 300km}", rows, 12);
    const BvObservation *u = used_row(table, "u"), *v = used_row(table, "v");
    assert_near(u->value, 20 * cos(u->longitude * BV_DEGREE), 1e-3);
    assert_near(v->value, -20 * sin(u->longitude * BV_DEGREE), 1e-3);
    assert_near(v->error, 1 / sqrt(6), 1e-12);
}

static void buddies_round_a_pole_reject_both_halves_of_a_wrong_wind(void **state) {
    Row rows[12];
    fill_polar_winds(rows, BV_FATE_USED);
    rows[3].value = 20; /* what its neighbour across the pole reports */
    rows[3].expected = rows[9].expected = BV_FATE_BUDDY_CHECK;
    screen(state, "screening: {buddy_check: 3}", rows, 12);
}

static void a_station_is_not_its_own_buddy_and_a_lone_one_is_spared(void **state) {
    Row rows[15] = {{"A", 0, -0.5, "height", .value = 30},
                    {"B", 0, 0.5, "height", .value = 31},
                    {"C", 0.5, 0, "height", .value = 29},
                    {"D", -0.5, 0, "height", .value = 30},
                    {"lone", 40, 0, "height", .value = -45}};
    for (int i = 5; i < 15; i++)
        rows[i] = (Row){"stuck", 0, 0, "height", .value = 5, BV_FATE_BUDDY_CHECK, i};
    screen(state, "screening: {buddy_check: 3}", rows, BV_LENGTH(rows));
}

BV_TEST_MAIN(BV_TEST(a_rule_rejects_what_meets_all_its_conditions),
             BV_TEST(mistaken_rules_are_refused),
             BV_TEST(a_source_replaces_only_the_settings_it_names),
             BV_TEST(copies_are_found_across_greenwich),
             BV_TEST(thinning_keeps_the_whole_wind_nearest_the_centre),
             BV_TEST(a_superob_is_the_weighted_mean),
             BV_TEST(winds_round_a_pole_are_averaged_as_vectors),
             BV_TEST(buddies_round_a_pole_reject_both_halves_of_a_wrong_wind),
             BV_TEST(a_station_is_not_its_own_buddy_and_a_lone_one_is_spared))
