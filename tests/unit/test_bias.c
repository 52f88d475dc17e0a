/* Bias correction against dense algebra, on the model of two numbers with B = I. */
#include "api/error_model.h"
#include "base/constants.h"
#include "obs/bias/settings.h"
#include "obs/table.h"
#include "support/analysis.h"
#include "support/toy_model.h"

#include <lapacke.h>
#include <math.h>

enum {
    ROWS = 30,
    UNKNOWNS = 4 /* the state's two numbers, and two coefficients */
};

static const double guess[] = {1, -2};
static const char *const exact = "{method: 3dvar, tolerance: 1e-13, outer_loops: [{}, {}]}";
static const char *const two_terms =
    "bias: [{variables: height, predictors: [constant, latitude], adaptation: 12h, inertia: 3,"
    "        initial: {constant: 0.5, latitude: -1}, fixed: {latitude2: 0.25}}]";

typedef struct {
    BvToyModel toy;
    BvBias bias;
    BvTestAnalysis run;
} Case;

static BvError *read_bias(BvFixture *fixture, const char *text, BvBias *bias) {
    BvConfig *config = NULL;
    BV_TRY(bv_config_parse(&fixture->arena, "source.yaml", text, &config));
    return bv_bias_read(&fixture->arena, config, "biased", bias);
}

static void start(void **state, const char *settings, Case *test) {
    BvFixture *fixture = bv_fixture(state);
    bv_toy_model_init(&test->toy, &fixture->team, 0);
    test->run = bv_test_analysis(fixture, &test->toy.model, &test->toy.covariance, guess);
    test->bias = (BvBias){0};
    test->run.task.bias = &test->bias;
    assert_ok(read_bias(fixture, settings, &test->bias));
}

static void observe(Case *test, const char *source, BvFate fate, double latitude, double value,
                    double error) {
    BvObservations *table = test->run.task.observations;
    bv_test_observe(&test->run, BV_HOUR, (BvSample){BV_FIELD_HEIGHT, latitude, 0}, value, error);
    BvObservation *row = &table->rows[table->count - 1];
    row->fate = fate;
    assert_ok(bv_observations_name(table, source, &row->source));
}

static bool is_biased(int row) {
    return row % 3 != 0;
}

static void observe_mixture(Case *test, BvFate fate) {
    BvRandom noise = bv_random(1, "values", 0, 0);
    for (int i = 0; i < ROWS; i++)
        observe(test, is_biased(i) ? "biased" : "anchor", is_biased(i) ? fate : BV_FATE_USED,
                3.0 * i, 1 + bv_random_normal(noise, i), 1 + 0.05 * i);
}

/* The normal equations of the whole problem, in physical units. */
static void solve_densely(const BvObservation *rows, bool passive, double *solution) {
    const double before[UNKNOWNS] = {guess[0], guess[1], 0.5, -1}, share = 1 / (exp(0.5) - 1);
    double matrix[UNKNOWNS][UNKNOWNS] = {{1}, {0, 1}}, mean[2] = {0}, total = 0, count = 0;
    bv_vector_zero(UNKNOWNS, solution);
    for (int i = 0; i < ROWS; i++) {
        double blend = rows[i].latitude / 90, sine = sin(rows[i].latitude * BV_DEGREE);
        double on = is_biased(i), weight = pow(rows[i].error, -2);
        const double h[UNKNOWNS] = {1 - blend, blend, on, on * sine};
        double departure =
            rows[i].value - bv_vector_dot(UNKNOWNS, h, before) - on * sine * sine / 4;
        for (int j = passive && is_biased(i) ? 2 : 0; j < UNKNOWNS; j++) {
            solution[j] += weight * h[j] * departure;
            for (int k = 0; k < UNKNOWNS; k++)
                matrix[j][k] += weight * h[j] * h[k] * (j >= 2 && k >= 2 ? 1 + share : 1);
        }
        bv_vector_add(2, weight, h + 2, mean);
        total += on * weight;
        count += on;
    }
    for (int j = 0; j < 2; j++)
        for (int k = 0; k < 2; k++)
            matrix[2 + j][2 + k] +=
                3 * total / count * (mean[j] * mean[k] / (total * total) + j * k / 4.0);
    lapack_int pivots[UNKNOWNS];
    assert_int_equal(
        LAPACKE_dgesv(LAPACK_ROW_MAJOR, UNKNOWNS, 1, *matrix, UNKNOWNS, pivots, solution, 1), 0);
    bv_vector_add(UNKNOWNS, 1, before, solution);
}

