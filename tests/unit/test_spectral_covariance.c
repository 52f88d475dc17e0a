/* Ranks: 1 3 */
#include "base/constants.h"
#include "model/sphere/spectral_covariance.h"
#include "support/bare_model.h"

#include <math.h>

typedef struct {
    BvFixture *fixture;
    BvModel *model;
    BvCovariance *covariance;
    BvLinear root;
} Case;

static BvError *read_covariance(Case *c, const char *yaml) {
    BvConfig *config = NULL;
    assert_ok(bv_config_parse(&c->fixture->arena, "b.yaml", yaml, &config));
    return bv_spectral_covariance(c->model, &c->fixture->arena, config, &c->covariance);
}

static void configure(Case *c, const char *yaml) {
    assert_ok(read_covariance(c, yaml));
    assert_ok(c->covariance->square_root(c->covariance, &c->fixture->arena, c->model, &c->root));
}

static Case make_case(void **state, int truncation, int fields, const char *yaml) {
    Case c = {.fixture = bv_fixture(state)};
    c.model = bv_test_bare_model(c.fixture, &c.fixture->team, truncation, fields);
    configure(&c, yaml);
    return c;
}

/* The same covariance on another model. */
static Case move_case(Case c, const BvTeam *team, int truncation) {
    c.model = bv_test_bare_model(c.fixture, team, truncation, bv_spectral_model(c.model)->fields);
    assert_ok(c.covariance->square_root(c.covariance, &c.fixture->arena, c.model, &c.root));
    return c;
}

/* U' H' of one sample: a row of H U. */
static double *row_of(const Case *c, BvSample sample) {
    BvLinear sampler;
    double one = 1, *state = bv_test_vector(c->fixture, c->model->space.size);
    double *control = bv_test_vector(c->fixture, c->root.domain.size);
    assert_ok(bv_spectral_sampler(c->model, &c->fixture->arena, 1, &sample, &sampler));
    assert_ok(bv_linear_apply_adjoint(&sampler, &one, state));
    assert_ok(bv_linear_apply_adjoint(&c->root, state, control));
    return control;
}

/* An element of H U U' H'. */
static double covariance_of(const Case *c, BvSample a, BvSample b) {
    return bv_vector_dot(c->root.domain.size, row_of(c, a), row_of(c, b));
}

static double correlation_of(const Case *c, BvSample a, BvSample b) {
    return covariance_of(c, a, b) / sqrt(covariance_of(c, a, a) * covariance_of(c, b, b));
}

static double deviation(const Case *c, BvField field, double latitude) {
    return c->covariance->standard_deviation(c->covariance, (BvSample){field, latitude, 0});
}

/* On grid points, where interpolation is exact. */
static void assert_diagonal(const Case *c) {
    const BvGrid *grid = &c->model->grid;
    for (BvField field = 0; field < BV_FLUID_FIELD_COUNT; field++)
        for (int row = 0; row < grid->rows; row += 3) {
            BvSample at = {field, grid->latitudes[row], 360.0 * row / grid->columns};
            double expected = sqrt(covariance_of(c, at, at));
            assert_near(deviation(c, field, at.latitude), expected, 1e-11 * expected);
        }
}

static void standard_deviations_are_the_diagonal_of_b(void **state) {
    for (int fields = 2; fields <= 3; fields++) {
        Case c = make_case(state, 10, fields, "{wind_std: 3, correlation: soar}");
        assert_diagonal(&c);
        assert_near(deviation(&c, BV_FIELD_U, 50), 3, 1e-12);
        assert_near(deviation(&c, BV_FIELD_V, -90), 3, 1e-12);
    }
}

static void they_are_so_for_any_statistics(void **state) {
    Case c = make_case(state, 10, 3, "{}");
    BvArena *arena = &c.fixture->arena;
    BvCovarianceShape shape = {BV_CORRELATION_TOAR, 2, 2e6, 0.3, 4, 1e6};
    BvSpectralStatistics statistics;
    assert_ok(bv_spectral_statistics_from_shape(arena, &shape, 8, &statistics));
    for (int n = 0; n <= statistics.truncation; n++)
        statistics.balance[n] = bv_random_uniform(bv_random(1, "balance", 0, 0), n);
    assert_ok(bv_spectral_covariance_create(arena, c.model, &statistics, &c.covariance));
    c = move_case(c, &c.fixture->team, 10);
    assert_diagonal(&c);
}

