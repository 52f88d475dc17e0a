/* The Kalman filter, its smoother and the reduced-rank filter on a linear model that is not normal,
 * against each other, against 4D-Var, and against conditioning one dense Gaussian of all states. */
#include "cycle/methods.h"
#include "support/analysis.h"

#include <math.h>

enum {
    N = 5,
    SLOTS = 7,
    WINDOWS = 3,
    HALVES = 2 * (SLOTS - 1) + 1, /* the model steps by half an hour */
    JOINT = N * HALVES,
    MOST_ROWS = 8
};

static const double TOLERANCE = 1e-10, ERROR = 0.5;
static const double GUESS[N] = {1, -0.5, 0.3, 2, -1};
static const double STEP[N][N] = {{0.9, 0.3, 0, 0, 0.1},
                                  {-0.2, 1.02, 0.25, 0, 0},
                                  {0, -0.1, 0.95, 0.3, 0},
                                  {0.05, 0, -0.2, 1, 0.2},
                                  {0, 0.1, 0, -0.15, 0.85}};
static const double ROOT[N][N] = {
    {1}, {0.5, 0.8}, {0.2, -0.4, 2}, {0, 0.3, 0.3, 0.4}, {-0.1, 0, 0.6, 0.2, 0.1}};
/* The timeslots of each window's observations. The second has fewer than the state has numbers. */
static const int TIMES[WINDOWS][MOST_ROWS + 1] = {
    {0, 1, 1, 3, 4, 4, 5, 6, -1}, {2, 5, -1}, {0, 2, 3, 3, 4, 6, -1}};

typedef struct {
    size_t rows;
    const double *values;
    int power;
} Matrix;

static void multiply(const Matrix *matrix, bool transposed, const double *input, double *output) {
    double work[N];
    for (int pass = 0; pass < matrix->power; pass++) {
        if (pass > 0)
            input = (bv_vector_copy(N, output, work), work);
        bv_vector_zero(transposed ? N : matrix->rows, output);
        for (size_t i = 0; i < matrix->rows; i++)
            if (transposed)
                bv_vector_add(N, input[i], matrix->values + i * N, output);
            else
                output[i] = bv_vector_dot(N, matrix->values + i * N, input);
    }
}

static BvError *apply(void *context, const double *input, double *output) {
    multiply(context, false, input, output);
    return NULL;
}

static BvError *apply_adjoint(void *context, const double *input, double *output) {
    multiply(context, true, input, output);
    return NULL;
}

static BvError *as_linear(BvArena *arena, Matrix matrix, BvLinear *linear) {
    Matrix *own = NULL;
    BV_NEW(arena, own, 1);
    *own = matrix;
    *linear = (BvLinear){"matrix", bv_space_replicated(N), bv_space_replicated(matrix.rows),
                         apply,    apply_adjoint,          own};
    return NULL;
}

static BvError *advance(BvModel *model, BvDuration duration, double *state) {
    double before[N];
    bv_vector_copy(N, state, before);
    multiply(&(Matrix){N, (const double *)&STEP, (int)(duration / model->time_step)}, false, before,
             state);
    return NULL;
}

static BvError *linearise(BvModel *model, BvArena *arena, BvDuration duration, double *state,
                          BvLinear *tangent) {
    Matrix step = {N, (const double *)&STEP, (int)(duration / model->time_step)};
    BV_TRY(as_linear(arena, step, tangent));
    return advance(model, duration, state);
}

static void sample_row(double latitude, double *row) {
    for (int j = 0; j < N; j++)
        row[j] = cos(latitude * (j + 1) / 20);
}

static BvError *sampler(BvModel *model, BvArena *arena, size_t count, const BvSample *samples,
                        BvLinear *linear) {
    (void)model;
    double *rows = NULL;
    BV_NEW(arena, rows, count * N);
    for (size_t i = 0; i < count; i++)
        sample_row(samples[i].latitude, rows + i * N);
    return as_linear(arena, (Matrix){count, rows, 1}, linear);
}

static BvError *square_root(const BvCovariance *covariance, BvArena *arena, BvModel *model,
                            BvLinear *root) {
    (void)covariance, (void)model;
    return as_linear(arena, (Matrix){N, (const double *)&ROOT, 1}, root);
}

static double standard_deviation(const BvCovariance *covariance, BvSample sample) {
    (void)covariance, (void)sample;
    return 1;
}

static double latitude_of(int window, int row) {
    return 80 * sin(1.7 * row + window);
}

static double value_of(int window, int row) {
    return 3 * cos(2.3 * row + window);
}

/* A method, and what its latest window gave. */
typedef struct {
    BvModel model;
    BvCovariance covariance;
    BvMethod *method;
    BvTestAnalysis analysis;
    BvFindings findings;
    double guess[N];
} Run;

