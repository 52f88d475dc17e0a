/* The cheaper linear schemes against the exact tangent-linear model. */
#include "support/model_setup.h"

#include <math.h>

static const char *const MODELS[] = {"shallow-water", "barotropic"};
static const BvDuration DURATION = 2 * BV_HOUR;

typedef struct {
    BvFixture *fixture;
    BvTestModel run;
    double *increment; /* with parts of physical sizes */
} Subject;

static Subject make_subject(BvFixture *fixture, const char *model, const char *initial, int step) {
    const char *format = "model: {name: %s, truncation: 10, time_step: %ds}\ninitial: {case: %s}";
    BvTestModel waves = bv_test_model(fixture, format, model, 1800, "williamson6");
    double *increment = bv_test_advanced(fixture, waves.model, waves.state, DURATION);
    bv_vector_add(waves.model->space.size, -1, waves.state, increment);
    return (Subject){fixture, bv_test_model(fixture, format, model, step, initial), increment};
}

/* `end` gets the nonlinear state. */
static BvLinear linearise(const Subject *subject, BvLinearScheme scheme, double **end) {
    BvModel *model = subject->run.model;
    BvLinear tangent;
    model->linear_scheme = scheme;
    *end = bv_test_advanced(subject->fixture, model, subject->run.state, 0);
    assert_ok(
        model->operations->linearise(model, &subject->fixture->arena, DURATION, *end, &tangent));
    return tangent;
}

static double *evolve(const Subject *subject, BvLinearScheme scheme) {
    double *result = NULL;
    BvLinear tangent = linearise(subject, scheme, &result);
    assert_ok(bv_linear_apply(&tangent, subject->increment, result));
    return result;
}

static double departure(Subject subject, BvLinearScheme scheme) {
    const BvSpace *space = &subject.run.model->space;
    double *exact = evolve(&subject, BV_SCHEME_EXACT), *cheap = evolve(&subject, scheme);
    double size = 0, error = 0;
    bv_vector_add(space->size, -1, exact, cheap);
    assert_ok(bv_space_dot(space, exact, exact, &size));
    assert_ok(bv_space_dot(space, cheap, cheap, &error));
    return sqrt(error / size);
}

static double order(BvFixture *fixture, const char *model, const char *initial,
                    BvLinearScheme scheme) {
    return log2(departure(make_subject(fixture, model, initial, 600), scheme) /
                departure(make_subject(fixture, model, initial, 300), scheme));
}

static void about_a_steady_flow_the_order_is_the_number_of_stages(void **state) {
    BvFixture *fixture = bv_fixture(state);
    for (size_t i = 0; i < BV_LENGTH(MODELS); i++) {
        assert_near(order(fixture, MODELS[i], "williamson2", BV_SCHEME_RK2), 2, 0.2);
        assert_near(order(fixture, MODELS[i], "williamson2", BV_SCHEME_RK3), 3, 0.2);
        Subject subject = make_subject(fixture, MODELS[i], "williamson2", 600);
        assert_between(departure(subject, BV_SCHEME_RK4), 0, 1e-12);
    }
}

static void one_state_a_step_is_of_second_order(void **state) {
    for (size_t i = 0; i < BV_LENGTH(MODELS); i++)
        assert_near(order(bv_fixture(state), MODELS[i], "climate", BV_SCHEME_RK4), 2, 0.2);
}

static void each_has_its_adjoint_and_leaves_the_nonlinear_run_alone(void **state) {
    for (size_t i = 0; i < BV_LENGTH(MODELS); i++) {
        Subject subject = make_subject(bv_fixture(state), MODELS[i], "climate", 1800);
        BvModel *model = subject.run.model;
        double *expected = bv_test_advanced(subject.fixture, model, subject.run.state, DURATION);
        for (BvLinearScheme scheme = BV_SCHEME_RK4; scheme <= BV_SCHEME_RK2; scheme++) {
            double *end = NULL;
            BvLinear tangent = linearise(&subject, scheme, &end);
            assert_memory_equal(end, expected, model->space.size * sizeof *end);
            const double *inputs[] = {subject.increment, NULL};
            for (size_t k = 0; k < BV_LENGTH(inputs); k++) {
                double error = 1;
                assert_ok(bv_linear_adjoint_error(&tangent, inputs[k], bv_random(1, "test", 0, k),
                                                  &error));
                assert_between(error, 0, 1e-12);
            }
        }
    }
}

BV_TEST_MAIN(BV_TEST(about_a_steady_flow_the_order_is_the_number_of_stages),
             BV_TEST(one_state_a_step_is_of_second_order),
             BV_TEST(each_has_its_adjoint_and_leaves_the_nonlinear_run_alone))
