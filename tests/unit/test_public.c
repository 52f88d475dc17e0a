/* The public interface with a model of two numbers: results, refusals and the checks. */
#include "support/harness.h"

#include "public/barovar.h"

#include <math.h>
#include <signal.h>
#include <string.h>

typedef struct {
    double tangent_fault, adjoint_fault;
    int step_status, observe_status;
} Faults;

/* (x, y) becomes (x, y + x / 2), once a second. */
static int step(void *context, double *state) {
    state[1] += state[0] / 2;
    return ((Faults *)context)->step_status;
}

static int tangent(void *context, const double *state, double *increment) {
    (void)state;
    increment[1] += (0.5 + ((Faults *)context)->tangent_fault) * increment[0];
    return 0;
}

static int adjoint(void *context, const double *state, double *increment) {
    const Faults *faults = context;
    (void)state;
    increment[0] += (0.5 + faults->tangent_fault + faults->adjoint_fault) * increment[1];
    return 0;
}

/* Only x is uncertain, with a standard deviation of 2. */
static int root(void *context, const double *input, double *output) {
    (void)context;
    output[0] += 2 * input[0];
    return 0;
}

static int product(void *context, const double *values, double *equivalent, double *gradient) {
    *equivalent = values[0] * values[1];
    gradient[0] = values[1];
    gradient[1] = values[0];
    return ((Faults *)context)->observe_status;
}

static const size_t BOTH[] = {0, 1};
static const double GUESS[] = {1, 0};
static const char SETTINGS[] =
    "cycle: {window: 4s}\n"
    "analysis: {tolerance: 1e-12, outer_loops: [{}, {}, {}, {}, {}, {}]}";

static void succeeds(BarovarError *error) {
    assert_string_equal(barovar_error_message(error), "no error");
}

static void fails(BarovarError *error, int status, const char *words) {
    if (!strstr(barovar_error_message(error), words))
        fail_msg("'%s' lacks '%s'", barovar_error_message(error), words);
    assert_int_equal(barovar_error_status(error), status);
    barovar_error_free(error);
}

typedef struct {
    Faults faults;
    BarovarModel model;
    BarovarObservation sum, product;
    BarovarSession *session;
    BarovarCycle *cycle;
} Case;

static void begin(Case *c) {
    *c = (Case){
        .model = {sizeof c->model, 2, 1, 1, &c->faults, step, tangent, adjoint, root, root},
        .sum = {sizeof c->sum, .time = 4, .value = 9, .error = 1, .count = 2, .indices = BOTH},
        .product = {sizeof c->sum, .time = 2, .value = 2, .error = 0.5, .count = 2, .indices = BOTH,
                    .observe = product, .context = &c->faults}};
    succeeds(barovar_session_create_on(MPI_Comm_c2f(MPI_COMM_SELF), &c->session));
    succeeds(barovar_cycle_create(c->session, &c->model, SETTINGS, 0, GUESS, &c->cycle));
}

static void end(Case *c) {
    barovar_cycle_free(c->cycle);
    barovar_session_free(c->session);
}

static double element(const Case *c, const char *name, size_t count, size_t index) {
    double values[2];
    succeeds(barovar_cycle_get(c->cycle, name, count, values));
    return values[index];
}

static void a_weighted_sum_gives_the_kalman_update(void **state) {
    (void)state;
    Case c;
    begin(&c);
    c.sum.weights = (const double[]){-1, 2}; /* at 4 s, y = 2 x: it sees 3 x */
    succeeds(barovar_cycle_observe(c.cycle, &c.sum));
    succeeds(barovar_cycle_analyse(c.cycle));
    double x = 1 + 4.0 * 3 / (9 * 4 + 1) * (9 - 3);
    assert_true(fabs(element(&c, "analysis", 2, 1) - x) < 1e-12);
    assert_true(fabs(element(&c, "first_guess", 2, 1) - 2 * x) < 1e-12);
    assert_true(element(&c, "jo_initial", 1, 0) == 18 && element(&c, "window", 2, 1) == 8);

    succeeds(barovar_cycle_analyse(c.cycle)); /* with no observations */
    assert_true(fabs(element(&c, "analysis", 2, 1) - 3 * x) < 1e-12);
    succeeds(barovar_cycle_get(c.cycle, "analysis_equivalents", 0, NULL));
    end(&c);
}

static void a_nonlinear_operator_ends_where_the_cost_is_flat(void **state) {
    (void)state;
    Case c;
    begin(&c);
    c.sum.value = 4.2;
    succeeds(barovar_cycle_observe(c.cycle, &c.sum));     /* 3 x */
    succeeds(barovar_cycle_observe(c.cycle, &c.product)); /* x x, and earlier */
    succeeds(barovar_cycle_check(c.cycle));
    succeeds(barovar_cycle_analyse(c.cycle));
    double x = element(&c, "analysis", 2, 0);
    assert_true(fabs((x - 1) / 4 + 3 * (3 * x - 4.2) + 2 * x * (x * x - 2) / 0.25) < 1e-8);
    assert_true(element(&c, "background_equivalents", 2, 0) == 3);
    assert_true(fabs(element(&c, "analysis_equivalents", 2, 1) - x * x) < 1e-12);
    end(&c);
}

