/* The energy norm against a closed form, and the estimate of a diagonal against a known one. */
#include "base/constants.h"
#include "support/model_setup.h"
#include "variational/sensitivity.h"

#include <math.h>

static const char *const SOLID_BODY =
    "{model: {truncation: 21, equivalent_depth: none}, initial: {case: williamson2}}";

static double energy(BvFixture *fixture, BvTestModel made, const BvBox *box, unsigned fields) {
    BvLinear root;
    double error = 1;
    assert_ok(made.model->operations->energy_root(made.model, &fixture->arena, box, fields, &root));
    assert_ok(bv_linear_adjoint_error(&root, made.state, bv_random(1, "energy", 0, 0), &error));
    assert_near(error, 0, 1e-13);
    double *weighted = bv_test_vector(fixture, root.range.size);
    assert_ok(bv_linear_apply(&root, made.state, weighted));
    return bv_vector_dot(root.range.size, weighted, weighted);
}

/* u = u0 cos(lat) and g h = g h0 - c sin^2(lat); sin^2 has the mean 1/3, and sin^4 has 1/5. */
static void energy_of_solid_body_rotation(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvTestModel made = bv_test_model(fixture, "%s", SOLID_BODY);
    double u0 = 2 * BV_PI * BV_EARTH_RADIUS / (12 * 86400), top = 2.94e4;
    double c = BV_EARTH_RADIUS * BV_EARTH_ROTATION * u0 + u0 * u0 / 2;
    double kinetic = u0 * u0 / 3;
    double potential = (top * top - 2 * top * c / 3 + c * c / 5) / (2 * BV_GRAVITY * 1e4);
    const BvBox quarter = {0, 90, 315, 45}, polar = {60, 90, 0, 360};
    assert_near(energy(fixture, made, NULL, ~0U) / (kinetic + potential), 1, 1e-10);
    assert_near(energy(fixture, made, &quarter, 1U << BV_FIELD_U) / kinetic, 1, 1e-10);
    assert_true(energy(fixture, made, &polar, 1U << BV_FIELD_U) < u0 * u0 / 8);
}

enum {
    SIZE = 400
};

static BvError *smooth(void *context, const double *input, double *output) {
    (void)context;
    for (size_t i = 0; i < SIZE; i++)
        output[i] = input[i] / 2 + (input[(i + 1) % SIZE] + input[(i + SIZE - 1) % SIZE]) / 4;
    return NULL;
}

/* The variance of one probe's trace is twice the sum of the squares off the diagonal. */
static void random_traces_have_hutchinsons_mean_and_variance(void **state) {
    (void)state;
    enum {
        TRIALS = 200,
        PROBES = 2
    };
    BvSpace space = bv_space_replicated(SIZE);
    BvLinear matrix = {"smoother", space, space, smooth, smooth, NULL};
    double diagonal[SIZE], sum = 0, squares = 0, variance = SIZE / 4.0 / PROBES;
    for (int trial = 0; trial < TRIALS; trial++) {
        assert_ok(
            bv_influence_diagonal(&matrix, PROBES, bv_random(1, "trace", trial, 0), diagonal));
        double miss = -SIZE / 2.0;
        for (size_t i = 0; i < SIZE; i++)
            miss += diagonal[i];
        sum += miss;
        squares += miss * miss;
    }
    assert_near(sum / TRIALS, 0, 4 * sqrt(variance / TRIALS));
    assert_near(squares / TRIALS / variance, 1, 4 * sqrt(2.0 / TRIALS));
}
BV_TEST_MAIN(BV_TEST(energy_of_solid_body_rotation),
             BV_TEST(random_traces_have_hutchinsons_mean_and_variance))
