/* The members of an ensemble of data assimilations, on a linear model, against dense algebra. */
#include "support/analysis.h"
#include "support/toy_model.h"

#include "ensemble/ensemble.h"

#include <math.h>
#include <stdio.h>

enum {
    MANY = 1000
};

static const double RATE = 0.3, GUESS[2] = {0.9, 1.05};
static const double HOURS[2] = {1, 5}, ERRORS[2] = {0.5, 0.8};

/* One station observes the first number twice. */
static BvTestAnalysis prepare(BvFixture *fixture, BvToyModel *toy) {
    bv_toy_model_init(toy, &fixture->alone, RATE);
    BvTestAnalysis analysis = bv_test_analysis(fixture, &toy->model, &toy->covariance, GUESS);
    for (int k = 0; k < 2; k++)
        bv_test_observe(&analysis, (BvTime)HOURS[k] * BV_HOUR, (BvSample){BV_FIELD_HEIGHT, 0, 0},
                        2 - k, ERRORS[k]);
    return analysis;
}

static const BvEnsembleFindings *analyse(BvTestAnalysis *analysis, const char *method, int members,
                                         const char *more) {
    BvArena *arena = &analysis->fixture->arena;
    BvFindings findings = {.arena = arena};
    const char *settings = NULL;
    assert_ok(bv_arena_format(arena, &settings,
                              "{method: eda, eda: {method: %s}, outer_loops: [{iterations: 10}], "
                              "tolerance: 1e-10, ensemble: {members: %d, %s}}",
                              method, members, more));
    analysis->task.findings = &findings;
    assert_ok(bv_test_analyse(analysis, settings));
    analysis->task.findings = NULL;
    return findings.ensemble;
}

/* A = (I + G' R^-1 G)^-1 at the centre, where row k of G turns by `rate` and takes the first. */
static void analysis_covariance(double rate, double correlation, double covariance[2][2]) {
    double hessian[2][2] = {{1, 0}, {0, 1}}, g[2][2];
    for (int k = 0; k < 2; k++) {
        g[k][0] = cos(rate * (HOURS[k] - 3)) / ERRORS[k];
        g[k][1] = -sin(rate * (HOURS[k] - 3)) / ERRORS[k];
    }
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            for (int k = 0; k < 2; k++)
                hessian[i][j] += g[k][i] * (g[k][j] - correlation * g[1 - k][j]) /
                                 (1 - correlation * correlation);
    double determinant = hessian[0][0] * hessian[1][1] - hessian[0][1] * hessian[1][0];
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            covariance[i][j] = (i == j ? hessian[1 - i][1 - j] : -hessian[i][j]) / determinant;
}

/* About `centre`, so that a wrong mean shows too. */
static void assert_covariance(const BvMembers *members, const double *centre,
                              double expected[2][2]) {
    for (int i = 0; i < 2; i++)
        for (int j = i; j < 2; j++) {
            double sum = 0;
            for (size_t m = 0; m < members->count; m++)
                sum +=
                    (bv_member(members, m)[i] - centre[i]) * (bv_member(members, m)[j] - centre[j]);
            double sampling =
                sqrt((expected[i][i] * expected[j][j] + expected[i][j] * expected[i][j]) / MANY);
            printf("element %d %d: %.4f for %.4f, %.1f standard errors\n", i, j, sum / MANY,
                   expected[i][j], (sum / MANY - expected[i][j]) / sampling);
            assert_near(sum / MANY, expected[i][j], 4 * sampling);
        }
}

static void members_of_4dvar_have_the_analysis_covariance_under_correlated_errors(void **state) {
    BvToyModel toy;
    BvTestAnalysis analysis = prepare(bv_fixture(state), &toy);
    BvSourceErrors source = {.name = "", .correlation = {.share = 0.9, .time_scale = BV_DAY}};
    analysis.task.errors = &(BvErrorModel){1, &source};
    const BvEnsembleFindings *found = analyse(&analysis, "4dvar", MANY, "model_error: none");
    double expected[2][2];
    analysis_covariance(RATE, 0.9 * exp(-4.0 / 24), expected);
    assert_covariance(&found->analysis, analysis.task.analysis, expected);
}

