/* The minimiser of general costs, on Rosenbrock's valley, whose floor is at (1, 1). */
#include "support/analysis.h"
#include "variational/minimiser.h"

#include <math.h>

static BvError *valley(void *context, const double *x, double *value, double *gradient) {
    int *calls = context;
    ++*calls;
    double across = x[1] - x[0] * x[0], along = 1 - x[0];
    *value = 100 * across * across + along * along;
    gradient[0] = -400 * across * x[0] - 2 * along;
    gradient[1] = 200 * across;
    return NULL;
}

static BvError *descend(void **state, int limit, double *x, int *calls, BvMinimum *minimum) {
    BvObjective objective = {.size = 2, .evaluate = valley};
    objective.context = calls;
    return bv_minimise_objective(&bv_fixture(state)->team, &objective, (BvStopping){limit, 1e-10},
                                 x, minimum);
}

static void the_floor_is_found_and_every_evaluation_counted(void **state) {
    double x[] = {-1.2, 1};
    int calls = 0;
    BvMinimum minimum;
    assert_ok(descend(state, 200, x, &calls, &minimum));
    assert_string_equal(minimum.stop_reason, "tolerance");
    assert_int_equal(minimum.iterations, calls);
    assert_near(x[0], 1, 1e-6);
    assert_near(x[1], 1, 1e-6);
}

static void the_limit_ends_the_search_at_the_reported_value(void **state) {
    double x[] = {-1.2, 1}, value = 0, gradient[2];
    int calls = 0;
    BvMinimum minimum;
    assert_ok(descend(state, 10, x, &calls, &minimum));
    assert_string_equal(minimum.stop_reason, "iterations");
    assert_int_equal(minimum.iterations, calls);
    assert_between(calls, 10, 15);
    assert_ok(valley(&calls, x, &value, gradient));
    assert_near(minimum.value, value, 0);
}

static void a_start_on_the_floor_costs_one_evaluation(void **state) {
    double x[] = {1, 1};
    int calls = 0;
    BvMinimum minimum;
    assert_ok(descend(state, 10, x, &calls, &minimum));
    assert_string_equal(minimum.stop_reason, "tolerance");
    assert_int_equal(calls, 1);
}

static void a_first_cost_that_is_not_finite_is_named(void **state) {
    double x[] = {0, INFINITY};
    int calls = 0;
    BvMinimum minimum;
    assert_error(descend(state, 10, x, &calls, &minimum), BV_ERROR_RUNTIME,
                 "evaluation 1: the cost (inf)");
}

BV_TEST_MAIN(BV_TEST(the_floor_is_found_and_every_evaluation_counted),
             BV_TEST(the_limit_ends_the_search_at_the_reported_value),
             BV_TEST(a_start_on_the_floor_costs_one_evaluation),
             BV_TEST(a_first_cost_that_is_not_finite_is_named))