static void compare_with_dense(void **state, BvFate fate) {
    Case test;
    double expected[UNKNOWNS];
    start(state, two_terms, &test);
    observe_mixture(&test, fate);
    assert_ok(bv_test_analyse(&test.run, exact));
    const BvObservation *rows = test.run.task.observations->rows;
    solve_densely(rows, fate == BV_FATE_PASSIVE, expected);
    for (int j = 0; j < 2; j++) {
        assert_near(test.run.task.analysis[j], expected[j], 1e-11);
        assert_near(test.bias.models[0].coefficients[j], expected[2 + j], 1e-11);
    }
    assert_near(test.bias.models[0].coefficients[2], 0.25, 0);
    /* Row 10 is at 30 degrees. */
    assert_near(rows[10].background, 0.5 - 1.0 / 2 + 1.0 / 16, 1e-14);
    assert_near(rows[10].bias, expected[2] + expected[3] / 2 + 1.0 / 16, 1e-11);
    assert_near(rows[10].analysis, (2 * expected[0] + expected[1]) / 3 + rows[10].bias, 1e-11);
}

static void state_and_coefficients_solve_the_joint_problem(void **state) {
    compare_with_dense(state, BV_FATE_USED);
}

static void passive_coefficients_fit_the_analysis(void **state) {
    compare_with_dense(state, BV_FATE_PASSIVE);
}

static void error_decays_at_the_set_rate_despite_a_gross_row(void **state) {
    Case test;
    start(state, "bias: [{variables: height, adaptation: 18h, inertia: 1e-12}]", &test);
    for (int i = 0; i < 5; i++)
        observe(&test, "biased", BV_FATE_PASSIVE, 0, guess[0] + (i ? 100 : 1e4), 1);
    for (int cycle = 0; cycle < 3; cycle++)
        assert_ok(bv_test_analyse(&test.run, exact));
    assert_near(test.bias.models[0].coefficients[0], 100 * (1 - exp(-1)), 1e-9);
    assert_int_equal(test.bias.models[0].observations, 4);
}

static void one_row_moves_only_the_constant(void **state) {
    Case test;
    start(state, "bias: [{variables: height, predictors: [latitude, background, constant]}]",
          &test);
    observe(&test, "biased", BV_FATE_USED, 45, 3, 1);
    assert_ok(bv_test_analyse(&test.run, exact));
    const double *coefficients = test.bias.models[0].coefficients;
    double variance = 1 / (10 + 1 / expm1(0.125));
    assert_near(coefficients[0], 0, 1e-13);
    assert_near(coefficients[1], 0, 1e-13);
    assert_near(coefficients[2], 3.5 * variance / (variance + 0.5 + 1), 1e-13);
}

/* Four looks at one place, whose errors all correlate by a half, and of which the last is gross.
 * The unknowns are the state's increment there and the constant bias. */
static const double looks[] = {2.1, 1.4, 2.6, 9};

static double joint_cost(double increment, double bias) {
    double precision = 10 + 4 / expm1(0.125), earlier = 0;
    double sum = (increment * increment + precision * bias * bias) / 2;
    for (int i = 0; i < 4; i++) {
        /* Given i equally correlated errors, the next has this mean and variance. */
        double mean = earlier / (i + 1), variance = 0.5 + 0.5 / (i + 1);
        double departure = looks[i] - guess[0] - increment - bias;
        double z = fabs(departure - mean) / sqrt(variance);
        sum += z < 1.5 ? z * z / 2 : 1.5 * z - 1.125;
        earlier += departure;
    }
    return sum;
}

