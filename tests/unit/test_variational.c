/* The variational methods on a model whose analyses are known in closed form. */
#include "base/constants.h"
#include "support/analysis.h"
#include "support/toy_model.h"

#include <math.h>
#include <petscsys.h>

#define END (6 * BV_HOUR)
/* A quarter turn in the window. */
#define RATE (BV_PI / 12)

static const BvSample first = {BV_FIELD_HEIGHT, 0, 0}, second = {BV_FIELD_HEIGHT, 90, 0},
                      mean = {BV_FIELD_HEIGHT, 45, 0};
static const char *const methods[] = {"method: 3dvar",  "method: fgat",   "method: 4dvar",
                                      "method: 3dpsas", "method: 4dpsas", "method: 4dvar-full"};

static BvTestAnalysis start(void **state, BvToyModel *toy, double rate, const double *guess) {
    BvFixture *fixture = bv_fixture(state);
    bv_toy_model_init(toy, &fixture->team, rate);
    return bv_test_analysis(fixture, &toy->model, &toy->covariance, guess);
}

static void assert_pair(const double *pair, double x, double y) {
    assert_near(pair[0], x, 1e-12);
    assert_near(pair[1], y, 1e-12);
}

/* Two observations whose Hessian has two eigenvalues: one iteration cannot solve it. */
static BvTestAnalysis start_uneven(void **state, BvToyModel *toy) {
    static const double zero[2] = {0};
    BvTestAnalysis run = start(state, toy, RATE, zero);
    bv_test_observe(&run, END, first, 2, 1);
    bv_test_observe(&run, END, second, 5, 0.5);
    return run;
}

static void two_points_and_their_mean(void **state) {
    BvToyModel toy;
    const double guess[] = {0.9, 1.05};
    BvTestAnalysis run = start(state, &toy, 0, guess);
    bv_test_observe(&run, END, mean, 1.1, 1);
    for (size_t i = 0; i < BV_LENGTH(methods); i++) {
        assert_ok(bv_test_analyse(&run, methods[i]));
        assert_pair(run.task.analysis, 0.9 + 0.125 / 3, 1.05 + 0.125 / 3);
        assert_near(run.summary.jo_initial, 0.125 * 0.125 / 2, 1e-15);
        assert_near(run.summary.jb + run.summary.jo_final, 0.125 * 0.125 / 3, 1e-15);
        assert_near(run.task.observations->rows[0].background, 0.975, 1e-15);
        assert_near(run.task.observations->rows[0].analysis, 0.975 + 0.125 / 3, 1e-12);
    }
}

/* The background (1, 0) turns to (0, 1), and (2, 3) is observed there with a gain of one half. */
static void rotation_tells_the_methods_apart(void **state) {
    BvToyModel toy;
    const double guess[] = {1, 0}, half = sqrt(0.5);
    BvTestAnalysis run = start(state, &toy, RATE, guess);
    bv_test_observe(&run, END, first, 2, 1);
    bv_test_observe(&run, END, second, 3, 1);

    assert_ok(bv_test_analyse(&run, "method: 4dvar"));
    assert_pair(run.task.background, half, half);
    assert_pair(run.task.next_guess, 1, 2);
    assert_ok(bv_test_analyse(&run, "method: fgat"));
    assert_pair(run.task.analysis, half + 1, half + 1);
    assert_pair(run.task.next_guess, 0, 1 + sqrt(2));
    assert_ok(bv_test_analyse(&run, "method: 3dvar"));
    assert_pair(run.task.analysis, (half + 2) / 2, (half + 3) / 2);

    assert_ok(bv_test_analyse(&run, "{method: fgat, increment_at: start}"));
    assert_pair(run.task.next_guess, -1, 2);
    assert_ok(bv_test_analyse(&run, "{method: 3dvar, increment_at: start}"));
    assert_pair(run.task.next_guess, -1.5, 1.5);
}

static void dual_and_full_forms_meet_the_rotating_optimum(void **state) {
    BvToyModel toy;
    const double guess[] = {1, 0}, half = sqrt(0.5);
    BvTestAnalysis run = start(state, &toy, RATE, guess);
    bv_test_observe(&run, END, first, 2, 1);
    bv_test_observe(&run, END, second, 3, 1);
    assert_ok(bv_test_analyse(&run, "method: 4dpsas"));
    assert_pair(run.task.next_guess, 1, 2);
    assert_ok(bv_test_analyse(&run, "{method: 4dvar-full, tolerance: 1e-13}"));
    assert_pair(run.task.next_guess, 1, 2);
    assert_ok(bv_test_analyse(&run, "method: 3dpsas"));
    assert_pair(run.task.analysis, (half + 2) / 2, (half + 3) / 2);
}

