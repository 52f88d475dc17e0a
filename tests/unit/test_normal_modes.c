/* Ranks: 1 3 */
/* Hough modes against published and analytic frequencies, and initialisation by them. */
#include "api/fast_modes.h"
#include "model/dynamics/dynamics.h"
#include "model/shallow_water/hough.h"
#include "support/model_setup.h"

#include <math.h>

static BvHoughModes hough(BvFixture *fixture, int order, bool symmetric, double depth) {
    BvHoughModes modes;
    assert_ok(bv_hough_modes(&fixture->arena, 40, order, symmetric, depth, &modes));
    return modes;
}

/* The equivalent depths of classical tidal theory are those at which a westward gravity mode has
 * the solar tide's frequency. They are known to three digits. */
static void tidal_modes_have_their_equivalent_depths(void **state) {
    const struct {
        int order;
        bool symmetric;
        size_t rank; /* among the westward gravity modes, from the slowest */
        double depth;
    } tides[] = {{2, true, 0, 7850}, {2, false, 0, 3670}, {2, true, 1, 2110}, {1, true, 0, 691}};
    for (size_t i = 0; i < BV_LENGTH(tides); i++) {
        BvHoughModes modes =
            hough(bv_fixture(state), tides[i].order, tides[i].symmetric, tides[i].depth);
        double ratio = modes.frequencies[modes.gravity_count - 1 - tides[i].rank] /
                       (-2 * BV_PI * tides[i].order / BV_DAY);
        print_message("tide %zu: %.4f of its frequency\n", i, ratio);
        assert_near(ratio, 1, 2e-3);
    }
}

static void frequencies_reach_their_limits(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const double a = BV_EARTH_RADIUS, omega = BV_EARTH_ROTATION;
    const int m = 3;
    /* In a deep fluid: Rossby-Haurwitz waves, and gravity waves that rotation only splits. */
    BvHoughModes deep = hough(fixture, m, true, 1e12);
    for (int k = 0; k < 5; k++) {
        double n = m + 2 * k, squared = n * (n + 1);
        double gravity = sqrt(BV_GRAVITY * 1e12 * squared) / a - omega * m / squared;
        double rossby = -2 * omega * m / ((n + 1) * (n + 2));
        assert_near(deep.frequencies[deep.size - deep.gravity_count + k] / gravity, 1, 1e-8);
        assert_near(deep.frequencies[deep.gravity_count + k] / rossby, 1, 1e-8);
    }
    /* In a shallow one, Matsuno's Kelvin wave, with the first correction for the sphere. */
    BvHoughModes shallow = hough(fixture, 1, true, 10);
    double speed = sqrt(BV_GRAVITY * 10), kelvin = speed / a * (1 + speed / (8 * omega * a));
    assert_near(shallow.frequencies[shallow.size - shallow.gravity_count] / kelvin, 1, 5e-5);
}

static void modes_are_orthonormal(void **state) {
    for (int order = 0; order < 3; order++) {
        BvHoughModes modes = hough(bv_fixture(state), order, order % 2, 2000);
        size_t size = modes.size;
        for (size_t i = 0; i < size; i++)
            for (size_t j = 0; j <= i; j++)
                assert_near(bv_vector_dot(size, modes.vectors + i * size, modes.vectors + j * size),
                            i == j, 1e-13);
    }
}

static double *applied(BvFixture *fixture, const BvLinear *linear, const double *input) {
    double *output = bv_test_vector(fixture, linear->range.size);
    assert_ok(bv_linear_apply(linear, input, output));
    return output;
}

/* Of a - b, where b may be NULL. */
static double energy(BvFixture *fixture, BvModel *model, const double *a, const double *b) {
    BvLinear root;
    double *difference = bv_test_advanced(fixture, model, a, 0);
    if (b)
        bv_vector_add(model->space.size, -1, b, difference);
    assert_ok(model->operations->energy_root(model, &fixture->arena, NULL, ~0U, &root));
    const double *weighted = applied(fixture, &root, difference);
    return bv_vector_dot(root.range.size, weighted, weighted);
}

/* About `size` m/s of wind and ten times that in m of height, in every degree. */
static double *disturbance(BvFixture *fixture, BvModel *model, double size) {
    const BvSphere *sphere = bv_spectral_model(model)->sphere;
    double *state = bv_test_vector(fixture, model->space.size);
    bv_space_random(&model->space, bv_random(1, "disturbance", 0, 0), state);
    for (size_t i = 0; i < model->space.size; i++) {
        int n = sphere->degrees[i % sphere->spectral_size];
        bool height = i / sphere->spectral_size == BV_STATE_HEIGHT;
        state[i] *= n ? size / model->truncation * (height ? 10 : n / BV_EARTH_RADIUS) : 0;
    }
    return state;
}

