/* Ranks: 1 3 */
/* The ensemble filters against the Kalman filter's formulas, solved in observation space. */
#include "base/constants.h"
#include "ensemble/localisation.h"
#include "sequential/updates.h"
#include "support/analysis.h"
#include "support/toy_model.h"

#include <lapacke.h>
#include <math.h>

typedef struct {
    BvEnsembleRows rows;
    BvEvidence evidence;
} Case;

/* Standard normal values, at random places. */
static BvEnsembleRows draw_rows(BvFixture *fixture, const char *purpose, size_t count,
                                size_t members) {
    BvPoint *places = bv_arena_allocate(&fixture->arena, count, sizeof(BvPoint));
    assert_non_null(places);
    BvEnsembleRows rows = {count, members, places, bv_test_vector(fixture, count * members)};
    BvRandom stream = bv_random(1, purpose, 0, 0);
    for (size_t i = 0; i < count; i++)
        places[i] = bv_point(asin(2 * bv_random_uniform(stream, 2 * i) - 1) / BV_DEGREE,
                             360 * bv_random_uniform(stream, 2 * i + 1));
    bv_random_fill_normal(bv_random(1, purpose, 0, 1), count * members, rows.values);
    return rows;
}

static Case make_case(BvFixture *fixture, size_t members, size_t rows, size_t observations) {
    BvEnsembleRows observed = draw_rows(fixture, "made-up observations", observations, members);
    for (size_t i = 0; i < observations; i++)
        bv_remove_mean(members, observed.values + i * members);
    double *innovations = bv_test_vector(fixture, observations);
    bv_random_fill_normal(bv_random(1, "made-up innovations", 0, 0), observations, innovations);
    return (Case){draw_rows(fixture, "made-up rows", rows, members), {observed, innovations}};
}

static double *row(const BvEnsembleRows *rows, size_t index) {
    return rows->values + index * rows->members;
}

static double mean(const BvEnsembleRows *rows, size_t index) {
    double sum = 0;
    for (size_t k = 0; k < rows->members; k++)
        sum += row(rows, index)[k];
    return sum / (double)rows->members;
}

static double covariance(const BvEnsembleRows *a, size_t i, const BvEnsembleRows *b, size_t j) {
    double count = (double)a->members, products = bv_vector_dot(a->members, row(a, i), row(b, j));
    return (products - count * mean(a, i) * mean(b, j)) / (count - 1);
}

typedef struct {
    double mean, covariance;
} Posterior;

/* The mean of row i and its covariance with row j. `r` is R; NULL is the identity. */
static Posterior kalman(BvFixture *fixture, const Case *prior, const double *r, size_t i,
                        size_t j) {
    const BvEnsembleRows *x = &prior->rows, *y = &prior->evidence.perturbations;
    size_t count = y->count;
    double *matrix = bv_test_vector(fixture, count * count), *gain = bv_test_vector(fixture, count);
    for (size_t a = 0; a < count; a++) {
        gain[a] = covariance(x, i, y, a);
        for (size_t b = 0; b < count; b++)
            matrix[a * count + b] = covariance(y, a, y, b) + (r ? r[a * count + b] : a == b);
    }
    int n = (int)count;
    assert_int_equal(LAPACKE_dposv(LAPACK_COL_MAJOR, 'U', n, 1, matrix, n, gain, n), 0);
    Posterior posterior = {mean(x, i), covariance(x, i, x, j)};
    for (size_t a = 0; a < count; a++) {
        posterior.mean += gain[a] * prior->evidence.innovations[a];
        posterior.covariance -= gain[a] * covariance(y, a, x, j);
    }
    return posterior;
}

static void assert_kalman(BvFixture *fixture, const Case *prior, const double *r,
                          const BvEnsembleRows *analysis, double covariance_tolerance) {
    for (size_t i = 0; i < analysis->count; i++)
        for (size_t j = 0; j <= i; j++) {
            Posterior expected = kalman(fixture, prior, r, i, j);
            assert_near(mean(analysis, i), expected.mean, 1e-12);
            assert_near(covariance(analysis, i, analysis, j), expected.covariance,
                        covariance_tolerance);
        }
}

