/* Weak-constraint 4D-Var on a linear model, against the Rauch-Tung-Striebel smoother of the state
 * and its forcing, z = (x, q). */
#include "cycle/methods.h"
#include "support/analysis.h"
#include "support/toy_model.h"

#include <lapacke.h>
#include <math.h>
#include <stdio.h>

enum {
    N = 4,
    SLOTS = 7
};

static const double RATE = 0.3, SPREAD = 0.4 /* of an hour's forcing */, ERROR = 0.5;
static const double GUESS[2] = {1, -0.5};
/* Height at these latitudes, at each hour that has a value. The last hour has none. */
static const double LATITUDES[SLOTS] = {10, 0, 90, 0, 30, 70, 0};
static const double VALUES[SLOTS] = {1.4, 2, -1, NAN, 3, 0.5, NAN};

typedef struct {
    double at[N][N];
} Matrix;

typedef struct {
    double mean[N];
    Matrix covariance;
} Gaussian;

typedef struct {
    Gaussian states[SLOTS];
    double cost; /* half the innovations' weighted squares, which is the least J */
} Smoothed;

/* a b' */
static Matrix times_transpose(Matrix a, Matrix b) {
    Matrix product;
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++)
            product.at[i][j] = bv_vector_dot(N, a.at[i], b.at[j]);
    return product;
}

static Matrix transition(bool fresh) {
    double c = cos(RATE), s = sin(RATE), kept = !fresh;
    return (Matrix){{{c, -s, kept, 0}, {s, c, 0, kept}, {0, 0, kept, 0}, {0, 0, 0, kept}}};
}

/* A `fresh` forcing is drawn anew, about `prior`. */
static Gaussian predict(const Gaussian *from, bool fresh, const double *prior) {
    Matrix step = transition(fresh);
    Gaussian to = {.covariance = times_transpose(step, times_transpose(step, from->covariance))};
    for (int i = 0; i < N; i++) {
        to.mean[i] = bv_vector_dot(N, step.at[i], from->mean) + fresh * prior[i % 2];
        for (int j = i % 2; fresh && j < N; j += 2)
            to.covariance.at[i][j] += SPREAD * SPREAD;
    }
    return to;
}

static double assimilate(Gaussian *z, double latitude, double value) {
    double h[N] = {1 - latitude / 90, latitude / 90}, ph[N];
    for (int i = 0; i < N; i++)
        ph[i] = bv_vector_dot(N, z->covariance.at[i], h);
    double variance = bv_vector_dot(N, h, ph) + ERROR * ERROR;
    double innovation = value - bv_vector_dot(N, h, z->mean);
    bv_vector_add(N, innovation / variance, ph, z->mean);
    for (int i = 0; i < N; i++)
        bv_vector_add(N, -ph[i] / variance, ph, z->covariance.at[i]);
    return innovation * innovation / variance / 2;
}

static Smoothed smooth(int span, const double *prior) {
    Smoothed all = {.states[0] = {{GUESS[0], GUESS[1]}, {{{1}, {0, 1}}}}};
    Gaussian predicted[SLOTS];
    for (int k = 0; k < SLOTS; k++) {
        if (k > 0)
            all.states[k] = predicted[k] = predict(&all.states[k - 1], (k - 1) % span == 0, prior);
        if (!isnan(VALUES[k]))
            all.cost += assimilate(&all.states[k], LATITUDES[k], VALUES[k]);
    }
    for (int k = SLOTS - 2; k >= 0; k--) {
        double miss[N];
        bv_vector_copy(N, all.states[k + 1].mean, miss);
        bv_vector_add(N, -1, predicted[k + 1].mean, miss);
        assert_int_equal(LAPACKE_dposv(LAPACK_COL_MAJOR, 'U', N, 1,
                                       (double *)&predicted[k + 1].covariance, N, miss, N),
                         0);
        Matrix cross = times_transpose(all.states[k].covariance, transition(k % span == 0));
        for (int i = 0; i < N; i++)
            all.states[k].mean[i] += bv_vector_dot(N, cross.at[i], miss);
    }
    return all;
}

static BvTestAnalysis start(void **state, BvToyModel *toy) {
    BvFixture *fixture = bv_fixture(state);
    bv_toy_model_init(toy, &fixture->team, RATE);
    BvTestAnalysis run = bv_test_analysis(fixture, &toy->model, &toy->covariance, GUESS);
    for (int k = 0; k < SLOTS; k++)
        if (!isnan(VALUES[k]))
            bv_test_observe(&run, k ? k * BV_HOUR : 1, (BvSample){BV_FIELD_HEIGHT, LATITUDES[k], 0},
                            VALUES[k], ERROR);
    return run;
}

