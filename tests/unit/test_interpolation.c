/* Successive correction, nudging and optimal interpolation, against 3D-Var, dense algebra and
 * solutions on paper. */
/* Ranks: 1 3 */
#include "base/constants.h"
#include "cycle/scaled_covariance.h"
#include "ensemble/localisation.h"
#include "model/sphere/spectral_covariance.h"
#include "obs/table.h"
#include "support/analysis.h"
#include "support/world.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

enum {
    COUNT = 18,
    CENTRE = 3 * BV_HOUR
};

#define CONVERGED_3DVAR "{method: 3dvar, tolerance: 1e-12, outer_loops: [{iterations: 100}]}"
#define SPHERE "{name: shallow-water, truncation: 7}"
/* Its state stays at rest, and hardly moves if it is disturbed a little. */
#define RING "{name: lorenz96, size: 36, forcing: 0}"

static BvTestWorld make_sphere(BvFixture *fixture, const char *settings) {
    return bv_test_world(fixture, &fixture->team, settings, "length_scale: 1500km");
}

static BvTestAnalysis begin(const BvTestWorld *world) {
    return bv_test_analysis(world->fixture, world->model, world->covariance, world->guess);
}

/* B H' w, as a state. */
static double *spread_by_b(const BvTestWorld *world, const BvLinear *h, const double *weights) {
    BvLinear root;
    assert_ok(world->covariance->square_root(world->covariance, &world->fixture->arena,
                                             world->model, &root));
    return bv_test_image(world, &root,
                         bv_test_preimage(world, &root, bv_test_preimage(world, h, weights)));
}

static void dense_covariance(const BvTestWorld *world, const BvSample *samples, double *matrix) {
    BvLinear h = bv_test_sampler(world, COUNT, samples);
    for (size_t i = 0; i < COUNT; i++) {
        double unit[COUNT] = {0};
        unit[i] = 1;
        assert_ok(bv_linear_apply(&h, spread_by_b(world, &h, unit), matrix + i * COUNT));
    }
}

/* As a point vector. */
static double *increment_of(const BvTestWorld *world, BvTestAnalysis *analysis,
                            const char *settings) {
    assert_ok(bv_test_analyse(analysis, settings));
    double *increment = bv_test_vector(world->fixture, world->model->space.size);
    bv_vector_copy(world->model->space.size, analysis->task.analysis, increment);
    bv_vector_add(world->model->space.size, -1, analysis->task.background, increment);
    return bv_test_image(world, &world->points.to_points, increment);
}

/* Relative, and the largest of any field. */
static double distance(const BvTestWorld *world, const double *values, const double *expected) {
    double worst = 0;
    for (size_t f = 0, i = 0; f < world->points.field_count; f++) {
        double squares = 0, size = 0;
        for (; i < (f + 1) * world->points.count; i++) {
            squares += pow(values[i] - expected[i], 2);
            size += pow(expected[i], 2);
        }
        assert_true(size > 0 && isfinite(squares));
        worst = fmax(worst, sqrt(squares / size));
    }
    return worst;
}

/* Reports of every field, either at points of the grid or between them. */
static void scatter(const BvTestWorld *world, size_t count, bool on_grid, BvSample *samples) {
    const BvPoints *points = &world->points;
    for (size_t i = 0; i < count; i++) {
        size_t report = i / points->field_count, place = report * 53 % points->count;
        double latitude = asin(2 * fmod(0.1 + 0.7548776662 * (double)report, 1) - 1) / BV_DEGREE;
        samples[i] = (BvSample){
            points->fields[i % points->field_count], on_grid ? points->latitudes[place] : latitude,
            on_grid ? points->longitudes[place] : 360 * fmod(0.569840291 * (double)report, 1)};
    }
}

static BvTestAnalysis observe(const BvTestWorld *world, size_t count, const BvSample *samples) {
    BvTestAnalysis analysis = begin(world), free_run = begin(world);
    assert_ok(bv_test_analyse(&free_run, "method: none"));
    BvLinear h = bv_test_sampler(world, count, samples);
    const double *values = bv_test_image(world, &h, free_run.task.background);
    for (size_t i = 0; i < count; i++) {
        double error = samples[i].field == BV_FIELD_HEIGHT ? 10 : 1.5;
        bv_test_observe(&analysis, (BvTime)(1 + (i / 3) * 18 * BV_HOUR / count), samples[i],
                        values[i] + error * sin(1 + 2.4 * (double)i), error);
    }
    return analysis;
}