static void methods_agree_on_an_observation_at_the_start(void **state) {
    BvToyModel toy;
    const double guess[] = {1, 0};
    BvTestAnalysis run = start(state, &toy, RATE, guess);
    bv_test_observe(&run, 1, first, 3, 1);
    assert_ok(bv_test_analyse(&run, "method: 4dvar"));
    assert_pair(run.task.next_guess, 0, 2);
    assert_int_equal(toy.tangent_steps + toy.adjoint_steps, 0);
    assert_ok(bv_test_analyse(&run, "{method: 3dvar, increment_at: start}"));
    assert_pair(run.task.next_guess, 0, 2);
    const char *const others[] = {"{method: 3dpsas, increment_at: start}", "method: 4dpsas",
                                  "{method: 4dvar-full, tolerance: 1e-13}"};
    for (size_t i = 0; i < BV_LENGTH(others); i++) {
        assert_ok(bv_test_analyse(&run, others[i]));
        assert_pair(run.task.next_guess, 0, 2);
    }
}

static void analysis_time_may_lie_between_timeslots(void **state) {
    BvToyModel toy;
    const double guess[] = {1, 0}, half = sqrt(0.5);
    BvTestAnalysis run = start(state, &toy, RATE, guess);
    assert_ok(bv_window(END / 2, END, 2 * BV_HOUR, &run.task.window));
    bv_test_observe(&run, END, second, 3, 1);
    assert_ok(bv_test_analyse(&run, "method: 4dvar"));
    assert_pair(run.task.analysis, 2 * half, 2 * half);
    assert_ok(bv_test_analyse(&run, "method: fgat"));
    assert_pair(run.task.analysis, half, half + 1);
    assert_pair(run.task.next_guess, -half, 1 + half);
}

static void twice_the_minimum_averages_the_observation_count(void **state) {
    enum {
        TRIALS = 200,
        COUNT = 6
    };
    double sum = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        BvRandom noise = bv_random(1, "truth and noise", 0, trial);
        BvToyModel toy;
        const double guess[2] = {0};
        BvTestAnalysis run = start(state, &toy, RATE, guess);
        double x = bv_random_normal(noise, 0), y = bv_random_normal(noise, 1);
        for (int hour = 1; hour <= COUNT; hour++) {
            double truth = cos(RATE * hour) * x - sin(RATE * hour) * y;
            bv_test_observe(&run, hour * BV_HOUR, first,
                            truth + 0.3 * bv_random_normal(noise, hour + 1), 0.3);
        }
        assert_ok(bv_test_analyse(&run, "outer_loops: [{iterations: 5}]"));
        sum += 2 * (run.summary.jb + run.summary.jo_final);
    }
    /* Three standard errors of a mean of chi-square numbers. */
    assert_near(sum / (TRIALS * COUNT), 1, 3 * sqrt(2.0 / (TRIALS * COUNT)));
}

static void no_run_is_spent_on_a_known_gradient(void **state) {
    BvToyModel toy;
    BvTestAnalysis run = start_uneven(state, &toy);
    assert_ok(bv_test_analyse(&run, "outer_loops: [{iterations: 1}]"));
    assert_int_equal(run.summary.iterations, 1);
    assert_int_equal(toy.tangent_steps, 6);
    assert_int_equal(toy.adjoint_steps, 12);
    assert_string_equal(run.summary.stop_reason, "iterations");
    /* At the window's end the gradient starts as -(2, 20) and the Hessian is diag(2, 5). */
    double length = 404.0 / 2008;
    assert_near(run.summary.gradient_reduction,
                hypot(2 - 4 * length, 20 - 100 * length) / hypot(2, 20), 1e-12);

    assert_ok(bv_test_analyse(&run, "outer_loops: [{iterations: 9}]"));
    assert_int_equal(run.summary.iterations, 2);
    assert_string_equal(run.summary.stop_reason, "tolerance");
    assert_pair(run.task.next_guess, 1, 4);
}