/* Two windows with the same guess and observations: the second has a prior from the first. */
static void assert_smoother(void **state, const char *formulation, int span) {
    BvToyModel toy;
    BvTestAnalysis run = start(state, &toy);
    BvArena *arena = &run.fixture->arena;
    BvMethod *method = NULL;
    const char *settings = NULL;
    assert_ok(bv_arena_format(arena, &settings,
                              "{method: 4dvar-weak, tolerance: 1e-12, outer_loops: [{iterations: "
                              "2}, {}], weak_constraint: {formulation: %s, interval: %dh, period: "
                              "2h, scale: %g, carry: 0.75}}",
                              formulation, span, 2 * SPREAD));
    assert_ok(bv_config_parse(arena, "analysis.yaml", settings, &run.setup.config));
    assert_ok(bv_method_create(arena, &run.setup, &method));
    double prior[2] = {0};
    for (int window = 0; window < 2; window++) {
        BvFindings findings = {.arena = arena};
        run.task.findings = &findings;
        assert_ok(method->analyse(method, arena, &run.task, &run.summary));
        Smoothed expected = smooth(span, prior);
        double jq = 0;
        for (int i = 0; i < 2; i++) {
            double mean = 0;
            for (int k = 0; k < SLOTS; k++) {
                const double *z = expected.states[k].mean;
                assert_near(findings.states[k][i], z[i], 1e-10);
                mean += k ? z[2 + i] / (SLOTS - 1) : 0;
                jq += k && (k - 1) % span == 0 ? pow((z[2 + i] - prior[i]) / SPREAD, 2) / 2 : 0;
            }
            assert_near(run.task.analysis[i], expected.states[SLOTS / 2].mean[i], 1e-10);
            assert_near(run.task.next_guess[i], expected.states[SLOTS - 1].mean[i], 1e-10);
            assert_near(findings.model_error[i], mean, 1e-10);
            prior[i] = 0.75 * mean;
        }
        assert_true(jq > 0.01);
        assert_near(findings.figures[0].value, jq, 1e-10);
        assert_near(run.summary.jb + run.summary.jo_final, expected.cost, 1e-10);
    }
}

static void both_formulations_are_the_kalman_smoother(void **state) {
    static const int spans[] = {1, 2, 4, 6, 9};
    for (size_t i = 0; i < BV_LENGTH(spans); i++) {
        assert_smoother(state, "forcing", spans[i]);
        assert_smoother(state, "state", spans[i]);
    }
}

/* With a wrong linear model the first step leaves defects, which later loops must close: the states
 * then obey the true model and one forcing. */
static void the_state_formulation_closes_its_defects(void **state) {
    BvToyModel toy;
    BvTestAnalysis run = start(state, &toy);
    toy.tangent_fault = 0.01;
    const char *loops[] = {"{}", "{}, {}, {}, {}, {}, {}, {}, {}, {}, {}"};
    double defects[2] = {0};
    for (int k = 0; k < 2; k++) {
        char settings[256];
        BvFindings findings = {.arena = &run.fixture->arena};
        BvMethod *method = NULL;
        (void)snprintf(settings, sizeof settings,
                       "{method: 4dvar-weak, tolerance: 1e-12, outer_loops: [%s], "
                       "weak_constraint: {formulation: state}}",
                       loops[k]);
        run.task.findings = &findings;
        assert_ok(bv_config_parse(findings.arena, "analysis.yaml", settings, &run.setup.config));
        assert_ok(bv_method_create(findings.arena, &run.setup, &method));
        assert_ok(method->analyse(method, findings.arena, &run.task, &run.summary));
        const double *from = findings.states[SLOTS - 2], *to = findings.states[SLOTS - 1];
        const double *q = findings.model_error;
        defects[k] = hypot(cos(RATE) * from[0] - sin(RATE) * from[1] + q[0] - to[0],
                           sin(RATE) * from[0] + cos(RATE) * from[1] + q[1] - to[1]);
    }
    assert_true(defects[0] > 1e-3);
    assert_near(defects[1], 0, 1e-8);
}

static void a_vanishing_q_gives_the_strong_constraint(void **state) {
    BvToyModel toy;
    BvTestAnalysis run = start(state, &toy);
    assert_ok(bv_test_analyse(&run, "{method: 4dvar, tolerance: 1e-12}"));
    double strong[2] = {run.task.next_guess[0], run.task.next_guess[1]};
    assert_ok(bv_test_analyse(
        &run, "{method: 4dvar-weak, tolerance: 1e-12, weak_constraint: {scale: 1e-7}}"));
    assert_near(run.task.next_guess[0], strong[0], 1e-10);
    assert_near(run.task.next_guess[1], strong[1], 1e-10);
    assert_ok(bv_test_analyse(&run, "method: 4dvar-weak"));
    assert_true(fabs(run.task.next_guess[0] - strong[0]) > 0.01);
}

static void a_model_without_covariances_refuses_the_section(void **state) {
    BvToyModel toy;
    BvTestAnalysis run = start(state, &toy);
    assert_error(bv_test_analyse(&run, "{method: 4dvar-weak, model_error: {wind_std: 1}}"),
                 BV_ERROR_INPUT, "weak_constraint.scale");
}

BV_TEST_MAIN(BV_TEST(both_formulations_are_the_kalman_smoother),
             BV_TEST(the_state_formulation_closes_its_defects),
             BV_TEST(a_vanishing_q_gives_the_strong_constraint),
             BV_TEST(a_model_without_covariances_refuses_the_section))