static double *dense_increment(const BvTestWorld *world, const BvTestAnalysis *analysis,
                               const BvSample *samples) {
    double matrix[COUNT * COUNT], weights[COUNT];
    dense_covariance(world, samples, matrix);
    for (size_t i = 0; i < COUNT; i++) {
        const BvObservation *row = &analysis->task.observations->rows[i];
        matrix[i * COUNT + i] += row->error * row->error;
        weights[i] = row->value - bv_test_value_at(world, samples[i], analysis->task.background);
    }
    lapack_int pivots[COUNT];
    assert_int_equal(LAPACKE_dgesv(LAPACK_ROW_MAJOR, COUNT, 1, matrix, COUNT, pivots, weights, 1),
                     0);
    BvLinear h = bv_test_sampler(world, COUNT, samples);
    return bv_test_image(world, &world->points.to_points, spread_by_b(world, &h, weights));
}

static void assert_optimal(const BvTestWorld *world, bool on_grid, const char *settings,
                           double tolerance) {
    BvSample samples[COUNT];
    scatter(world, COUNT, on_grid, samples);
    BvTestAnalysis oi = observe(world, COUNT, samples), var = observe(world, COUNT, samples);
    const double *increment = increment_of(world, &oi, settings);
    double from_var = distance(world, increment, increment_of(world, &var, CONVERGED_3DVAR));
    double from_dense = distance(world, increment, dense_increment(world, &oi, samples));
    print_message("%s %s: %.1e from 3D-Var, %.1e from the dense gain\n", world->model->name,
                  settings, from_var, from_dense);
    assert_between(from_var, 0, tolerance);
    assert_between(from_dense, 0, tolerance);
    assert_near(oi.summary.jb / var.summary.jb, 1, tolerance);
    assert_near(oi.summary.jo_initial / var.summary.jo_initial, 1, tolerance);
    assert_near(oi.summary.jo_final / var.summary.jo_final, 1, tolerance);
}

static void oi_with_all_observations_is_3dvar_and_the_dense_gain(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvTestWorld ring = bv_test_world(fixture, &fixture->team, "{name: lorenz96, size: 12}", "{}");
    assert_optimal(&ring, false, "method: oi", 1e-8);
    const char *models[] = {SPHERE, "{name: barotropic, truncation: 7}"};
    for (size_t k = 0; k < BV_LENGTH(models); k++) {
        BvTestWorld world = make_sphere(fixture, models[k]);
        assert_optimal(&world, false, "{method: oi, oi: {selection: all, covariance: exact}}",
                       1e-8);
        assert_optimal(&world, true, "{method: oi, oi: {selection: all}}", 1e-6);
    }
}

static void selections_that_reach_everything_are_optimal_too(void **state) {
    BvTestWorld world = make_sphere(bv_fixture(state), SPHERE);
    assert_optimal(&world, true, "{method: oi, oi: {radius: 21000km, box_size: 5000km}}", 1e-6);
    assert_optimal(&world, true, "{method: oi, oi: {radius: 21000km, selection: point}}", 1e-6);
}

static double worst_pair(const BvTestWorld *world) {
    BvSample samples[COUNT];
    size_t indices[COUNT];
    double dense[COUNT][COUNT], tabulated[COUNT][COUNT], worst = 0;
    BvPairs pairs;
    scatter(world, COUNT, true, samples);
    for (size_t i = 0; i < COUNT; i++)
        indices[i] = i;
    dense_covariance(world, samples, *dense);
    assert_ok(world->covariance->pairs(world->covariance, &world->fixture->arena, COUNT, samples,
                                       &pairs));
    pairs.block(pairs.context, COUNT, indices, COUNT, indices, *tabulated);
    for (size_t i = 0; i < COUNT; i++)
        for (size_t j = 0; j < COUNT; j++) {
            assert_true(isfinite(tabulated[i][j]));
            worst =
                fmax(worst, fabs(tabulated[i][j] - dense[i][j]) / sqrt(dense[i][i] * dense[j][j]));
        }
    print_message("the table misses by %.1e\n", worst);
    return worst;
}

