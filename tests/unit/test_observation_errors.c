/* Correlated errors against dense algebra, and VarQC against a search of the plane. */
#include "api/observation_term.h"
#include "base/constants.h"
#include "obs/table.h"
#include "support/analysis.h"
#include "support/toy_model.h"

#include <math.h>

enum {
    ROWS = 24
};

static BvObservation *add(BvObservations *table, const char *source, const char *station,
                          const char *variable) {
    uint32_t source_name = 0, station_name = 0;
    BvObservation *row = NULL;
    assert_ok(bv_observations_name(table, source, &source_name));
    assert_ok(bv_observations_name(table, station, &station_name));
    assert_ok(bv_observations_add(table, &row));
    *row = (BvObservation){.source = source_name,
                           .station = station_name,
                           .variable = bv_observations_variable(table, variable),
                           .error = 1};
    return row;
}

static BvObservationTerm *make_term(BvFixture *fixture, size_t count, BvSourceErrors *sources,
                                    const BvObservations *table) {
    BvObservationTerm *term = NULL;
    BvErrorModel model = {.count = count, .sources = sources};
    assert_ok(bv_observation_term_create(&fixture->arena, &model, table, NULL, &term));
    return term;
}

/* Four series take turns: two ships that sail east along the equator, the second variable of one of
 * them, and the same ship in a source without correlation. */
static BvObservationTerm *make_ships(BvFixture *fixture, BvSourceErrors *source) {
    BvObservations *table = NULL;
    assert_ok(bv_observations_create(&fixture->arena, &table));
    for (int i = 0; i < ROWS; i++) {
        BvObservation *row = add(table, i % 4 == 3 ? "plain" : "ships", i % 4 == 1 ? "B" : "A",
                                 i % 4 == 2 ? "u" : "height");
        row->time = (BvTime)30 * i * i;
        row->longitude = 0.3 * i;
        row->error = 1 + i % 3;
    }
    return make_term(fixture, 1, source, table);
}

static double covariance(const BvObservationTerm *term, int i, int j) {
    const BvObservation *a = term->rows[i].row, *b = term->rows[j].row;
    double hours = fabs((double)(a->time - b->time)) / BV_HOUR;
    double metres = fabs(a->longitude - b->longitude) * BV_DEGREE * BV_EARTH_RADIUS;
    bool related = i % 4 == j % 4 && i % 4 != 3;
    return a->error * b->error * (i == j ? 1 : related ? 0.7 * exp(-hours / 2 - metres / 5e5) : 0);
}

static void whitening_inverts_the_dense_cholesky_factor(void **state) {
    BvSourceErrors source = {"ships", .correlation = {0.7, 2 * BV_HOUR, 5e5}};
    BvObservationTerm *term = make_ships(bv_fixture(state), &source);
    double factor[ROWS][ROWS] = {{0}}; /* by column */
    for (int j = 0; j < ROWS; j++)
        for (int i = j; i < ROWS; i++) {
            double rest = covariance(term, i, j);
            for (int k = 0; k < j; k++)
                rest -= factor[k][i] * factor[k][j];
            factor[j][i] = i == j ? sqrt(rest) : rest / factor[j][j];
        }
    for (int j = 0; j < ROWS; j++) {
        double unit[ROWS] = {0}, coloured[ROWS], whitened[ROWS];
        unit[j] = 1;
        bv_colour(term->whitening, unit, coloured);
        assert_ok(bv_linear_apply(&term->whiten, factor[j], whitened));
        for (int i = 0; i < ROWS; i++) {
            assert_near(coloured[i], factor[j][i], 1e-13);
            assert_near(whitened[i], unit[i], 1e-13);
        }
    }
}

