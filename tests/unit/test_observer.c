/* Ranks: 1 3 */
/* The observer, and the simulated networks that observe through it. */
#include "support/harness.h"

#include "api/observer.h"
#include "base/constants.h"
#include "model/sphere/spectral_model.h"
#include "obs/operators/operators.h"
#include "obs/sources.h"
#include "obs/table.h"

#include <math.h>

enum {
    FIELDS = 3,
    PLACES = 60
};

static const BvTime NOON = 1228737600;

static BvWindow window_at(BvTime centre) {
    BvWindow window;
    assert_ok(bv_window(centre, 6 * BV_HOUR, BV_HOUR, &window));
    return window;
}

static BvModel *make_model(BvFixture *fixture, const BvTeam *team, int truncation) {
    static const BvModelOperations operations = {.sampler = bv_spectral_sampler};
    BvModel *model = bv_arena_allocate(&fixture->arena, 1, sizeof *model);
    BvSpectralModel *spectral = bv_arena_allocate(&fixture->arena, 1, sizeof *spectral);
    assert_ok(bv_spectral_model_create(&fixture->arena, team, truncation, FIELDS, spectral, model));
    model->operations = &operations;
    return model;
}

/* height = mean + 100 sin(lat), u = 20 cos(lat), v = 0 */
static double *zonal_flow(BvFixture *fixture, const BvModel *model, double mean) {
    double *global = bv_test_vector(fixture, model->space.global_size);
    double *local = bv_test_vector(fixture, model->space.size);
    global[BV_STATE_HEIGHT] = mean;
    global[FIELDS + BV_STATE_HEIGHT] = 100 / sqrt(3);
    global[FIELDS + BV_STATE_VORTICITY] = 2 * 20 / BV_EARTH_RADIUS / sqrt(3);
    bv_space_scatter(&model->space, global, local);
    return local;
}

static double zonal_flow_at(const BvObservation *row, double mean) {
    double u = 20 * cos(row->latitude * BV_DEGREE);
    const double values[] = {mean + 100 * sin(row->latitude * BV_DEGREE), u, 0, u};
    return values[row->variable];
}

/* Winds and heights of a few m/s and m. */
static double *random_state(BvFixture *fixture, const BvModel *model, const char *purpose) {
    double *global = bv_test_vector(fixture, model->space.global_size);
    double *local = bv_test_vector(fixture, model->space.size);
    bv_random_fill_normal(bv_random(1, purpose, 0, 0), model->space.global_size, global);
    for (size_t i = 0; i < model->space.global_size; i++)
        global[i] *= i % FIELDS == BV_STATE_HEIGHT ? 1 : i < FIELDS ? 0 : 1e-6;
    bv_space_scatter(&model->space, global, local);
    return local;
}

/* Wind speed: an operator that is nonlinear and has several samples. */
static int locate_speed(const BvObservation *row, BvSample *samples) {
    samples[0] = (BvSample){BV_FIELD_U, row->latitude, row->longitude};
    samples[1] = (BvSample){BV_FIELD_V, row->latitude, row->longitude};
    return 2;
}

static double evaluate_speed(const BvObservation *row, const double *values, double *gradient) {
    (void)row;
    double speed = hypot(values[0], values[1]);
    gradient[0] = values[0] / speed;
    gradient[1] = values[1] / speed;
    return speed;
}

static const BvObservationOperator speed_operator = {"speed", "m s-1", .locate = locate_speed,
                                                     .evaluate = evaluate_speed};
static const BvObservationOperator *const operators[] = {&bv_height_operator, &bv_u_operator,
                                                         &bv_v_operator, &speed_operator, NULL};

static BvObservation *add(BvObservations *table, BvTime time, double latitude, double longitude) {
    BvObservation *row = NULL;
    assert_ok(bv_observations_add(table, &row));
    row->time = time;
    row->latitude = latitude;
    row->longitude = longitude;
    return row;
}