static void the_table_follows_balance_factors_maps_and_tuning(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvArena *arena = &fixture->arena;
    BvTestWorld world = make_sphere(fixture, "{name: shallow-water, truncation: 21}");
    BvCovarianceShape shape = {BV_CORRELATION_SOAR, 2, 1e6, 0.3, 5, 2e6};
    BvSpectralStatistics statistics;
    BvScaledCovariance *scaled = NULL;
    assert_ok(bv_spectral_statistics_from_shape(arena, &shape, 18, &statistics));
    for (int n = 0; n <= statistics.truncation; n++)
        statistics.balance[n] = 1 - 0.03 * n;
    assert_ok(bv_spectral_covariance_create(arena, world.model, &statistics, &world.covariance));
    assert_between(worst_pair(&world), 0, 1e-6);

    double maps[3][4] = {{2}, {0.5}, {3}};
    statistics.map_size = 4;
    for (size_t part = 0; part < 3; part++)
        statistics.map[part] = maps[part];
    assert_ok(bv_spectral_covariance_create(arena, world.model, &statistics, &world.covariance));
    assert_ok(bv_scaled_covariance_create(arena, world.covariance, &scaled));
    scaled->factor = 1.7;
    world.covariance = &scaled->covariance;
    assert_between(worst_pair(&world), 0, 1e-6);

    maps[0][1] = 0.4; /* from 1.3 at one pole to 2.7 at the other */
    assert_ok(bv_spectral_covariance_create(arena, world.model, &statistics, &world.covariance));
    assert_between(worst_pair(&world), 0, 0.15);
}

/* One report in each hour from two stations, and operators of several samples. */
static BvTestAnalysis observe_awkwardly(const BvTestWorld *world, const BvErrorModel *errors) {
    static const char *const variables[] = {"height", "u", "wind_speed"};
    static const double values[] = {9000, 30, 40};
    BvTestAnalysis analysis = begin(world);
    BvObservations *table = analysis.task.observations;
    analysis.task.errors = errors;
    for (int i = 0; i < COUNT; i++) {
        bv_test_observe(&analysis, (1 + i / 3) * BV_HOUR, (BvSample){0, i % 2 ? 40 : 50, 20},
                        values[i % 3] + i, 3);
        table->rows[i].variable = bv_observations_variable(table, variables[i % 3]);
        assert_true(table->rows[i].variable >= 0);
    }
    return analysis;
}

static void oi_takes_indirect_observations_and_correlated_errors(void **state) {
    BvTestWorld world = make_sphere(bv_fixture(state), SPHERE);
    const char *settings = "{method: oi, oi: {selection: all, covariance: exact}}";
    BvSourceErrors source = {.name = "", .correlation = {.share = 0.8, .time_scale = 4 * BV_HOUR}};
    const BvErrorModel errors = {1, &source};
    BvTestAnalysis oi = observe_awkwardly(&world, &errors),
                   var = observe_awkwardly(&world, &errors),
                   plain = observe_awkwardly(&world, NULL);
    const double *increment = increment_of(&world, &oi, settings);
    assert_between(distance(&world, increment, increment_of(&world, &var, CONVERGED_3DVAR)), 0,
                   1e-8);
    assert_between(distance(&world, increment, increment_of(&world, &plain, settings)), 0.01, 10);
}

static void weights_by_distance_leave_indirect_observations_passive(void **state) {
    BvFixture *fixture = bv_fixture(state);
    fixture->team.quiet = true;
    BvTestWorld world = make_sphere(fixture, SPHERE);
    const char *methods[] = {"method: cressman", "method: nudging"};
    for (size_t k = 0; k < BV_LENGTH(methods); k++) {
        BvTestAnalysis analysis = observe_awkwardly(&world, NULL);
        assert_ok(bv_test_analyse(&analysis, methods[k]));
        for (size_t i = 0; i < COUNT; i++) {
            const BvObservation *row = &analysis.task.observations->rows[i];
            assert_int_equal(row->fate, i % 3 == 2 ? BV_FATE_PASSIVE : BV_FATE_USED);
            assert_true(isfinite(row->analysis) && row->analysis != row->background);
        }
    }
}