static Run *start(void **state, const char *settings) {
    static const BvModelOperations operations = {
        .advance = advance, .linearise = linearise, .sampler = sampler};
    BvFixture *fixture = bv_fixture(state);
    Run *run = bv_arena_allocate(&fixture->arena, 1, sizeof *run);
    run->model = (BvModel){.name = "linear model",
                           .operations = &operations,
                           .team = &fixture->team,
                           .space = bv_space_replicated(N),
                           .time_step = BV_HOUR / 2};
    run->covariance =
        (BvCovariance){.square_root = square_root, .standard_deviation = standard_deviation};
    run->analysis = bv_test_analysis(fixture, &run->model, &run->covariance, run->guess);
    bv_vector_copy(N, GUESS, run->guess);
    BvMethodSetup *setup = &run->analysis.setup;
    assert_ok(bv_config_parse(&fixture->arena, "analysis.yaml", settings, &setup->config));
    assert_ok(bv_method_create(&fixture->arena, setup, &run->method));
    return run;
}

/* `window` may be WINDOWS, which has no observations. */
static BvError *try_cycle(Run *run, int window) {
    BvTestAnalysis *analysis = &run->analysis;
    BvArena *arena = &analysis->fixture->arena;
    analysis->task.observations->count = 0;
    for (int i = 0; window < WINDOWS && TIMES[window][i] >= 0; i++)
        bv_test_observe(analysis, TIMES[window][i] ? TIMES[window][i] * BV_HOUR : 1,
                        (BvSample){BV_FIELD_HEIGHT, latitude_of(window, i), 0}, value_of(window, i),
                        ERROR);
    run->findings = (BvFindings){.arena = arena};
    analysis->task.findings = &run->findings;
    BV_TRY(run->method->analyse(run->method, arena, &analysis->task, &analysis->summary));
    bv_vector_copy(N, analysis->task.next_guess, run->guess);
    return NULL;
}

static void cycle(Run *run, int window) {
    assert_ok(try_cycle(run, window));
}

static void assert_same(const double *state, const double *expected) {
    for (int i = 0; i < N; i++)
        assert_near(state[i], expected[i], TOLERANCE);
}

static void assert_same_window(const Run *run, const Run *other) {
    const BvTestAnalysis *a = &run->analysis, *b = &other->analysis;
    assert_same(a->task.analysis, b->task.analysis);
    assert_same(a->task.next_guess, b->task.next_guess);
    assert_near(a->summary.jb, b->summary.jb, TOLERANCE);
    assert_near(a->summary.jo_final, b->summary.jo_final, TOLERANCE);
}

/* The states of every half hour of a window. */
typedef struct {
    double mean[JOINT], covariance[JOINT][JOINT];
    double misfit;
} Joint;

static void add_b(Joint *joint, int half, double factor) {
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++)
            joint->covariance[half * N + i][half * N + j] +=
                factor * bv_vector_dot(N, ROOT[i], ROOT[j]);
}

/* From the first state's block. Each `span` hours add `noise` times B for each hour. */
static void predict(Joint *joint, int span, double noise) {
    for (int half = 1; half < HALVES; half++) {
        for (int i = half * N, from = (half - 1) * N; i < (half + 1) * N; i++) {
            joint->mean[i] = bv_vector_dot(N, STEP[i % N], joint->mean + from);
            for (int j = 0; j <= i; j++)
                joint->covariance[i][j] = joint->covariance[j][i] =
                    bv_vector_dot(N, STEP[i % N], joint->covariance[j] + from);
        }
        if (half % (2 * span) == 0)
            add_b(joint, half, noise * span);
    }
}

/* The variance of a row's equivalent. `gain` becomes its covariance with every state. */
static double project(const Joint *joint, int window, int row, double *h, double *gain) {
    int from = 2 * TIMES[window][row] * N;
    sample_row(latitude_of(window, row), h);
    for (int i = 0; i < JOINT; i++)
        gain[i] = bv_vector_dot(N, h, joint->covariance[i] + from);
    return bv_vector_dot(N, h, gain + from);
}

static void condition(Joint *joint, int window, int first_slot, int last_slot) {
    for (int row = 0; window < WINDOWS && TIMES[window][row] >= 0; row++) {
        double h[N], gain[JOINT];
        int slot = TIMES[window][row], from = 2 * slot * N;
        if (slot < first_slot || slot > last_slot)
            continue;
        double variance = project(joint, window, row, h, gain) + ERROR * ERROR;
        double innovation = value_of(window, row) - bv_vector_dot(N, h, joint->mean + from);
        bv_vector_add(JOINT, innovation / variance, gain, joint->mean);
        for (int i = 0; i < JOINT; i++)
            bv_vector_add(JOINT, -gain[i] / variance, gain, joint->covariance[i]);
        joint->misfit += innovation * innovation / variance;
    }
}