/* From pole to pole, in every timeslot but 1 and 5. Every third row is passive. */
static BvObserver *make_observer(BvFixture *fixture, BvModel *model) {
    static const int hours[] = {-3, -1, 0, 1, 3};
    BvObservations *table = NULL;
    assert_ok(bv_observations_create(&fixture->arena, &table));
    table->operators = operators;
    for (int i = 0; i < PLACES; i++) {
        BvTime time = NOON + hours[i % 5] * BV_HOUR + (i % 5 == 0);
        BvObservation *row = add(table, time, 90 - 180.0 * i / (PLACES - 1), 11.3 * i - 350);
        row->variable = (i + 1) % 4;
        row->fate = i % 3 ? BV_FATE_USED : BV_FATE_PASSIVE;
    }
    assert_ok(bv_observations_sort(table));
    BvWindow window = window_at(NOON);
    BvObserver *observer = NULL;
    assert_ok(bv_observer_create(&fixture->arena, table, &window, model, &observer));
    return observer;
}

static double *observe(BvFixture *fixture, BvObserver *observer, const double *state) {
    double *equivalents = bv_test_vector(fixture, bv_observer_count(observer));
    for (int slot = 0; slot < 7; slot++)
        assert_ok(bv_observer_observe(observer, slot, state));
    bv_observer_equivalents(observer, equivalents);
    return equivalents;
}

static void rows_go_to_the_nearest_timeslot_of_their_window(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvWindow window = window_at(NOON);
    BvObservations *table = NULL;
    assert_ok(bv_observations_create(&fixture->arena, &table));
    add(table, BV_NO_TIME, 0, 0);
    const BvDuration after_start[] = {0, 1, 1800, 1801, 10800, 19800, 19801, 21600, 21601};
    for (size_t i = 0; i < BV_LENGTH(after_start); i++)
        add(table, window.start + after_start[i], 10, 20);
    add(table, NOON, 91, 0);
    add(table, NOON, 0, NAN);
    assert_ok(bv_observations_sort(table));
    BvObserver *observer = NULL;
    assert_ok(bv_observer_create(&fixture->arena, table, &window,
                                 make_model(fixture, &fixture->team, 10), &observer));
    const size_t starts[] = {0, 2, 3, 3, 4, 4, 5, 7};
    for (int slot = 0; slot <= window.slots; slot++)
        assert_int_equal(bv_observer_slot_start(observer, slot), starts[slot]);
    assert_int_equal(bv_observer_row(observer, 0)->time, window.start + 1);
    assert_int_equal(bv_observer_row(observer, 6)->time, window.end);
}

static double standard_deviation(const BvCovariance *covariance, BvSample sample) {
    (void)covariance;
    return sample.field == BV_FIELD_HEIGHT ? 15 : sample.field == BV_FIELD_U ? 3 : 4;
}

static void each_timeslot_sees_its_own_state(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *model = make_model(fixture, &fixture->team, 21);
    BvObserver *observer = make_observer(fixture, model);
    for (int slot = 0; slot < 7; slot++)
        assert_ok(bv_observer_observe(observer, slot, zonal_flow(fixture, model, 5000 + slot)));
    bv_observer_record_background(observer,
                                  &(BvCovariance){.standard_deviation = standard_deviation});
    bv_observer_record_analysis(observer);
    assert_int_equal(bv_observer_count(observer), PLACES);
    const double deviations[] = {15, 3, 4, 3};
    for (size_t i = 0; i < PLACES; i++) {
        const BvObservation *row = bv_observer_row(observer, i);
        double slot = round((double)(row->time - NOON) / BV_HOUR) + 3;
        assert_near(row->background, zonal_flow_at(row, 5000 + slot), 1e-4);
        assert_near(row->analysis, row->background, 0);
        assert_near(row->background_error, deviations[row->variable], 1e-9);
    }
}