static double operations(BvFixture *fixture, int truncation, size_t count, const char *settings) {
    const char *model = NULL;
    assert_ok(
        bv_arena_format(&fixture->arena, &model, "{name: barotropic, truncation: %d}", truncation));
    BvTestWorld world = make_sphere(fixture, model);
    BvSample *samples = calloc(count, sizeof *samples);
    scatter(&world, count, false, samples);
    BvTestAnalysis analysis = observe(&world, count, samples);
    free(samples);
    BvFindings findings = {.arena = &fixture->arena};
    analysis.task.findings = &findings;
    assert_ok(bv_test_analyse(&analysis, settings));
    assert_string_equal(findings.figures[1].name, "oi_covariances");
    assert_string_equal(findings.figures[2].name, "oi_multiplications");
    return findings.figures[1].value + findings.figures[2].value;
}

/* From T7 to T15 there are four times the points. With four times the observations too, a cost in
 * proportion to their product would grow 16 times. */
static void the_work_of_oi_grows_with_the_sum_and_not_the_product(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const char *settings[] = {"{method: oi, oi: {selection: point, most: 12, radius: 9000km}}",
                              "{method: oi, oi: {most: 24, radius: 9000km, box_size: 9000km}}"};
    for (size_t k = 0; k < BV_LENGTH(settings); k++) {
        double base = operations(fixture, 7, 300, settings[k]);
        double denser = operations(fixture, 7, 1200, settings[k]) / base;
        double finer = operations(fixture, 15, 300, settings[k]) / base;
        double both = operations(fixture, 15, 1200, settings[k]) / base;
        print_message("%s: denser %.2f, finer %.2f, both %.2f\n", settings[k], denser, finer, both);
        assert_between(denser, 0.9, 4.4);
        assert_between(finer, 1, 4.4);
        assert_between(both, 3, 5);
    }
}

/* Variables lie 10 degrees apart, and B is the identity. */
static BvTestWorld make_ring(BvFixture *fixture) {
    return bv_test_world(fixture, &fixture->team, RING, "std: 1");
}

static BvTestAnalysis observe_ring(const BvTestWorld *world) {
    BvTestAnalysis analysis = begin(world);
    bv_test_observe(&analysis, CENTRE, (BvSample){BV_FIELD_X, 0, 350}, 2, 1);
    bv_test_observe(&analysis, CENTRE, (BvSample){BV_FIELD_X, 0, 20}, -1, 1);
    return analysis;
}

static void cressman_and_barnes_give_the_weights_on_paper(void **state) {
    BvTestWorld world = make_ring(bv_fixture(state));
    /* Within a radius of 4, Cressman's weights at 0, 1, 2 and 3 are 1, 15/17, 3/5 and 7/25. */
    BvTestAnalysis analysis = observe_ring(&world);
    const double *x =
        increment_of(&world, &analysis,
                     "{method: cressman, cressman: {radius: 4, passes: 1, background_weight: 0}}");
    assert_near(x[0], (2 * 15.0 / 17 - 0.6) / (15.0 / 17 + 0.6), 1e-12);
    assert_near(x[35], (2 - 0.28) / 1.28, 1e-12);
    assert_near(x[5], -1, 1e-12);
    assert_near(x[7], 0, 0);

    /* The first pass leaves 2 - 1.72 / 2.28 at the first observation, alone within 2 of x[34]. */
    analysis = observe_ring(&world);
    x = increment_of(&world, &analysis,
                     "{method: cressman, cressman: {radius: 4, passes: 2, shrink: 0.5}}");
    assert_near(x[34], 2 * 15.0 / 32 + 0.6 / 1.6 * (2 - 1.72 / 2.28), 1e-12);

    analysis = observe_ring(&world);
    x = increment_of(&world, &analysis,
                     "{method: cressman, cressman: {weights: barnes, radius: 3, passes: 1}}");
    assert_near(x[0], (2 * exp(-0.5) - exp(-2)) / (1 + exp(-0.5) + exp(-2)), 1e-12);
}