static void height_error_is_geostrophic_and_small_in_the_tropics(void **state) {
    Case c = make_case(state, 63, 3, "{divergent_fraction: 0, unbalanced_height_std: 0}");
    double geostrophic = 2 * BV_EARTH_ROTATION * sin(45 * BV_DEGREE) * 2 * 500e3 / BV_GRAVITY;
    assert_near(deviation(&c, BV_FIELD_HEIGHT, 45) / geostrophic, 1, 0.02);
    assert_between(deviation(&c, BV_FIELD_HEIGHT, 0) / geostrophic, 0, 0.2);
    configure(&c, "{}");
    print_message("default height error: %.1f m at 0, %.1f at 45, %.1f at 90 degrees\n",
                  deviation(&c, BV_FIELD_HEIGHT, 0), deviation(&c, BV_FIELD_HEIGHT, 45),
                  deviation(&c, BV_FIELD_HEIGHT, 90));
    assert_between(deviation(&c, BV_FIELD_HEIGHT, 0) / geostrophic, 0.3, 0.4);
}

/* With next to no wind error, height shows the correlation function itself. */
static void correlations_have_their_shape_and_length(void **state) {
    const char *names[] = {"gaussian", "soar", "toar"};
    Case c = make_case(state, 63, 2, "{}");
    for (size_t shape = 0; shape < BV_LENGTH(names); shape++) {
        const char *yaml = NULL;
        assert_ok(bv_arena_format(&c.fixture->arena, &yaml,
                                  "{wind_std: 1e-9, unbalanced_height_std: 1, correlation: %s}",
                                  names[shape]));
        configure(&c, yaml);
        for (int r = 1; r <= 3; r++) {
            double t = sqrt(3) * r, north = 20 + r * 1000e3 / BV_EARTH_RADIUS / BV_DEGREE;
            double expected[] = {exp(-r * r / 2.0), (1 + r) * exp(-r),
                                 (1 + t + t * t / 3) * exp(-t)};
            assert_near(correlation_of(&c, (BvSample){BV_FIELD_HEIGHT, 20, 5},
                                       (BvSample){BV_FIELD_HEIGHT, north, 5}),
                        expected[shape], 0.015);
        }
    }
}

/* Along the wind, a Gaussian streamfunction gives the wind its own correlation; across, it gives
 * one that changes sign at the length scale. */
static void wind_correlations_have_the_length_scale(void **state) {
    Case c = make_case(state, 42, 2, "{length_scale: 800km}");
    double apart = 800e3 / BV_EARTH_RADIUS / BV_DEGREE;
    BvSample u = {BV_FIELD_U, 0, 0};
    assert_near(correlation_of(&c, u, (BvSample){BV_FIELD_U, 0, apart}), exp(-0.5), 0.01);
    assert_near(correlation_of(&c, u, (BvSample){BV_FIELD_U, apart, 0}), 0, 0.01);
}

static void a_high_is_anticyclonic_in_both_hemispheres(void **state) {
    Case c = make_case(state, 42, 3, "{}");
    for (int sign = -1; sign <= 1; sign += 2) {
        BvSample high = {BV_FIELD_HEIGHT, sign * 50, 100};
        BvSample poleward = {BV_FIELD_U, sign * 54.5, 100}, east = {BV_FIELD_V, sign * 50, 107};
        assert_between(correlation_of(&c, high, poleward), 0.45, 0.65);
        assert_between(-sign * correlation_of(&c, high, east), 0.45, 0.65);
    }
    assert_near(
        correlation_of(&c, (BvSample){BV_FIELD_HEIGHT, 0, 100}, (BvSample){BV_FIELD_V, 0, 104.5}),
        0, 1e-10);
}

static void the_divergent_fraction_is_a_share_of_variance(void **state) {
    Case c = make_case(state, 10, 3, "{divergent_fraction: 0.2}");
    assert_near(deviation(&c, BV_FIELD_DIVERGENCE, 0) / deviation(&c, BV_FIELD_VORTICITY, 0), 0.5,
                1e-12);
}

static double *increment_of(const Case *c, const double *control) {
    double *increment = bv_test_vector(c->fixture, c->model->space.size);
    assert_ok(bv_linear_apply(&c->root, control, increment));
    return increment;
}