static void the_tangent_of_the_used_rows_is_their_derivative(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *model = make_model(fixture, &fixture->team, 10);
    BvObserver *all = make_observer(fixture, model), *used = NULL;
    assert_ok(bv_observer_used(&fixture->arena, all, &used));
    size_t count = bv_observer_count(used);
    assert_int_equal(count, 2 * PLACES / 3);
    /* Made before the linearisation, which it must follow. */
    BvLinear tangent;
    assert_ok(bv_observer_tangent(used, &fixture->arena, model, 0, 6, &tangent));
    double *increment = random_state(fixture, model, "increment");
    double base[PLACES], linear[PLACES], errors[5];
    observe(fixture, all, random_state(fixture, model, "base"));
    bv_observer_equivalents(used, base);
    assert_ok(bv_linear_apply(&tangent, increment, linear));
    for (int k = 0; k < 5; k++) {
        double step = pow(10, -2 - k), difference[PLACES];
        double *moved = random_state(fixture, model, "base");
        bv_vector_add(model->space.size, step, increment, moved);
        observe(fixture, all, moved);
        bv_observer_equivalents(used, difference);
        bv_vector_add(count, -1, base, difference);
        bv_vector_add(count, -step, linear, difference);
        errors[k] = sqrt(bv_vector_dot(count, difference, difference)) / step;
        if (k > 0)
            assert_near(errors[k - 1] / errors[k], 10, 1);
    }
}

static void the_adjoint_is_the_transpose_at_any_resolution(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *models[] = {make_model(fixture, &fixture->team, 21),
                         make_model(fixture, &fixture->team, 10)};
    BvObserver *observer = make_observer(fixture, models[0]);
    observe(fixture, observer, random_state(fixture, models[0], "base"));
    const int ranges[][2] = {{0, 6}, {3, 3}, {4, 6}};
    for (size_t m = 0; m < BV_LENGTH(models); m++)
        for (size_t r = 0; r < BV_LENGTH(ranges); r++) {
            BvLinear tangent;
            double error = 1;
            assert_ok(bv_observer_tangent(observer, &fixture->arena, models[m], ranges[r][0],
                                          ranges[r][1], &tangent));
            assert_ok(bv_linear_adjoint_error(&tangent, random_state(fixture, models[m], "x"),
                                              bv_random(1, "y", 0, 0), &error));
            assert_between(error, 0, 1e-12);
        }
}

static void the_adjoint_of_an_empty_timeslot_is_zero(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *model = make_model(fixture, &fixture->team, 10);
    BvLinear tangent;
    assert_ok(
        bv_observer_tangent(make_observer(fixture, model), &fixture->arena, model, 1, 1, &tangent));
    assert_int_equal(tangent.range.size, 0);
    double *output = random_state(fixture, model, "stale"), none = 0;
    assert_ok(bv_linear_apply_adjoint(&tangent, &none, output));
    assert_near(bv_vector_dot(model->space.size, output, output), 0, 0);
}

/* The truth begins two hours before noon. */
static BvError *steady_truth(void *context, BvTime time, const double **state) {
    *state = time >= NOON - 2 * BV_HOUR ? context : NULL;
    return NULL;
}

static BvObservations *simulate(BvFixture *fixture, const BvTeam *team, const char *yaml,
                                uint64_t seed, BvTime centre) {
    BvConfig *root = NULL;
    BvSources *sources = NULL;
    BvObservations *table = NULL;
    assert_ok(bv_config_parse(&fixture->arena, bv_test_path(fixture, "run.yaml"), yaml, &root));
    assert_ok(bv_sources_create(&fixture->arena, team, root, seed, NULL, &sources));
    BvModel *model = make_model(fixture, team, 21);
    BvTruth truth = {model, steady_truth, zonal_flow(fixture, model, 5000)};
    BvWindow window = window_at(centre);
    assert_ok(bv_sources_gather(sources, &fixture->arena, &window, &truth, &table));
    return table;
}

static double noise(const BvObservation *row) {
    return (row->value - zonal_flow_at(row, 5000)) / row->error;
}

/* Each bound is four standard errors. */
static void random_places_are_uniform_and_noise_is_gaussian(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const BvObservations *table = simulate(
        fixture, &fixture->team,
        "observations: [{network: {type: random, count: 1000}, error: {height: 7, v: 0.5}}]", 1,
        NOON);
    assert_int_equal(table->count, 6 * 1000 * 3);
    const double errors[] = {7, 2, 0.5}, places = 6000, bound = 4 / sqrt(places);
    for (int variable = 0; variable < 3; variable++) {
        double mean = 0, square = 0, fourth = 0, cross = 0, tropical = 0, eastern = 0;
        for (const BvObservation *row = table->rows; row < table->rows + table->count; row += 3) {
            double own = noise(&row[variable]);
            assert_int_equal(row[variable].fate, BV_FATE_USED);
            assert_near(row[variable].error, errors[variable], 0);
            mean += own / places;
            square += own * own / places;
            fourth += pow(own, 4) / places;
            cross += own * noise(&row[(variable + 1) % 3]) / places;
            tropical += (fabs(row->latitude) < 30) / places;
            eastern += (row->longitude > 0) / places;
        }
        assert_near(mean, 0, bound);
        assert_near(square, 1, sqrt(2) * bound);
        assert_near(fourth, 3, sqrt(96) * bound);
        assert_near(cross, 0, bound);
        assert_near(tropical, 0.5, bound / 2);
        assert_near(eastern, 0.5, bound / 2);
    }
}