static void the_dual_form_costs_one_more_pair_of_runs(void **state) {
    BvToyModel toy;
    BvTestAnalysis run = start_uneven(state, &toy);
    assert_ok(bv_test_analyse(&run, "{method: 4dpsas, outer_loops: [{iterations: 1}]}"));
    assert_int_equal(toy.tangent_steps, 12);
    assert_int_equal(toy.adjoint_steps, 18);
    assert_string_equal(run.summary.stop_reason, "iterations");
    assert_ok(bv_test_analyse(&run, "{method: 4dpsas, tolerance: 0}"));
    assert_pair(run.task.next_guess, 1, 4);
}

/* The toy model, with a wall: it fails for a state longer than this. */
static const double WALL = 4.2;

static BvError *advance_within_wall(BvModel *model, BvDuration duration, double *state) {
    BV_REQUIRE(hypot(state[0], state[1]) < WALL, BV_ERROR_RUNTIME, "the toy blew up");
    BvToyModel free;
    bv_toy_model_init(&free, model->team, RATE);
    return free.model.operations->advance(&free.model, duration, state);
}

/* The first trial step has the length 5.2, and the minimum 4.12. */
static void full_4dvar_backs_off_or_names_the_blow_up(void **state) {
    BvToyModel toy;
    BvTestAnalysis run = start_uneven(state, &toy);
    BvModelOperations operations = *toy.model.operations;
    operations.advance = advance_within_wall;
    toy.model.operations = &operations;
    assert_ok(bv_test_analyse(&run, "{method: 4dvar-full, tolerance: 1e-13}"));
    assert_pair(run.task.next_guess, 1, 4);
    assert_string_equal(run.summary.stop_reason, "tolerance");
    /* Each evaluation that survives has one adjoint run. */
    assert_true(toy.adjoint_steps < 6 * run.summary.iterations);

    run.task.observations->rows[1].value = 50;
    assert_error(bv_test_analyse(&run, "method: 4dvar-full"), BV_ERROR_RUNTIME, "the toy blew up");
}

/* Were Jb measured from each guess, the loops would end at the observations. */
static void short_outer_loops_reach_the_same_minimum(void **state) {
    BvToyModel toy;
    BvTestAnalysis run = start_uneven(state, &toy);
    assert_ok(bv_test_analyse(&run, "outer_loops: [{iterations: 1}, {iterations: 1}, {}]"));
    assert_pair(run.task.next_guess, 1, 4);
    assert_near(run.summary.jb, 8.5, 1e-12);
}

static BvError *reject_all(void *context, BvObservations *table) {
    (void)context;
    for (size_t i = 0; i < table->count; i++)
        table->rows[i].fate = BV_FATE_BACKGROUND_CHECK;
    return NULL;
}

static void nothing_to_assimilate_leaves_the_background(void **state) {
    BvToyModel toy;
    const double guess[] = {1, 0};
    BvTestAnalysis run = start(state, &toy, RATE, guess);
    for (int rows = 0; rows < 2; rows++) {
        for (size_t i = 0; i < BV_LENGTH(methods); i++) {
            assert_ok(bv_test_analyse(&run, methods[i]));
            assert_memory_equal(run.task.analysis, run.task.background, sizeof guess);
            assert_pair(run.task.next_guess, 0, 1);
            assert_true(run.summary.jo_final == 0 && run.summary.iterations == 0);
        }
        bv_test_observe(&run, END, second, 3, 1);
        run.task.screen = reject_all;
    }
    assert_near(run.task.observations->rows[0].analysis, 1, 1e-12);
}

static void free_run_only_compares(void **state) {
    BvToyModel toy;
    BvTestAnalysis run = start_uneven(state, &toy);
    assert_ok(bv_test_analyse(&run, "method: none"));
    assert_pair(run.task.next_guess, 0, 0);
    const BvObservations *table = run.task.observations;
    double misfit = 0;
    for (size_t i = 0; i < table->count; i++) {
        const BvObservation *row = &table->rows[i];
        double departure = (row->value - row->analysis) / row->error;
        assert_int_equal(row->fate, BV_FATE_PASSIVE);
        misfit += departure * departure / 2;
    }
    assert_near(misfit, 52, 1e-12);
    assert_near(run.summary.jo_final, 0, 0);
}

static BvError *analyse_with_petsc(BvTestAnalysis *run, const char *options) {
    assert_int_equal(PetscOptionsInsertString(NULL, options), 0);
    BvError *error = bv_test_analyse(run, "{tolerance: 1e-7, outer_loops: [{}]}");
    assert_int_equal(PetscOptionsClear(NULL), 0);
    return error;
}