static void restart(Joint *joint, double inflation, double noise) {
    for (int i = 0; i < N; i++) {
        joint->mean[i] = joint->mean[JOINT - N + i];
        for (int j = 0; j < N; j++)
            joint->covariance[i][j] = inflation * joint->covariance[JOINT - N + i][JOINT - N + j];
    }
    add_b(joint, 0, noise);
    joint->misfit = 0;
}

static const double *mean_at(const Joint *joint, int half) {
    return joint->mean + (size_t)half * N;
}

static void assert_centre(const Run *run, const Joint *joint, int half) {
    const BvLinear *root = &run->findings.uncertainty->root;
    int from = half * N;
    assert_same(run->analysis.task.analysis, mean_at(joint, half));
    for (int i = 0; i < N; i++) {
        double unit[N] = {0}, weights[SLOTS * N], column[N];
        unit[i] = 1;
        assert_ok(bv_linear_apply_adjoint(root, unit, weights));
        assert_ok(bv_linear_apply(root, weights, column));
        assert_same(column, joint->covariance[from + i] + from);
    }
}

static void assert_background_errors(const Run *run, const Joint *joint, int window) {
    const BvObservations *table = run->analysis.task.observations;
    for (size_t row = 0; row < table->count; row++) {
        double h[N], gain[JOINT];
        assert_near(table->rows[row].background_error,
                    sqrt(project(joint, window, (int)row, h, gain)), TOLERANCE);
    }
}

static void assert_dense(void **state, int span) {
    const int centre = SLOTS - 1;
    const double noise = 0.3 * 0.3 / 2, inflation = pow(1.1, 3);
    Run *runs[2];
    for (int k = 0; k < 2; k++) {
        const char *settings = NULL;
        assert_ok(bv_arena_format(&bv_fixture(state)->arena, &settings,
                                  "{method: ekf, kalman: {smoother: %s, interval: %dh, period: 2h, "
                                  "scale: 0.3, inflation: 1.1}}",
                                  k ? "true" : "false", span));
        runs[k] = start(state, settings);
    }
    Joint joint = {0};
    bv_vector_copy(N, GUESS, joint.mean);
    add_b(&joint, 0, 1);
    static const int order[] = {0, 1, WINDOWS, 2};
    for (size_t k = 0; k < BV_LENGTH(order); k++) {
        predict(&joint, span, noise);
        for (int r = 0; r < 2; r++) {
            cycle(runs[r], order[k]);
            assert_background_errors(runs[r], &joint, order[k]);
        }
        for (int slot = 0; slot < SLOTS; slot++) {
            condition(&joint, order[k], slot, slot);
            assert_same(runs[0]->findings.states[slot], mean_at(&joint, 2 * slot));
            if (slot == centre / 2)
                assert_centre(runs[0], &joint, centre);
        }
        for (int slot = 0; slot < SLOTS; slot++)
            assert_same(runs[1]->findings.states[slot], mean_at(&joint, 2 * slot));
        assert_centre(runs[1], &joint, centre);
        for (int r = 0; r < 2; r++)
            assert_near(runs[r]->analysis.summary.jb + runs[r]->analysis.summary.jo_final,
                        joint.misfit / 2, TOLERANCE);
        restart(&joint, inflation, noise * ((SLOTS - 1) % span));
    }
}

static void filter_and_smoother_condition_the_joint_gaussian(void **state) {
    static const int spans[] = {1, 2, 4, 6, 9};
    for (size_t i = 0; i < BV_LENGTH(spans); i++)
        assert_dense(state, spans[i]);
}

#define EXACT "tolerance: 1e-13, outer_loops: [{}, {}]"

static void the_smoother_is_weak_constraint_4dvar(void **state) {
    Run *smoother = start(state, "{method: ekf, kalman: {interval: 1h, period: 1h}}");
    Run *weak = start(state, "{method: 4dvar-weak, " EXACT
                             ", weak_constraint: {interval: 1h, period: 1h}}");
    cycle(smoother, 0);
    cycle(weak, 0);
    assert_same_window(smoother, weak);
    for (int slot = 0; slot < SLOTS; slot++)
        assert_same(smoother->findings.states[slot], weak->findings.states[slot]);
}