static void simulated_bits_depend_on_the_seed_but_not_on_the_ranks(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const char *yaml =
        "observations: [{network: {count: 30}}, {network: {type: random, count: 9}}]";
    const BvObservations *team = simulate(fixture, &fixture->team, yaml, 1, NOON);
    const BvObservations *alone = simulate(fixture, &fixture->alone, yaml, 1, NOON);
    const BvObservations *other = simulate(fixture, &fixture->team, yaml, 2, NOON);
    assert_int_equal(team->count, 3 * (30 + 6 * 9));
    assert_int_equal(alone->count, team->count);
    for (size_t i = 0; i < team->count; i++) {
        assert_near(team->rows[i].latitude, alone->rows[i].latitude, 0);
        assert_near(team->rows[i].value, alone->rows[i].value, 0);
        assert_true(team->rows[i].value != other->rows[i].value);
    }
}

static void a_station_keeps_its_noise_when_others_change(void **state) {
    BvFixture *fixture = bv_fixture(state);
    bv_test_file(fixture, "two.csv", "station,lat,lon\nA,-10,20\nB,30,40\n");
    bv_test_file(fixture, "one.csv", "station,lat,lon\nB,30,40\n");
    const char *both = "observations: [{network: {stations: two.csv}}]";
    const char *fewer = "observations: [{network: {stations: one.csv, variables: [v]}}]";
    const BvObservations *two = simulate(fixture, &fixture->team, both, 1, NOON);
    const BvObservations *one = simulate(fixture, &fixture->team, fewer, 1, NOON);
    const BvObservations *later = simulate(fixture, &fixture->team, fewer, 1, NOON + BV_DAY);
    assert_int_equal(two->count, 6);
    assert_int_equal(one->count, 1);
    assert_string_equal(one->text + one->rows[0].station, "B");
    assert_int_equal(one->rows[0].time, NOON);
    assert_near(one->rows[0].value, two->rows[5].value, 0);
    assert_true(later->rows[0].value != one->rows[0].value);
}

static void reports_follow_their_schedule_while_there_is_a_truth(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const char *yaml =
        "observations: [{network: {count: 1, variables: u, every: 12h, offset: 3h}}]";
    /* 03 UTC is before the truth; 15 UTC ends the window of noon. */
    const size_t counts[] = {0, 0, 1, 0, 1};
    for (int k = 0; k < 5; k++) {
        BvTime centre = NOON + 6 * BV_HOUR * (k - 2);
        const BvObservations *table = simulate(fixture, &fixture->team, yaml, 1, centre);
        assert_int_equal(table->count, counts[k]);
        if (table->count)
            assert_int_equal(table->rows[0].time, centre + 3 * BV_HOUR);
    }
}

BV_TEST_MAIN(BV_TEST(rows_go_to_the_nearest_timeslot_of_their_window),
             BV_TEST(each_timeslot_sees_its_own_state),
             BV_TEST(the_tangent_of_the_used_rows_is_their_derivative),
             BV_TEST(the_adjoint_is_the_transpose_at_any_resolution),
             BV_TEST(the_adjoint_of_an_empty_timeslot_is_zero),
             BV_TEST(random_places_are_uniform_and_noise_is_gaussian),
             BV_TEST(simulated_bits_depend_on_the_seed_but_not_on_the_ranks),
             BV_TEST(a_station_keeps_its_noise_when_others_change),
             BV_TEST(reports_follow_their_schedule_while_there_is_a_truth))