static void whitening_and_weights_have_their_adjoints(void **state) {
    BvSourceErrors source = {"ships", {0.999, 2 * BV_HOUR, 0}, {BV_VARQC_HUBER, .threshold = 0.5}};
    BvObservationTerm *term = make_ships(bv_fixture(state), &source);
    BvRandom stream = bv_random(1, "departures", 0, 0);
    bv_random_fill_normal(stream, ROWS, term->departures);
    assert_ok(bv_observation_term_weigh(term));
    const BvLinear *operators[] = {&term->whiten, &term->weight};
    for (size_t i = 0; i < BV_LENGTH(operators); i++) {
        double error = 1;
        assert_ok(bv_linear_adjoint_error(operators[i], NULL, stream, &error));
        assert_between(error, 0, 1e-14);
    }
}

static void unnamed_rows_are_a_series_by_place_or_one_track(void **state) {
    BvObservations *table = NULL;
    assert_ok(bv_observations_create(&bv_fixture(state)->arena, &table));
    for (int i = 0; i < 2; i++)
        add(table, "unnamed", "", "height")->latitude = i;
    for (int track = 0; track < 2; track++) {
        BvSourceErrors source = {
            "unnamed", .correlation = {0.5, BV_HOUR, track * BV_DEGREE * BV_EARTH_RADIUS}};
        BvObservationTerm *term = make_term(bv_fixture(state), 1, &source, table);
        term->departures[0] = term->departures[1] = 1;
        assert_ok(bv_observation_term_weigh(term));
        assert_near(term->jo, 1 / (1 + track * 0.5 * exp(-1)), 1e-13);
    }
}

/* Bayes' rule: the posterior probability that a report of `size` numbers has no gross error. */
static double probability_of_good(double squares, int size) {
    double good = 0.95 * exp(-squares / 2) / pow(2 * BV_PI, size / 2.0);
    return good / (good + 0.05 / pow(10, size));
}

static void a_wind_stands_or_falls_whole(void **state) {
    BvObservations *table = NULL;
    assert_ok(bv_observations_create(&bv_fixture(state)->arena, &table));
    const char *const rows[][2] = {{"A", "height"}, {"A", "u"}, {"A", "v"}, {"B", "u"}, {"C", "v"}};
    const double departures[] = {1, 4, 0.5, 3, 2};
    for (size_t i = 0; i < BV_LENGTH(rows); i++)
        add(table, "sondes", rows[i][0], rows[i][1]);
    for (int joint = 0; joint < 2; joint++) {
        BvSourceErrors source = {"sondes", .varqc = {BV_VARQC_GAUSSIAN_FLAT, 0.05, 5, 0, joint}};
        BvObservationTerm *term = make_term(bv_fixture(state), 1, &source, table);
        bv_vector_copy(term->count, departures, term->departures);
        assert_ok(bv_observation_term_weigh(term));
        for (size_t i = 0; i < term->count; i++) {
            double expected = joint && (i == 1 || i == 2)
                                  ? probability_of_good(16.25, 2)
                                  : probability_of_good(departures[i] * departures[i], 1);
            assert_near(term->weights[i], expected, 1e-14);
        }
    }
}

/* The toy model's heights at five latitudes, with errors of 0.5. The fourth is gross. */
static const double latitudes[] = {0, 20, 45, 70, 90}, values[] = {1.2, 0.7, 1.1, 3.6, 0.8};

static double departure(size_t i, const double *x) {
    return (values[i] - (1 - latitudes[i] / 90) * x[0] - latitudes[i] / 90 * x[1]) / 0.5;
}

static double plain_cost(BvVarqcKind kind, const double *x) {
    double sum = (x[0] * x[0] + x[1] * x[1]) / 2, peak = 0.95 / sqrt(2 * BV_PI);
    for (size_t i = 0; i < BV_LENGTH(values); i++) {
        double z = fabs(departure(i, x));
        if (kind == BV_VARQC_HUBER)
            sum += z < 1.5 ? z * z / 2 : 1.5 * z - 1.125;
        else
            sum -= log((peak * exp(-z * z / 2) + 0.005) / (peak + 0.005));
    }
    return sum;
}