/* With timeslots of 2 hours the analysis time lies between two. */
static void the_filter_is_4dvar_with_correlated_errors_too(void **state) {
    BvSourceErrors source = {.name = "", .correlation = {0.6, 3 * BV_HOUR, 2e7}};
    BvErrorModel errors = {1, &source};
    double first = NAN;
    for (int k = 0; k < 4; k++) {
        Run *runs[] = {start(state, "method: ekf"), start(state, "{method: 4dvar, " EXACT "}")};
        for (int r = 0; r < 2; r++) {
            BvAnalysisTask *task = &runs[r]->analysis.task;
            assert_ok(bv_window(3 * BV_HOUR, 6 * BV_HOUR, (1 + k / 2) * BV_HOUR, &task->window));
            task->errors = k % 2 ? &errors : NULL;
            cycle(runs[r], 0);
        }
        assert_same_window(runs[0], runs[1]);
        assert_false(fabs(runs[0]->guess[0] - first) < 1e-3);
        first = runs[0]->guess[0];
    }
    Run *weak = start(state, "{method: ekf, kalman: {interval: 1h}}");
    weak->analysis.task.errors = &errors;
    assert_error(try_cycle(weak, 0), BV_ERROR_INPUT, "analysis.kalman.interval");
}

/* At full rank the carried subspace is M U Hessian^-1 U' M', in the terms of U. */
static void the_filters_covariance_is_the_evolved_inverse_hessian(void **state) {
    Run *filter = start(state, "{method: ekf, kalman: {scale: 0}}");
    Run *reduced = start(state, "{method: reduced-rank, " EXACT ", kalman: {scale: 0}}");
    cycle(filter, 0);
    cycle(reduced, 0);
    const double *z = filter->method->carried[0].values;
    const BvCarried *carried = reduced->method->carried;
    for (size_t i = 0; i < N; i++)
        for (size_t j = 0; j < N; j++) {
            double sum = 0;
            for (size_t k = 0; k < N; k++)
                sum += pow(carried[1].values[k], 2) *
                       bv_vector_dot(N, ROOT[i], carried[0].values + k * N) *
                       bv_vector_dot(N, ROOT[j], carried[0].values + k * N);
            assert_near(bv_vector_dot(N, z + i * N, z + j * N), sum, TOLERANCE);
        }
}

static void reduced_rank_lies_between_4dvar_and_the_filter(void **state) {
#define GROWTH "kalman: {scale: 0.3, inflation: 1.2, period: 4h}"
    Run *runs[] = {start(state, "{method: ekf, " GROWTH "}"),
                   start(state, "{method: reduced-rank, " EXACT ", " GROWTH "}"),
                   start(state, "{method: 4dvar, " EXACT "}"),
                   start(state, "{method: reduced-rank, " EXACT ", reduced_rank: {rank: 0}}")};
    static const int order[] = {0, 1, WINDOWS, 2, 1, 0};
    for (size_t k = 0; k < BV_LENGTH(order); k++) {
        for (size_t r = 0; r < BV_LENGTH(runs); r++)
            cycle(runs[r], order[k]);
        assert_same_window(runs[0], runs[1]);
        assert_same_window(runs[2], runs[3]);
    }
    assert_true(fabs(runs[0]->guess[0] - runs[2]->guess[0]) > 1e-3);
}

/* Along each direction p, the error of p' U^-1 x is the filter's, less what the left-out pairs
 * know. With two observations, none is left out at rank 2. */
static void a_low_rank_has_the_filters_variances_in_its_subspace(void **state) {
    Run *filter = start(state, "{method: ekf, " GROWTH "}");
    Run *reduced =
        start(state, "{method: reduced-rank, " EXACT ", " GROWTH ", reduced_rank: {rank: 2}}");
    cycle(filter, 1);
    cycle(reduced, 1);
    const BvCarried *carried = reduced->method->carried;
    for (size_t k = 0; k < 2; k++) {
        double functional[N], weights[N] = {0};
        bv_vector_copy(N, carried[0].values + k * N, functional);
        for (size_t i = N; i-- > 0;) {
            functional[i] /= ROOT[i][i];
            bv_vector_add(i, -functional[i], ROOT[i], functional);
            bv_vector_add(N, functional[i], filter->method->carried[0].values + i * N, weights);
        }
        assert_near(sqrt(bv_vector_dot(N, weights, weights)), carried[1].values[k], TOLERANCE);
    }
}

BV_TEST_MAIN(BV_TEST(filter_and_smoother_condition_the_joint_gaussian),
             BV_TEST(the_smoother_is_weak_constraint_4dvar),
             BV_TEST(the_filter_is_4dvar_with_correlated_errors_too),
             BV_TEST(the_filters_covariance_is_the_evolved_inverse_hessian),
             BV_TEST(reduced_rank_lies_between_4dvar_and_the_filter),
             BV_TEST(a_low_rank_has_the_filters_variances_in_its_subspace))