static const BvLocality GLOBAL = {.half_width = INFINITY};

/* Seven members span six rows, so the observations are linear functions of the rows. */
static void square_root_filters_are_the_kalman_filter(void **state) {
    BvFixture *fixture = bv_fixture(state);
    for (size_t count = 3; count < 150; count += 130) {
        Case prior = make_case(fixture, 7, 6, count);
        Case transformed = make_case(fixture, 7, 6, count);
        Case adjusted = make_case(fixture, 7, 6, count);
        assert_ok(bv_update_by_transform(&fixture->team, GLOBAL, &prior.evidence, NULL,
                                         &transformed.rows, NULL));
        assert_ok(bv_update_serially(&fixture->team, INFINITY, &prior.evidence, &adjusted.rows));
        assert_kalman(fixture, &prior, NULL, &transformed.rows, 1e-12);
        assert_kalman(fixture, &prior, NULL, &adjusted.rows, 1e-12);
    }
}

/* Rows that are observed themselves go from a variance of 1 to 1/2, or to 1/4 without the noise.
 * The sampling error of that is sqrt(6 / members) / 4. */
static void the_stochastic_filter_is_so_within_sampling_error(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const size_t members = 400;
    Case prior = make_case(fixture, members, 3, 3);
    Case analysis = make_case(fixture, members, 3, 3);
    bv_vector_copy(3 * members, prior.evidence.perturbations.values, prior.rows.values);
    bv_vector_copy(3 * members, prior.rows.values, analysis.rows.values);
    BvRandom noise = bv_random(1, "noise", 0, 0);
    assert_ok(bv_update_by_transform(&fixture->team, GLOBAL, &prior.evidence, &noise,
                                     &analysis.rows, NULL));
    assert_kalman(fixture, &prior, NULL, &analysis.rows, 3 * sqrt(6.0 / (double)members) / 4);
}

static void a_local_analysis_is_kalmans_with_tapered_errors(void **state) {
    BvFixture *fixture = bv_fixture(state);
    enum {
        ROWS = 8,
        COUNT = 20
    };
    Case prior = make_case(fixture, 5, ROWS, COUNT);
    const BvPoint *places = prior.evidence.perturbations.places;
    for (size_t limit = 0; limit <= 3; limit += 3) {
        Case analysis = make_case(fixture, 5, ROWS, COUNT);
        BvLocality locality = {.half_width = 5e6, .limit = limit};
        assert_ok(bv_update_by_transform(&fixture->team, locality, &prior.evidence, NULL,
                                         &analysis.rows, NULL));
        for (size_t i = 0; i < ROWS; i++) {
            double r[COUNT][COUNT] = {{0}};
            for (size_t a = 0; a < COUNT; a++) {
                double distance = bv_great_circle_distance(prior.rows.places[i], places[a]);
                size_t nearer = 0;
                for (size_t b = 0; b < COUNT; b++)
                    nearer += bv_great_circle_distance(prior.rows.places[i], places[b]) < distance;
                double taper = limit && nearer >= limit ? 0 : bv_gaspari_cohn(distance, 5e6);
                r[a][a] = 1 / fmax(taper, 1e-30);
            }
            Posterior expected = kalman(fixture, &prior, *r, i, i);
            assert_near(mean(&analysis.rows, i), expected.mean, 1e-12);
            assert_near(covariance(&analysis.rows, i, &analysis.rows, i), expected.covariance,
                        1e-12);
        }
    }
}

static void regress(const BvEnsembleRows *rows, size_t first, const BvEnsembleRows *observed,
                    size_t turn, const double *increments, double half_width) {
    double variance = covariance(observed, turn, observed, turn);
    for (size_t i = first; i < rows->count; i++) {
        double taper = bv_gaspari_cohn(
            bv_great_circle_distance(rows->places[i], observed->places[turn]), half_width);
        bv_vector_add(rows->members, taper * covariance(rows, i, observed, turn) / variance,
                      increments, row(rows, i));
    }
}