static void faults_are_named_and_leave_the_window_open(void **state) {
    (void)state;
    Case c;
    begin(&c);
    fails(barovar_cycle_check(c.cycle), BAROVAR_BAD_INPUT, "no observation");
    succeeds(barovar_cycle_observe(c.cycle, &c.product));
    c.faults = (Faults){.adjoint_fault = 1e-6};
    fails(barovar_cycle_check(c.cycle), BAROVAR_FAILED, "failed: adjoint test of the model");
    c.faults = (Faults){.tangent_fault = 1e-3};
    fails(barovar_cycle_check(c.cycle), BAROVAR_FAILED, "failed: tangent-linear test of the model");
    c.faults = (Faults){.adjoint_fault = NAN};
    fails(barovar_cycle_analyse(c.cycle), BAROVAR_FAILED, "`adjoint` left element 0 not finite");
    c.faults = (Faults){.step_status = 7};
    fails(barovar_cycle_analyse(c.cycle), BAROVAR_FAILED, "`step` returned 7");
    c.faults = (Faults){.observe_status = 8};
    fails(barovar_cycle_analyse(c.cycle), BAROVAR_FAILED, "observation 0: `observe` returned 8");
    c.faults = (Faults){0};
    succeeds(barovar_cycle_analyse(c.cycle));
    assert_true(element(&c, "jo_initial", 1, 0) == 2);
    end(&c);
}

static void mistakes_are_refused(void **state) {
    (void)state;
    Case c;
    begin(&c);
    BarovarCycle *other = NULL;
    double values[2];
    const int bad = BAROVAR_BAD_INPUT;
    fails(barovar_cycle_get(c.cycle, "analysis", 2, values), bad, "before the first analysis");
    fails(barovar_cycle_get(c.cycle, "window", 1, values), bad, "has length 2, not 1");
    fails(barovar_cycle_get(c.cycle, "wind", 1, values), bad, "no result is named");
    fails(barovar_cycle_analyse(NULL), bad, "the cycle is NULL");
    fails(barovar_run(c.session, "keys", "run.yaml", NULL), bad, "of the program only");
    c.sum.indices = (const size_t[]){1, 2};
    fails(barovar_cycle_observe(c.cycle, &c.sum), bad, "index 2 is outside the state");
    c.sum.error = 0;
    fails(barovar_cycle_observe(c.cycle, &c.sum), bad, "not a standard deviation");
    c.sum.time = 0;
    fails(barovar_cycle_observe(c.cycle, &c.sum), bad, "outside the open window, (0, 4]");
    c.sum.struct_size = 0;
    fails(barovar_cycle_observe(c.cycle, &c.sum), bad, "sizeof(BarovarObservation)");

    fails(barovar_cycle_create(c.session, &c.model, "analysis: {metod: fgat}", 0, GUESS, &other),
          bad, "method");
    c.model.time_step = 7200;
    fails(barovar_cycle_create(c.session, &c.model, NULL, 0, GUESS, &other), bad,
          "even number of the model's time steps");
    assert_null(other);

    c.model.time_step = 1;
    c.model.tangent = c.model.adjoint = NULL;
    succeeds(barovar_cycle_create(c.session, &c.model, SETTINGS, 0, GUESS, &other));
    succeeds(barovar_cycle_observe(other, &c.product));
    succeeds(barovar_cycle_check(other));
    fails(barovar_cycle_analyse(other), bad, "needs the model's `tangent`");
    barovar_cycle_free(other);
    end(&c);
}

static void a_later_header_works_until_its_new_members_are_used(void **state) {
    (void)state;
    Case c;
    begin(&c);
    struct {
        BarovarObservation known;
        double added;
    } later = {c.sum, 0};
    later.known.struct_size = sizeof later;
    succeeds(barovar_cycle_observe(c.cycle, &later.known));
    later.added = 1;
    fails(barovar_cycle_observe(c.cycle, &later.known), BAROVAR_BAD_INPUT, "does not have");
    end(&c);
}

static void a_run_gives_the_signal_handlers_back(void **state) {
    const char *path = bv_test_file(bv_fixture(state), "run.yaml",
                                    "output: out\nmodel: {truncation: 21}\n"
                                    "initial: {case: galewsky}\nanalysis: {method: none}\n"
                                    "forecast: {length: 6h}\n");
    Case c;
    begin(&c);
    void (*earlier)(int) = signal(SIGUSR1, SIG_IGN);
    succeeds(barovar_run(c.session, "cycle", path, NULL));
    assert_true(signal(SIGUSR1, earlier) == SIG_IGN);
    end(&c);
}

BV_TEST_MAIN(BV_TEST(a_run_gives_the_signal_handlers_back),
             BV_TEST(a_weighted_sum_gives_the_kalman_update),
             BV_TEST(a_nonlinear_operator_ends_where_the_cost_is_flat),
             BV_TEST(faults_are_named_and_leave_the_window_open), BV_TEST(mistakes_are_refused),
             BV_TEST(a_later_header_works_until_its_new_members_are_used))