static void bratseth_converges_to_optimal_interpolation(void **state) {
    BvTestWorld world = make_ring(bv_fixture(state));
    /* The weights of two observations 3 apart, from (C + I) z = d. */
    double c = bv_gaspari_cohn(3, 5), first = (4 + c) / (4 - c * c),
           second = (-2 - 2 * c) / (4 - c * c);
    double optimal[36], before = 1;
    for (int i = 0; i < 36; i++)
        optimal[i] = first * bv_gaspari_cohn(fabs(remainder(i - 35, 36)), 5) +
                     second * bv_gaspari_cohn(fabs(remainder(i - 2, 36)), 5);
    for (int passes = 1; passes <= 64; passes *= 4) {
        const char *settings = NULL;
        assert_ok(bv_arena_format(
            &world.fixture->arena, &settings,
            "{method: cressman, cressman: {weights: bratseth, radius: 10, passes: %d}}", passes));
        BvTestAnalysis analysis = observe_ring(&world);
        double error = distance(&world, increment_of(&world, &analysis, settings), optimal);
        assert_between(error, 0, before / 2);
        before = error;
    }
    assert_between(before, 0, 1e-12);
}

/* The same flow over the pole is northward on one side and southward on the other. Averaged as
 * scalars, the two reports would cancel. */
static void winds_cross_the_pole_as_vectors(void **state) {
    BvTestWorld world = make_sphere(bv_fixture(state), "{name: shallow-water, truncation: 15}");
    BvTestAnalysis free_run = begin(&world), analysis = begin(&world);
    assert_ok(bv_test_analyse(&free_run, "method: none"));
    const BvSample samples[] = {
        {BV_FIELD_U, 85, 0}, {BV_FIELD_V, 85, 0}, {BV_FIELD_U, 85, 180}, {BV_FIELD_V, 85, 180}};
    const double departures[] = {0, 1, 0, -1};
    for (size_t i = 0; i < BV_LENGTH(samples); i++)
        bv_test_observe(
            &analysis, CENTRE, samples[i],
            bv_test_value_at(&world, samples[i], free_run.task.background) + departures[i], 1e-3);
    const double *x =
        increment_of(&world, &analysis,
                     "{method: cressman, cressman: {weights: barnes, radius: 12000km, passes: 1}}");
    const double *increment = bv_test_image(&world, &world.points.from_points, x);
    for (int longitude = 0; longitude < 360; longitude += 45) {
        assert_near(bv_test_value_at(&world, (BvSample){BV_FIELD_U, 88, longitude}, increment),
                    sin(longitude * BV_DEGREE), 0.1);
        assert_near(bv_test_value_at(&world, (BvSample){BV_FIELD_V, 88, longitude}, increment),
                    cos(longitude * BV_DEGREE), 0.1);
    }
}

static BvError *stand_still(BvModel *model, BvDuration duration, double *state) {
    (void)model, (void)duration, (void)state;
    return NULL;
}

/* dx/dt = w(t) (y - x) / tau, where w is a triangle with an area of 2 hours. */
static void nudging_relaxes_exponentially_at_any_strength(void **state) {
    BvTestWorld world = make_ring(bv_fixture(state));
    BvModelOperations still = *world.model->operations;
    still.advance = stand_still;
    world.model->operations = &still;
    const int times[] = {100000, 5400, 600, 1};
    for (size_t k = 0; k < BV_LENGTH(times); k++) {
        const char *settings = NULL;
        assert_ok(bv_arena_format(
            &world.fixture->arena, &settings,
            "{method: nudging, nudging: {relaxation: %ds, time_radius: 2h, radius: 2}}", times[k]));
        BvTestAnalysis analysis = observe_ring(&world);
        assert_ok(bv_test_analyse(&analysis, settings));
        double closed = 1 - exp(-7200.0 / times[k]);
        assert_near(analysis.task.next_guess[35], 2 * closed, 1e-12);
        assert_near(analysis.task.next_guess[2], -closed, 1e-12);
        assert_near(analysis.task.next_guess[34], 2 * closed * 5 / 24, 1e-12);
        assert_near(analysis.task.next_guess[10], 0, 0);
        /* The centre has had its own timeslot, which ends half an hour later. */
        assert_near(analysis.task.analysis[35], 2 * (1 - exp(-5175.0 / times[k])), 1e-12);
    }
}

static const char *const methods[] = {"method: cressman",
                                      "{method: cressman, cressman: {weights: bratseth}}",
                                      "method: nudging",
                                      "{method: oi, oi: {most: 6, box_size: 5000km}}",
                                      "{method: oi, oi: {selection: point}}",
                                      "{method: oi, oi: {selection: all}}"};