static double *random_control(const Case *c, size_t drawn) {
    double *control = bv_test_vector(c->fixture, c->root.domain.size);
    bv_random_fill_normal(bv_random(1, "control", 0, 0), drawn, control);
    return control;
}

static void a_lower_resolution_has_a_prefix_of_the_control_vector(void **state) {
    Case high = make_case(state, 21, 3, "{}"), low = move_case(high, &high.fixture->team, 10);
    const double *control = random_control(&high, low.root.domain.size);
    BvLinear resize;
    double *truncated = bv_test_vector(high.fixture, low.model->space.size);
    assert_ok(bv_spectral_resize(high.model, &high.fixture->arena, low.model, &resize));
    assert_ok(bv_linear_apply(&resize, increment_of(&high, control), truncated));
    bv_test_same_state(high.fixture, low.model, truncated, low.model, increment_of(&low, control));
}

static void the_adjoint_is_the_transpose(void **state) {
    for (int fields = 2; fields <= 3; fields++) {
        Case c = make_case(state, 21, fields, "{}");
        BvLinear sampler, seen;
        const BvSample winds[] = {{BV_FIELD_U, 10, 20}, {BV_FIELD_V, -60, 200}};
        assert_ok(bv_spectral_sampler(c.model, &c.fixture->arena, 2, winds, &sampler));
        assert_ok(bv_linear_compose(&c.fixture->arena, &sampler, &c.root, &seen));
        /* Height outweighs the other fields in U alone, so it is tested through winds too. */
        const BvLinear *operators[] = {&c.root, &seen};
        for (size_t i = 0; i < BV_LENGTH(operators); i++) {
            double error = 1;
            assert_ok(bv_linear_adjoint_error(operators[i], NULL, bv_random(1, "x", 0, 0), &error));
            assert_between(error, 0, 1e-12);
        }
    }
}

static void any_team_gives_the_same_bits(void **state) {
    Case all = make_case(state, 21, 3, "{}"), one = move_case(all, &all.fixture->alone, 21);
    const double *control = random_control(&all, all.root.domain.size);
    bv_test_same_state(all.fixture, all.model, increment_of(&all, control), one.model,
                       increment_of(&one, control));
    BvSample sample = {BV_FIELD_HEIGHT, 40, 30};
    assert_memory_equal(row_of(&all, sample), row_of(&one, sample),
                        all.root.domain.size * sizeof(double));
}

static void the_extreme_lengths_give_a_finite_b(void **state) {
    const char *settings[] = {"{length_scale: 10km}", "{length_scale: 20000km}"};
    for (size_t i = 0; i < BV_LENGTH(settings); i++) {
        Case c = make_case(state, 10, 3, settings[i]);
        assert_diagonal(&c);
    }
}

static void senseless_settings_are_refused_by_name(void **state) {
    Case c = make_case(state, 5, 3, "{}");
    const char *bad[][2] = {{"{wind_std: 0}", "wind_std"},
                            {"{length_scale: 500}", "length_scale"},
                            {"{divergent_fraction: 1.5}", "divergent_fraction"},
                            {"{unbalanced_height_std: -1}", "unbalanced_height_std"},
                            {"{correlation: boxcar}", "correlation"}};
    for (size_t i = 0; i < BV_LENGTH(bad); i++)
        assert_error(read_covariance(&c, bad[i][0]), BV_ERROR_INPUT, bad[i][1]);
}

BV_TEST_MAIN(BV_TEST(standard_deviations_are_the_diagonal_of_b),
             BV_TEST(they_are_so_for_any_statistics),
             BV_TEST(height_error_is_geostrophic_and_small_in_the_tropics),
             BV_TEST(correlations_have_their_shape_and_length),
             BV_TEST(wind_correlations_have_the_length_scale),
             BV_TEST(a_high_is_anticyclonic_in_both_hemispheres),
             BV_TEST(the_divergent_fraction_is_a_share_of_variance),
             BV_TEST(a_lower_resolution_has_a_prefix_of_the_control_vector),
             BV_TEST(the_adjoint_is_the_transpose), BV_TEST(any_team_gives_the_same_bits),
             BV_TEST(the_extreme_lengths_give_a_finite_b),
             BV_TEST(senseless_settings_are_refused_by_name))