/* Ever finer grids round the best point so far. */
static double search_plane(BvVarqcKind kind, double *best) {
    double least = INFINITY;
    for (int level = 0; level < 12; level++) {
        double spacing = 0.25 * pow(0.25, level), centre[] = {best[0], best[1]};
        for (int i = -20; i <= 20; i++)
            for (int j = -20; j <= 20; j++) {
                double x[] = {centre[0] + i * spacing, centre[1] + j * spacing};
                if (plain_cost(kind, x) < least) {
                    least = plain_cost(kind, x);
                    bv_vector_copy(2, x, best);
                }
            }
    }
    return least;
}

static void varqc_finds_the_minimum_in_one_outer_loop_or_two(void **state) {
    static const char *const settings[] = {
        "{tolerance: 1e-9, outer_loops: [{iterations: 40}]}",
        "{tolerance: 1e-9, method: 3dvar, outer_loops: [{iterations: 2}, {iterations: 30}]}"};
    const double guess[2] = {0};
    BvToyModel toy;
    bv_toy_model_init(&toy, &bv_fixture(state)->team, 0);
    BvTestAnalysis run = bv_test_analysis(bv_fixture(state), &toy.model, &toy.covariance, guess);
    for (size_t i = 0; i < BV_LENGTH(values); i++)
        bv_test_observe(&run, BV_HOUR, (BvSample){BV_FIELD_HEIGHT, latitudes[i], 0}, values[i],
                        0.5);
    for (BvVarqcKind kind = BV_VARQC_GAUSSIAN_FLAT; kind <= BV_VARQC_HUBER; kind++) {
        BvSourceErrors source = {"", .varqc = {kind, 0.05, 5, 1.5, false}};
        BvErrorModel model = {.count = 1, .sources = &source};
        run.task.errors = &model;
        double best[2] = {0}, least = search_plane(kind, best), gross = departure(3, best);
        for (size_t i = 0; i < BV_LENGTH(settings); i++) {
            assert_ok(bv_test_analyse(&run, settings[i]));
            assert_string_equal(run.summary.stop_reason, "tolerance");
            assert_near(run.task.analysis[0], best[0], 1e-6);
            assert_near(run.task.analysis[1], best[1], 1e-6);
            assert_near(run.summary.jb + run.summary.jo_final, least, 1e-10);
            assert_near(
                run.task.observations->rows[3].weight,
                kind == BV_VARQC_HUBER ? 1.5 / gross : probability_of_good(gross * gross, 1), 1e-6);
        }
    }
}

/* Six looks at one number, with errors that all correlate by a half, are worth 6 / 3.5 looks. */
static void correlated_looks_count_for_less(void **state) {
    const double guess[2] = {0}, looks = 6 / 3.5;
    BvToyModel toy;
    bv_toy_model_init(&toy, &bv_fixture(state)->team, 0);
    BvTestAnalysis run = bv_test_analysis(bv_fixture(state), &toy.model, &toy.covariance, guess);
    BvSourceErrors source = {"", .correlation = {.share = 0.5, .length_scale = 1e5}};
    BvErrorModel model = {.count = 1, .sources = &source};
    run.task.errors = &model;
    for (int hour = 1; hour <= 6; hour++)
        bv_test_observe(&run, hour * BV_HOUR, (BvSample){BV_FIELD_HEIGHT, 0, 0}, hour, 1);
    assert_ok(bv_test_analyse(&run, "method: 4dvar"));
    assert_near(run.task.analysis[0], 3.5 * looks / (1 + looks), 1e-12);
}

BV_TEST_MAIN(BV_TEST(whitening_inverts_the_dense_cholesky_factor),
             BV_TEST(whitening_and_weights_have_their_adjoints),
             BV_TEST(unnamed_rows_are_a_series_by_place_or_one_track),
             BV_TEST(a_wind_stands_or_falls_whole),
             BV_TEST(varqc_finds_the_minimum_in_one_outer_loop_or_two),
             BV_TEST(correlated_looks_count_for_less))