/* The model's tendency comes from the grid, and knows nothing of the modes' matrix. */
static void fast_modes_are_those_of_the_model(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *model = bv_test_model(fixture, "model: {truncation: 10, equivalent_depth: 2000}\n"
                                            "initial: {case: williamson2}")
                         .model;
    BvFastModes modes;
    double *x = disturbance(fixture, model, 1e-10), error = 0;
    double *tendency = bv_test_vector(fixture, model->space.size);
    assert_ok(model->operations->fast_modes(model, &fixture->arena, BV_DAY, x, &modes));
    assert_ok(modes.tendency(model, x, tendency));
    const double *fast = applied(fixture, &modes.projection, x);
    double whole = energy(fixture, model, x, NULL), part = energy(fixture, model, fast, NULL);
    assert_between(part / whole, 0.4, 0.8);
    assert_near((part + energy(fixture, model, x, fast)) / whole, 1, 1e-12);
    assert_between(energy(fixture, model, applied(fixture, &modes.projection, fast), fast) / part,
                   0, 1e-26);
    assert_between(energy(fixture, model, applied(fixture, &modes.inverse, tendency), fast) / part,
                   0, 1e-20);
    assert_ok(bv_linear_adjoint_error(&modes.inverse, x, bv_random(1, "y", 0, 0), &error));
    assert_between(error, 0, 1e-12);
    assert_ok(bv_linear_adjoint_error(&modes.projection, x, bv_random(1, "y", 0, 0), &error));
    assert_between(error, 0, 1e-12);
    /* No mode of T10 is as fast as this. */
    assert_ok(model->operations->fast_modes(model, &fixture->arena, 7 * BV_HOUR, x, &modes));
    assert_true(energy(fixture, model, applied(fixture, &modes.projection, x), NULL) == 0);
}

static double noise(BvModel *model, const double *state) {
    double value = 0;
    assert_ok(bv_fast_noise(model, BV_DAY, state, &value));
    return value * BV_HOUR;
}

static void initialisation_quietens_a_state_and_keeps_its_slow_modes(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvTestModel test = bv_test_model(fixture, "model: {truncation: 21}\ninitial: {case: climate}");
    BvModel *model = test.model;
    double *noisy = disturbance(fixture, model, 2);
    bv_vector_add(model->space.size, 1, test.state, noisy);
    double *quiet = bv_test_advanced(fixture, model, noisy, 0);
    assert_ok(bv_initialise(model, (BvInitialisation){BV_DAY, 4}, NULL, quiet));
    double before = noise(model, noisy), after = noise(model, quiet);
    double later_before = noise(model, bv_test_advanced(fixture, model, noisy, 6 * BV_HOUR));
    double later_after = noise(model, bv_test_advanced(fixture, model, quiet, 6 * BV_HOUR));
    print_message("noise %.3g to %.3g m/h; 6 h later %.3g and %.3g\n", before, after, later_before,
                  later_after);
    assert_between(after, 0, before / 50);
    assert_between(later_after, 0, later_before / 5);
    BvFastModes modes;
    assert_ok(model->operations->fast_modes(model, &fixture->arena, BV_DAY, noisy, &modes));
    bv_vector_add(model->space.size, -1, noisy, quiet);
    assert_between(energy(fixture, model, applied(fixture, &modes.projection, quiet), quiet), 0,
                   1e-20);
}

static void an_initialised_increment_keeps_the_noise_of_the_background(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvTestModel test = bv_test_model(fixture, "model: {truncation: 21}\ninitial: {case: climate}");
    BvModel *model = test.model;
    double *analysis = disturbance(fixture, model, 2), own = noise(model, test.state);
    bv_vector_add(model->space.size, 1, test.state, analysis);
    assert_true(noise(model, analysis) > 2 * own);
    assert_ok(bv_initialise(model, (BvInitialisation){BV_DAY, 8}, test.state, analysis));
    assert_near(noise(model, analysis) / own, 1, 0.01);
}

static void a_steady_flow_is_left_alone(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const char *format = "model: {truncation: 10}\ninitial: {case: williamson2%s}";
    BvTestModel given = bv_test_model(fixture, format, "");
    BvTestModel made = bv_test_model(fixture, format, ", balance: normal-modes");
    assert_between(energy(fixture, given.model, given.state, made.state), 0, 1e-20);
}

static void models_without_such_modes_refuse(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const char *const configurations[] = {
        "model: {name: barotropic, truncation: 10}\n"
        "initial: {case: climate, balance: normal-modes}",
        "model: {truncation: 10}\ninitial: {case: williamson2, tilt: 45, balance: normal-modes}"};
    BvTestModel made;
    for (size_t i = 0; i < BV_LENGTH(configurations); i++)
        assert_error(bv_test_model_try(fixture, &fixture->team, configurations[i], &made),
                     BV_ERROR_INPUT, "needs gravity modes");
}

BV_TEST_MAIN(BV_TEST(tidal_modes_have_their_equivalent_depths),
             BV_TEST(frequencies_reach_their_limits), BV_TEST(modes_are_orthonormal),
             BV_TEST(fast_modes_are_those_of_the_model),
             BV_TEST(initialisation_quietens_a_state_and_keeps_its_slow_modes),
             BV_TEST(an_initialised_increment_keeps_the_noise_of_the_background),
             BV_TEST(a_steady_flow_is_left_alone), BV_TEST(models_without_such_modes_refuse))
