/* What the Lorenz models offer beyond the contract of every model. */
/* Ranks: 1 3 */
#include "api/covariance.h"
#include "support/model_setup.h"

#include <math.h>

/* From the growth of one increment, which is scaled back after each window. */
static double leading_exponent(BvFixture *fixture, const char *name, BvDuration unit, int units) {
    BvTestModel made = bv_test_model(fixture, "model: {name: %s}", name);
    BvModel *model = made.model;
    size_t size = model->space.size;
    double *increment = bv_test_vector(fixture, size), *grown = bv_test_vector(fixture, size);
    double growth = 0;
    increment[0] = 1;
    for (int k = -10; k < units; k++) {
        BvArena scratch = {0};
        BvLinear tangent;
        assert_ok(model->operations->linearise(model, &scratch, unit, made.state, &tangent));
        assert_ok(bv_arena_finish(&scratch, bv_linear_apply(&tangent, increment, grown)));
        double norm = sqrt(bv_vector_dot(size, grown, grown));
        growth += k < 0 ? 0 : log(norm);
        bv_vector_zero(size, increment);
        bv_vector_add(size, 1 / norm, grown, increment);
    }
    print_message("%s: leading Lyapunov exponent %.3f\n", name, growth / units);
    return growth / units;
}

static void lyapunov_exponents_are_the_published_ones(void **state) {
    BvFixture *fixture = bv_fixture(state);
    assert_near(leading_exponent(fixture, "lorenz63", BV_DAY, 5000), 0.906, 0.01);
    assert_near(leading_exponent(fixture, "lorenz96", 5 * BV_DAY, 3000), 1.7, 0.05);
}

static void parameter_derivatives_match_differences(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const char *const names[] = {"lorenz63", "lorenz96"};
    const double change = 1e-5;
    for (size_t i = 0; i < BV_LENGTH(names); i++) {
        BvTestModel made = bv_test_model(fixture, "model: {name: %s}", names[i]);
        BvModel *model = made.model;
        const BvModelOperations *operations = model->operations;
        double *derivative = bv_test_vector(fixture, model->space.size), *ends[2];
        BvParameter parameter;
        size_t index = 0;
        for (; operations->parameter(model, index, &parameter); index++) {
            assert_ok(operations->parameter_derivative(model, index, 12 * BV_HOUR, made.state,
                                                       derivative));
            for (int side = 0; side < 2; side++) {
                operations->set_parameter(model, index, parameter.value + (2 * side - 1) * change);
                ends[side] = bv_test_advanced(fixture, model, made.state, 12 * BV_HOUR);
            }
            operations->set_parameter(model, index, parameter.value);
            for (size_t k = 0; k < model->space.size; k++)
                assert_near(derivative[k], (ends[1][k] - ends[0][k]) / (2 * change), 1e-6);
        }
        assert_int_equal(index, i == 0 ? 3 : 1);
    }
}

/* The climate of Lorenz-96 has a standard deviation of 3.6. */
static void the_root_gives_the_stated_deviations(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *model = bv_test_model(fixture, "model: {name: lorenz96}").model;
    const struct {
        const char *yaml;
        double deviation;
    } cases[] = {{"{climatology: 0.25}", 1.8}, {"{std: 2, scale: 3}", 6}};
    for (size_t i = 0; i < BV_LENGTH(cases); i++) {
        BvConfig *config = NULL;
        BvCovariance *covariance = NULL;
        BvLinear root, sampler;
        BvSample sample = {BV_FIELD_X, 0, 355};
        double one = 1, row[40], control[40];
        assert_ok(bv_config_parse(&fixture->arena, "test", cases[i].yaml, &config));
        assert_ok(model->operations->covariance(model, &fixture->arena, config, &covariance));
        assert_ok(covariance->square_root(covariance, &fixture->arena, model, &root));
        assert_ok(model->operations->sampler(model, &fixture->arena, 1, &sample, &sampler));
        assert_ok(bv_linear_apply_adjoint(&sampler, &one, row));
        assert_ok(bv_linear_apply_adjoint(&root, row, control));
        assert_near(covariance->standard_deviation(covariance, sample),
                    sqrt(bv_vector_dot(40, control, control)), 1e-12);
        assert_near(covariance->standard_deviation(covariance, (BvSample){BV_FIELD_X, 0, 9}),
                    cases[i].deviation, 0.04);
    }
}

static void the_energy_roots_are_inverse(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvTestModel made = bv_test_model(fixture, "model: {name: lorenz96, size: 5}");
    BvModel *model = made.model;
    BvLinear root, inverse;
    double weighted[5], returned[5];
    assert_ok(model->operations->energy_root(model, &fixture->arena, NULL, ~0U, &root));
    assert_ok(model->operations->energy_inverse_root(model, &fixture->arena, &inverse));
    assert_ok(bv_linear_apply(&root, made.state, weighted));
    assert_ok(bv_linear_apply(&inverse, weighted, returned));
    assert_near(bv_vector_dot(5, weighted, weighted), bv_vector_dot(5, made.state, made.state) / 10,
                1e-12);
    for (int k = 0; k < 5; k++)
        assert_near(returned[k], made.state[k], 1e-14);
    assert_error(
        model->operations->energy_root(model, &fixture->arena, &(BvBox){30, 60, 0, 90}, ~0U, &root),
        BV_ERROR_INPUT, "equator");
}

BV_TEST_MAIN(BV_TEST(lyapunov_exponents_are_the_published_ones),
             BV_TEST(parameter_derivatives_match_differences),
             BV_TEST(the_root_gives_the_stated_deviations), BV_TEST(the_energy_roots_are_inverse))
