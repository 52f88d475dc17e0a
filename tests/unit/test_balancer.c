/* The incremental analysis update against its analytic response. */
#include "cycle/balancer.h"
#include "support/analysis.h"
#include "support/toy_model.h"

#include <complex.h>
#include <math.h>

/* A steady forcing over the window passes sin(x) / x of an oscillation that turns by 2 x in it.
 * What the method added after the analysis time, `extra`, stays. */
static void the_update_damps_each_frequency_as_theory_says(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const double periods[] = {240, 12, 6, 4}, first_guess[] = {3, -1}; /* hours */
    const double complex start = 3 - I, increment = 0.5 + 2 * I, extra = 0.25;
    for (size_t i = 0; i < BV_LENGTH(periods); i++) {
        double rate = 2 * acos(-1) / periods[i];
        BvToyModel toy;
        bv_toy_model_init(&toy, &fixture->team, rate);
        toy.model.time_step = 60;
        BvRun run = {.arena = &fixture->arena, .team = &fixture->team, .model = &toy.model};
        BvBalancer *balancer = NULL;
        assert_ok(bv_config_parse(run.arena, "test.yaml", "balance: {iau: true}", &run.config));
        assert_ok(bv_balancer_create(&run, &(BvMethod){0}, false, &balancer));

        BvAnalysisTask task = bv_test_analysis(fixture, run.model, NULL, first_guess).task;
        double complex turn = cexp(3 * rate * I), analysis = turn * start + increment;
        const double complex values[] = {turn * start, analysis, turn * analysis + extra};
        double *const states[] = {task.background, task.analysis, task.next_guess};
        for (size_t k = 0; k < BV_LENGTH(states); k++) {
            states[k][0] = creal(values[k]);
            states[k][1] = cimag(values[k]);
        }
        assert_ok(bv_balancer_apply(balancer, run.arena, &task));
        double response = sin(3 * rate) / (3 * rate);
        double complex expected = turn * (turn * start + response * increment) + extra;
        assert_near(cabs(task.next_guess[0] + I * task.next_guess[1] - expected), 0, 1e-4);
        assert_true(task.analysis[0] == creal(analysis) && task.analysis[1] == cimag(analysis));
    }
}

BV_TEST_MAIN(BV_TEST(the_update_damps_each_frequency_as_theory_says))