static void ranks_change_no_bit(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvTestWorld worlds[] = {
        make_sphere(fixture, SPHERE),
        bv_test_world(fixture, &fixture->alone, SPHERE, "length_scale: 1500km")};
    BvSample samples[COUNT];
    scatter(&worlds[0], COUNT, false, samples);
    for (size_t k = 0; k < BV_LENGTH(methods); k++) {
        BvTestAnalysis shared = observe(&worlds[0], COUNT, samples),
                       alone = observe(&worlds[1], COUNT, samples);
        assert_memory_equal(increment_of(&worlds[0], &shared, methods[k]),
                            increment_of(&worlds[1], &alone, methods[k]),
                            worlds[0].points.to_points.range.size * sizeof(double));
        assert_true(shared.summary.jo_final < shared.summary.jo_initial);
    }
}

static void an_empty_window_keeps_the_background(void **state) {
    BvTestWorld world = make_sphere(bv_fixture(state), SPHERE);
    BvTestAnalysis free_run = begin(&world);
    size_t bytes = world.model->space.size * sizeof(double);
    assert_ok(bv_test_analyse(&free_run, "method: none"));
    for (size_t k = 0; k < BV_LENGTH(methods); k++) {
        BvTestAnalysis analysis = begin(&world);
        assert_ok(bv_test_analyse(&analysis, methods[k]));
        assert_memory_equal(analysis.task.analysis, free_run.task.analysis, bytes);
        assert_memory_equal(analysis.task.next_guess, free_run.task.next_guess, bytes);
    }
}

static void varqc_keeps_a_gross_error_out(void **state) {
    BvTestWorld world = make_ring(bv_fixture(state));
    BvSourceErrors source = {
        .name = "",
        .varqc = {.kind = BV_VARQC_GAUSSIAN_FLAT, .probability = 0.01, .half_width = 5}};
    const BvErrorModel errors = {1, &source};
    const char *names[] = {"method: cressman", "method: nudging", "method: oi"};
    for (size_t k = 0; k < BV_LENGTH(names); k++) {
        BvTestAnalysis analysis = observe_ring(&world);
        analysis.task.errors = &errors;
        BvObservation *rows = analysis.task.observations->rows;
        rows[0].value = 20;
        const double *x = increment_of(&world, &analysis, names[k]);
        assert_between(rows[0].weight, 0, 1e-6);
        assert_between(rows[1].weight, 0.99, 1);
        assert_near(x[35], 0, 1e-4);
        assert_between(x[2], -1, -0.2);
    }
}

static void bad_settings_are_refused(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvTestWorld sphere = make_sphere(fixture, "{name: barotropic, truncation: 63}"),
                ring = make_ring(fixture);
    BvTestAnalysis round = begin(&sphere), flat = begin(&ring);
    assert_error(bv_test_analyse(&round, "{method: oi, oi: {covariance: exact}}"), BV_ERROR_INPUT,
                 "MiB");
    assert_error(bv_test_analyse(&round, "{method: nudging, nudging: {radius: 900}}"),
                 BV_ERROR_INPUT, "give a unit");
    assert_error(bv_test_analyse(&flat, "{method: cressman, cressman: {radius: 900km}}"),
                 BV_ERROR_INPUT, "grid points");
    assert_error(bv_test_analyse(&flat, "{method: oi, oi: {covariance: tabulated}}"),
                 BV_ERROR_INPUT, "no table");
}

BV_TEST_MAIN(BV_TEST(oi_with_all_observations_is_3dvar_and_the_dense_gain),
             BV_TEST(selections_that_reach_everything_are_optimal_too),
             BV_TEST(the_table_follows_balance_factors_maps_and_tuning),
             BV_TEST(oi_takes_indirect_observations_and_correlated_errors),
             BV_TEST(weights_by_distance_leave_indirect_observations_passive),
             BV_TEST(the_work_of_oi_grows_with_the_sum_and_not_the_product),
             BV_TEST(cressman_and_barnes_give_the_weights_on_paper),
             BV_TEST(bratseth_converges_to_optimal_interpolation),
             BV_TEST(winds_cross_the_pole_as_vectors),
             BV_TEST(nudging_relaxes_exponentially_at_any_strength), BV_TEST(ranks_change_no_bit),
             BV_TEST(an_empty_window_keeps_the_background), BV_TEST(varqc_keeps_a_gross_error_out),
             BV_TEST(bad_settings_are_refused))