static void varqc_correlation_and_bias_share_one_minimum(void **state) {
    double best[2] = {0}, least = INFINITY;
    for (int level = 0; level < 12; level++) {
        double spacing = pow(0.25, level + 1), centre[] = {best[0], best[1]};
        for (int i = -20; i <= 20; i++)
            for (int j = -20; j <= 20; j++) {
                double x[] = {centre[0] + i * spacing, centre[1] + j * spacing};
                if (joint_cost(x[0], x[1]) < least) {
                    least = joint_cost(x[0], x[1]);
                    bv_vector_copy(2, x, best);
                }
            }
    }
    Case test;
    start(state, "bias: [{variables: height}]", &test);
    BvSourceErrors source = {
        "biased", {.share = 0.5, .length_scale = 1e5}, {BV_VARQC_HUBER, .threshold = 1.5}};
    BvErrorModel model = {.count = 1, .sources = &source};
    test.run.task.errors = &model;
    for (int i = 0; i < 4; i++) {
        observe(&test, "biased", BV_FATE_USED, 0, looks[i], 1);
        test.run.task.observations->rows[i].time += i;
    }
    assert_ok(bv_test_analyse(&test.run, "{tolerance: 1e-9, outer_loops: [{}, {}]}"));
    assert_near(test.run.task.analysis[0], guess[0] + best[0], 1e-6);
    assert_near(test.bias.models[0].coefficients[0], best[1], 1e-6);
    assert_near(test.run.summary.jb + test.run.summary.jo_final, least, 1e-10);
    assert_between(test.run.task.observations->rows[3].weight, 0.1, 0.3);
}

static void predictors_have_their_documented_values(void **state) {
    Case test;
    start(state,
          "bias: [{variables: height, reference: 5, predictors: [latitude, latitude2,"
          " background, diurnal_cos, diurnal_sin]}]",
          &test);
    observe(&test, "biased", BV_FATE_USED, -30, 0, 1);
    BvObservations *table = test.run.task.observations;
    table->rows[0].time = (BvTime)(24 * 365 + 2) * BV_HOUR;
    table->rows[0].longitude = 270; /* where it is 20:00 */
    const double expected[] = {-0.5, 0.25, 2, 0.5, -sqrt(0.75)};
    double values[BV_BIAS_MAX_TERMS];
    bv_bias_predictors(&test.bias.models[0], table, table->rows, 7, values);
    for (size_t j = 0; j < BV_LENGTH(expected); j++)
        assert_near(values[j], expected[j], 1e-11);
}

static void scan_predictors_are_powers_of_the_position(void **state) {
    Case test;
    start(state, "bias: [{variables: radiance, predictors: [constant, scan, scan2, scan3, scan4]}]",
          &test);
    const BvObservations *table = test.run.task.observations;
    BvObservation row = {.variable = bv_observations_variable(table, "radiance"),
                         .parameters = {-0.5}};
    double values[BV_BIAS_MAX_TERMS];
    bv_bias_predictors(&test.bias.models[0], table, &row, 0, values);
    for (int power = 0; power < 5; power++)
        assert_near(values[power], pow(-0.5, power), 0);
}

static void bad_settings_are_refused(void **state) {
    static const char *const cases[][2] = {
        {"bias: {variables: height}", "must be a list"},
        {"bias: [{}]", "is required"},
        {"bias: [{variables: heigth}]", "not one of the variables"},
        {"bias: [{variables: [u, u]}]", "given twice"},
        {"bias: [{variables: u, predictors: [offset]}]", "not one of the predictors"},
        {"bias: [{variables: u, predictors: [scan]}]", "needs a scan_position"},
        {"bias: [{variables: u, predictors: [latitude, latitude]}]", "listed twice"},
        {"bias: [{variables: u, predictors: []}]", "is empty"},
        {"bias: [{variables: u, initial: {latitude: 1}}]", "not estimated"},
        {"bias: [{variables: u, initial: [1]}]", "by predictor"},
        {"bias: [{variables: u, fixed: {constant: much}}]", "not a number"}};
    for (size_t i = 0; i < BV_LENGTH(cases); i++) {
        BvBias bias = {0};
        assert_error(read_bias(bv_fixture(state), cases[i][0], &bias), BV_ERROR_INPUT, cases[i][1]);
    }
}

BV_TEST_MAIN(BV_TEST(state_and_coefficients_solve_the_joint_problem),
             BV_TEST(passive_coefficients_fit_the_analysis),
             BV_TEST(error_decays_at_the_set_rate_despite_a_gross_row),
             BV_TEST(one_row_moves_only_the_constant),
             BV_TEST(varqc_correlation_and_bias_share_one_minimum),
             BV_TEST(predictors_have_their_documented_values),
             BV_TEST(scan_predictors_are_powers_of_the_position), BV_TEST(bad_settings_are_refused))