static void the_serial_filter_is_the_plain_loop_over_observations(void **state) {
    BvFixture *fixture = bv_fixture(state);
    Case plain = make_case(fixture, 5, 30, 25), fast = make_case(fixture, 5, 30, 25);
    assert_ok(bv_update_serially(&fixture->team, 4e6, &fast.evidence, &fast.rows));
    const BvEnsembleRows *observed = &plain.evidence.perturbations;
    for (size_t turn = 0; turn < observed->count; turn++) {
        double before = covariance(observed, turn, observed, turn), after = 1 / (1 / before + 1);
        double centre = mean(observed, turn), increments[5];
        double moved = after * (centre / before + plain.evidence.innovations[turn]);
        for (size_t k = 0; k < 5; k++) {
            double value = row(observed, turn)[k];
            increments[k] = moved + sqrt(after / before) * (value - centre) - value;
        }
        regress(&plain.rows, 0, observed, turn, increments, 4e6);
        regress(observed, turn + 1, observed, turn, increments, 4e6);
    }
    for (size_t i = 0; i < plain.rows.count * 5; i++)
        assert_near(fast.rows.values[i], plain.rows.values[i], 1e-12);
}

static double distance(const BvEnsembleRows *a, const BvEnsembleRows *b) {
    double squares = 0;
    for (size_t i = 0; i < a->count * a->members; i++)
        squares += (a->values[i] - b->values[i]) * (a->values[i] - b->values[i]);
    return sqrt(squares);
}

static BvEnsembleRows analysed(BvFixture *fixture, const BvTeam *team, double spacing,
                               const BvRandom *noise) {
    Case made = make_case(fixture, 6, 300, 200);
    assert_ok(bv_update_by_transform(team, (BvLocality){3e6, spacing, 0}, &made.evidence, noise,
                                     &made.rows, NULL));
    return made.rows;
}

static void interpolated_weights_converge_at_second_order(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvEnsembleRows prior = make_case(fixture, 6, 300, 200).rows;
    BvEnsembleRows exact = analysed(fixture, &fixture->team, 0, NULL);
    BvEnsembleRows usual = analysed(fixture, &fixture->team, 1.5e6, NULL);
    BvEnsembleRows fine = analysed(fixture, &fixture->team, 0.375e6, NULL);
    print_message("errors of the increment: %.3f and %.4f\n",
                  distance(&usual, &exact) / distance(&prior, &exact),
                  distance(&fine, &exact) / distance(&prior, &exact));
    assert_between(distance(&usual, &exact) / distance(&prior, &exact), 0, 0.15);
    assert_between(distance(&usual, &exact) / distance(&fine, &exact), 11, 21);
}

static void ranks_do_not_change_a_bit(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvRandom noise = bv_random(1, "noise", 0, 0);
    for (int variant = 0; variant < 4; variant++) {
        double spacing = variant % 2 ? 1.5e6 : 0;
        const BvRandom *stream = variant / 2 ? &noise : NULL;
        BvEnsembleRows shared = analysed(fixture, &fixture->team, spacing, stream);
        BvEnsembleRows alone = analysed(fixture, &fixture->alone, spacing, stream);
        assert_memory_equal(shared.values, alone.values, sizeof(double) * 6 * alone.count);
    }
}

static double operations(BvFixture *fixture, BvLocality locality, size_t rows, size_t count) {
    Case made = make_case(fixture, 3, rows, count);
    BvUpdateWork work = {0};
    assert_ok(
        bv_update_by_transform(&fixture->alone, locality, &made.evidence, NULL, &made.rows, &work));
    return (double)(3 * work.analyses + work.observations + work.products);
}

/* A cost that went with the product would grow 16 times. */
static void four_times_the_points_and_observations_cost_four_times_as_much(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const BvLocality interpolated = {3e6, 1.5e6, 0}, capped = {3e6, 0, 20};
    assert_between(operations(fixture, interpolated, 4000, 2000) /
                       operations(fixture, interpolated, 1000, 500),
                   3.5, 4.2);
    assert_between(operations(fixture, capped, 2000, 2000) / operations(fixture, capped, 500, 500),
                   3.5, 4.2);
}