static void petsc_options_pass_through(void **state) {
    BvToyModel toy;
    BvTestAnalysis run = start_uneven(state, &toy);
    assert_ok(analyse_with_petsc(&run, "-tao_nls_ksp_max_it 1"));
    assert_int_equal(run.summary.iterations, 1);
    const char *const others[] = {"-tao_type lmvm", "-tao_type ntr", "-tao_nls_ksp_type gmres"};
    for (size_t i = 0; i < BV_LENGTH(others); i++) {
        assert_ok(analyse_with_petsc(&run, others[i]));
        assert_true(run.summary.iterations > 2);
        assert_near(run.task.next_guess[1], 4, 1e-5);
    }
    assert_error(analyse_with_petsc(&run, "-tao_type guess"), BV_ERROR_INPUT, "guess");
    assert_int_equal(PetscOptionsInsertString(NULL, "-tao_nls_ksp_type gmres"), 0);
    BvError *error = bv_test_analyse(&run, "method: 4dpsas");
    assert_int_equal(PetscOptionsClear(NULL), 0);
    assert_error(error, BV_ERROR_INPUT, "its own conjugate gradients");
}

static void infinite_costs_are_named(void **state) {
    BvToyModel toy;
    BvTestAnalysis run = start_uneven(state, &toy);
    run.task.observations->rows[1].error = 1e-200;
    assert_error(bv_test_analyse(&run, "{}"), BV_ERROR_RUNTIME, "latitude 90");
    run.task.observations->rows[1].error = 1e-100;
    assert_error(bv_test_analyse(&run, "{}"), BV_ERROR_RUNTIME, "outer loop 1: the cost");
    run.task.observations->rows[1].error = 1e-50;
    assert_error(bv_test_analyse(&run, "{}"), BV_ERROR_RUNTIME, "not finite in iteration 1");
}

static void bad_settings_are_refused(void **state) {
    BvToyModel toy;
    BvTestAnalysis run = start_uneven(state, &toy);
    assert_error(bv_test_analyse(&run, "method: 5dvar"), BV_ERROR_INPUT, "5dvar");
    assert_error(bv_test_analyse(&run, "outer_loops: []"), BV_ERROR_INPUT, "at least one");
    assert_error(bv_test_analyse(&run, "outer_loops: [{iterations: 0}]"), BV_ERROR_INPUT,
                 "iterations");
}

/* One bit for each kind of check that fails. */
static unsigned failures(BvTestAnalysis *run) {
    BvChecks checks = bv_test_checks(run, "{}");
    unsigned kinds = 0;
    for (size_t i = 0; i < checks.count; i++)
        kinds |= (unsigned)!checks.items[i].passed << checks.items[i].kind;
    return kinds;
}

static void checks_find_planted_faults(void **state) {
    BvToyModel toy;
    BvTestAnalysis run = start_uneven(state, &toy);
    assert_int_equal(failures(&run), 0);
    toy.adjoint_fault = 1e-9;
    assert_int_equal(failures(&run), 1 << BV_CHECK_ADJOINT);
    toy.adjoint_fault = 0;
    toy.tangent_fault = 1e-2;
    assert_int_equal(failures(&run), 1 << BV_CHECK_TANGENT | 1 << BV_CHECK_GRADIENT);
}

BV_TEST_MAIN(BV_TEST(two_points_and_their_mean), BV_TEST(rotation_tells_the_methods_apart),
             BV_TEST(dual_and_full_forms_meet_the_rotating_optimum),
             BV_TEST(the_dual_form_costs_one_more_pair_of_runs),
             BV_TEST(full_4dvar_backs_off_or_names_the_blow_up),
             BV_TEST(methods_agree_on_an_observation_at_the_start),
             BV_TEST(analysis_time_may_lie_between_timeslots),
             BV_TEST(twice_the_minimum_averages_the_observation_count),
             BV_TEST(no_run_is_spent_on_a_known_gradient),
             BV_TEST(short_outer_loops_reach_the_same_minimum),
             BV_TEST(nothing_to_assimilate_leaves_the_background), BV_TEST(free_run_only_compares),
             BV_TEST(petsc_options_pass_through), BV_TEST(infinite_costs_are_named),
             BV_TEST(bad_settings_are_refused), BV_TEST(checks_find_planted_faults))