static void members_of_3dvar_have_its_analysis_covariance(void **state) {
    BvToyModel toy;
    BvTestAnalysis analysis = prepare(bv_fixture(state), &toy);
    const BvEnsembleFindings *found = analyse(&analysis, "3dvar", MANY, "model_error: none");
    double expected[2][2];
    analysis_covariance(0, 0, expected);
    assert_covariance(&found->analysis, analysis.task.analysis, expected);
}

/* At rest the first number has the gain p / (1 + p), and its background the variance 1 + q / 2. The
 * analysis must act on the model error too, and the second number must keep it. */
static void model_error_is_analysed_where_it_is_observed(void **state) {
    BvToyModel toy;
    BvTestAnalysis analysis = prepare(bv_fixture(state), &toy);
    const BvEnsembleFindings *found = analyse(&analysis, "3dvar", MANY, "model_error: 3");
    double precision = pow(ERRORS[0], -2) + pow(ERRORS[1], -2), background = 1 + 9.0 / 2;
    double expected[2][2] = {{(background + precision) / pow(1 + precision, 2), 0},
                             {0, background}};
    assert_covariance(&found->analysis, analysis.task.analysis, expected);
}

/* Were draws taken in the table's order, a row in front would shift them all. */
static void a_weightless_or_rejected_row_changes_no_member(void **state) {
    BvToyModel toy;
    BvTestAnalysis plain = prepare(bv_fixture(state), &toy);
    BvTestAnalysis more = bv_test_analysis(plain.fixture, &toy.model, &toy.covariance, GUESS);
    bv_test_observe(&more, 60, (BvSample){BV_FIELD_HEIGHT, 90, 0}, 1, 1e12);
    bv_test_observe(&more, 120, (BvSample){BV_FIELD_HEIGHT, 90, 0}, 50, 1);
    more.task.observations->rows[1].fate = BV_FATE_BLACKLISTED;
    for (int k = 0; k < 2; k++)
        bv_test_observe(&more, (BvTime)HOURS[k] * BV_HOUR, (BvSample){BV_FIELD_HEIGHT, 0, 0}, 2 - k,
                        ERRORS[k]);
    const BvMembers *first = &analyse(&plain, "4dvar", 4, "model_error: 1")->analysis;
    const BvMembers *second = &analyse(&more, "4dvar", 4, "model_error: 1")->analysis;
    for (size_t i = 0; i < first->count * first->size; i++)
        assert_near(second->values[i], first->values[i], 1e-9);
}

/* The members follow the control past an outlier, though their own perturbed rows have no VarQC. */
static void members_take_the_weights_of_the_control(void **state) {
    BvToyModel toy;
    BvTestAnalysis gross = prepare(bv_fixture(state), &toy);
    BvSourceErrors source = {.name = "", .varqc = {BV_VARQC_HUBER, .threshold = 2}};
    gross.task.errors = &(BvErrorModel){1, &source};
    bv_test_observe(&gross, 6 * BV_HOUR, (BvSample){BV_FIELD_HEIGHT, 90, 0}, 1000, 1);
    const BvEnsembleFindings *found = analyse(&gross, "4dvar", 50, "model_error: none");
    double mean[2];
    bv_members_mean(&found->analysis, mean);
    for (int i = 0; i < 2; i++)
        assert_near(mean[i], gross.task.analysis[i], 0.5);
}

BV_TEST_MAIN(BV_TEST(members_of_4dvar_have_the_analysis_covariance_under_correlated_errors),
             BV_TEST(members_of_3dvar_have_its_analysis_covariance),
             BV_TEST(model_error_is_analysed_where_it_is_observed),
             BV_TEST(a_weightless_or_rejected_row_changes_no_member),
             BV_TEST(members_take_the_weights_of_the_control))