static BvEnsembleRows as_rows(BvFixture *fixture, const BvMembers *members) {
    BvEnsembleRows rows = {members->size, members->count, NULL,
                           bv_test_vector(fixture, members->size * members->count)};
    for (size_t i = 0; i < rows.count; i++)
        for (size_t k = 0; k < rows.members; k++)
            row(&rows, i)[k] = bv_member(members, k)[i];
    return rows;
}

/* One station reports at hours 1, 4 and 6, with correlated errors; the analysis is at hour 3. */
static BvEnsembleRows assert_method(BvFixture *fixture, const char *settings) {
    const double rate = 0.3, guess[] = {1, 2}, hours[] = {1, 4, 6}, values[] = {0.5, -1, 0.25};
    const double errors[] = {0.5, 1, 2};
    BvToyModel toy;
    bv_toy_model_init(&toy, &fixture->alone, rate);
    BvTestAnalysis test = bv_test_analysis(fixture, &toy.model, &toy.covariance, guess);
    BvFindings findings = {.arena = &fixture->arena};
    BvSourceErrors source = {.name = "", .correlation = {.share = 0.6, .time_scale = 4 * BV_HOUR}};
    test.task.findings = &findings;
    test.task.errors = &(BvErrorModel){1, &source};
    for (size_t a = 0; a < 3; a++)
        bv_test_observe(&test, (BvTime)hours[a] * BV_HOUR, (BvSample){BV_FIELD_HEIGHT, 0, 0},
                        values[a], errors[a]);
    assert_ok(bv_test_analyse(&test, settings));

    double r[3][3], innovations[3];
    BvEnsembleRows x = as_rows(fixture, &findings.ensemble->background);
    Case prior = {x, {{3, x.members, NULL, bv_test_vector(fixture, 3 * x.members)}, innovations}};
    const BvEnsembleRows *y = &prior.evidence.perturbations;
    BvEnsembleRows analysis = as_rows(fixture, &findings.ensemble->analysis);
    for (size_t a = 0; a < 3; a++) {
        double cosine = cos(rate * (hours[a] - 3)), sine = sin(rate * (hours[a] - 3));
        bv_vector_add(x.members, cosine, row(&x, 0), row(y, a));
        bv_vector_add(x.members, -sine, row(&x, 1), row(y, a));
        innovations[a] = values[a] - mean(y, a);
        for (size_t b = 0; b < 3; b++)
            r[a][b] =
                errors[a] * errors[b] * (a == b ? 1 : 0.6 * exp(-fabs(hours[a] - hours[b]) / 4));
        assert_near(test.task.observations->rows[a].analysis,
                    cosine * mean(&analysis, 0) - sine * mean(&analysis, 1), 1e-12);
    }
    assert_kalman(fixture, &prior, *r, &analysis, 1e-12);
    assert_near(test.task.analysis[1], mean(&analysis, 1), 1e-12);
    return analysis;
}

static void the_methods_use_observations_at_their_times_with_correlated_errors(void **state) {
    BvFixture *fixture = bv_fixture(state);
    assert_method(fixture, "{method: eakf, ensemble: {members: 4}}");
    assert_method(fixture, "{method: letkf, ensemble: {members: 4}}");
    BvEnsembleRows plain = assert_method(fixture, "{method: etkf, ensemble: {members: 4}}");
    BvEnsembleRows rotated =
        assert_method(fixture, "{method: etkf, ensemble: {members: 4, rotation: true}}");
    assert_between(distance(&plain, &rotated), 0.1, INFINITY);
}

BV_TEST_MAIN(BV_TEST(square_root_filters_are_the_kalman_filter),
             BV_TEST(the_stochastic_filter_is_so_within_sampling_error),
             BV_TEST(a_local_analysis_is_kalmans_with_tapered_errors),
             BV_TEST(the_serial_filter_is_the_plain_loop_over_observations),
             BV_TEST(interpolated_weights_converge_at_second_order),
             BV_TEST(ranks_do_not_change_a_bit),
             BV_TEST(four_times_the_points_and_observations_cost_four_times_as_much),
             BV_TEST(the_methods_use_observations_at_their_times_with_correlated_errors))
