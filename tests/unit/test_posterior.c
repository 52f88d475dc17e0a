/* The analysis error covariance, against Kalman filters in dense algebra on one rank. */
/* Ranks: 1 3 */
#include "cycle/methods.h"
#include "support/analysis.h"
#include "support/model_setup.h"
#include "support/toy_model.h"
#include "variational/operators.h"
#include "variational/posterior.h"

#include <lapacke.h>
#include <math.h>

enum {
    COUNT = 21,
    SLOTS = 7,
    CENTRE = 3,
    FIELDS = 3
};

static BvConfig *section(BvFixture *fixture, const char *text) {
    BvConfig *config = NULL;
    assert_ok(bv_config_parse(&fixture->arena, "test.yaml", text, &config));
    return config;
}

/* Kalman's update of the covariance `p` by one observation of h . x. */
static void update(BvFixture *fixture, size_t size, double *p, const double *h, double error) {
    double *spread = bv_test_vector(fixture, size);
    bv_rows_dot(size, size, p, h, spread);
    double variance = bv_vector_dot(size, h, spread) + error * error;
    for (size_t i = 0; i < size; i++)
        bv_vector_add(size, -spread[i] / variance, spread, p + i * size);
}

static void rotate(double angle, double p[4]) {
    double c = cos(angle), s = sin(angle), a = p[0], b = p[1], d = p[3];
    p[0] = c * c * a - 2 * c * s * b + s * s * d;
    p[1] = p[2] = c * s * (a - d) + (c * c - s * s) * b;
    p[3] = s * s * a + 2 * c * s * b + c * c * d;
}

/* An extension whose block is a model error at each timeslot, with the deviations in `data`. */
static BvError *linearise_noise(BvShare *share, BvProblem *problem, BvArena *arena,
                                const BvOuterLoop *loop, const BvLinear *steps,
                                BvLinearShare *linear) {
    (void)problem, (void)loop, (void)steps;
    linear->entry = BV_ENTERS_EACH_TIMESLOT;
    return bv_linear_diagonal(arena, "noise", share->size, share->extension->data, &linear->root);
}

static BvError *begin_noise(const BvExtension *extension, BvArena *arena, const BvProblem *problem,
                            BvShare *share) {
    (void)extension, (void)arena, (void)problem;
    share->size = (size_t)2 * SLOTS;
    share->linearise = linearise_noise;
    return NULL;
}

static void compare_with_filter(BvFixture *fixture, double noise) {
    BvToyModel toy;
    bv_toy_model_init(&toy, &fixture->team, 0.2);
    BvTestAnalysis run = bv_test_analysis(fixture, &toy.model, &toy.covariance, (double[]){1, 2});
    double p[4] = {1, 0, 0, 1}, deviations[SLOTS][2] = {0};
    for (int hour = 1; hour < SLOTS; hour++) {
        bv_test_observe(&run, hour * BV_HOUR, (BvSample){BV_FIELD_HEIGHT, 0, 0}, 1, 0.3 * hour);
        rotate(toy.rate, p);
        deviations[hour][0] = deviations[hour][1] = noise;
        p[0] += noise * noise;
        p[3] += noise * noise;
        update(fixture, 2, p, (double[]){1, 0}, 0.3 * hour);
    }
    BvPlan plan;
    BvProblem problem;
    BvEigenpairs pairs;
    BvPosterior posterior;
    run.setup.config = section(fixture, "{}");
    assert_ok(bv_plan_create(&fixture->arena, &run.setup, BV_4DVAR, &plan));
    if (noise > 0)
        assert_ok(bv_plan_extend(
            &fixture->arena, &plan,
            &(BvExtension){.name = "noise", .begin = begin_noise, .data = deviations}));
    assert_ok(bv_problem_create(&fixture->arena, &plan, &run.task, &problem));
    assert_ok(bv_hessian_pairs(&fixture->arena, &problem, plan.loops, (BvEigenRequest){.count = 99},
                               &pairs));
    assert_ok(bv_posterior_create(&fixture->arena, &problem, &pairs, 6 * BV_HOUR, &posterior));
    for (size_t j = 0; j < 2; j++) {
        double column[2];
        assert_ok(bv_linear_apply(&posterior.covariance, (double[]){j == 0, j == 1}, column));
        assert_near(column[0], p[2 * j], 1e-13);
        assert_near(column[1], p[2 * j + 1], 1e-13);
    }
    double mean = (p[0] + p[3]) / 2, radius = hypot((p[0] - p[3]) / 2, p[1]);
    if (noise == 0)
        assert_near(bv_condition_number(&pairs), (mean + radius) / (mean - radius), 1e-11);
    assert_error(bv_test_analyse(&run, "{method: 4dvar, error_estimate: {pairs: 2}}"),
                 BV_ERROR_INPUT, "no fields");
}

static void at_the_windows_end_it_is_the_kalman_filters(void **state) {
    compare_with_filter(bv_fixture(state), 0);
    compare_with_filter(bv_fixture(state), 0.4);
}

typedef struct {
    BvFixture *fixture;
    BvTestModel made;
    BvCovariance *covariance;
    BvSample samples[COUNT];
    double values[COUNT], errors[COUNT];
    size_t points;
    double *expected; /* standard errors of height, u and v */
    double condition;
} World;

static World make_world(BvFixture *fixture, const BvTeam *team, const char *name) {
    World world = {.fixture = fixture};
    const char *text = NULL;
    assert_ok(bv_arena_format(&fixture->arena, &text,
                              "{model: {name: %s, truncation: 6}, initial: {case: williamson6}}",
                              name));
    assert_ok(bv_test_model_try(fixture, team, text, &world.made));
    BvModel *model = world.made.model;
    assert_ok(model->operations->covariance(
        model, &fixture->arena, section(fixture, "length_scale: 2000km"), &world.covariance));
    world.points = (size_t)model->grid.rows * (size_t)model->grid.columns;
    for (int i = 0; i < COUNT; i++) {
        world.samples[i] = (BvSample){i % FIELDS, 70 * sin(1.7 * i), fmod(97.0 * i, 360)};
        world.errors[i] = i % FIELDS == BV_FIELD_HEIGHT ? 4 : 0.5;
    }
    return world;
}

/* Row i has the weight of each control variable in value i of the fields. */
static double *field_rows(const World *world, size_t controls, const double *columns) {
    BvModel *model = world->made.model;
    double *rows = bv_test_vector(world->fixture, FIELDS * world->points * controls);
    for (size_t j = 0; j < controls; j++) {
        BvFields fields;
        assert_ok(model->operations->to_fields(model, &world->fixture->arena,
                                               columns + j * model->space.size, &fields));
        for (size_t i = 0; i < FIELDS * world->points; i++)
            rows[i * controls + j] = fields.values[i / world->points][i % world->points];
    }
    return rows;
}

/* Three observations a timeslot. */
static void assimilate(World *world, int slot, const double *state, size_t controls,
                       const double *columns, double *p) {
    BvModel *model = world->made.model;
    double *h = bv_test_vector(world->fixture, controls);
    for (int i = 3 * slot; i < 3 * slot + 3; i++) {
        BvLinear sampler;
        assert_ok(model->operations->sampler(model, &world->fixture->arena, 1, &world->samples[i],
                                             &sampler));
        assert_ok(bv_linear_apply(&sampler, state, &world->values[i]));
        for (size_t j = 0; j < controls; j++)
            assert_ok(bv_linear_apply(&sampler, columns + j * model->space.size, &h[j]));
        update(world->fixture, controls, p, h, world->errors[i]);
    }
}

/* The covariance is X P X', and the model carries X, which starts as B's root. */
static World smooth(BvFixture *fixture, const char *name, bool evolving) {
    World world = make_world(fixture, &fixture->alone, name);
    BvModel *model = world.made.model;
    BvLinear root, step;
    assert_ok(world.covariance->square_root(world.covariance, &fixture->arena, model, &root));
    size_t controls = root.domain.size, size = model->space.size;
    double *p = bv_test_vector(fixture, controls * controls),
           *columns = bv_test_vector(fixture, controls * size);
    double *work = bv_test_vector(fixture, size), *rows = NULL;
    for (size_t j = 0; j < controls; j++) {
        p[j * controls + j] = 1;
        assert_ok(bv_linear_apply(&root, p + j * controls, columns + j * size));
    }
    for (int slot = 0; slot < SLOTS; slot++) {
        assimilate(&world, slot, world.made.state, controls, columns, p);
        if (slot == CENTRE)
            rows = field_rows(&world, controls, columns);
        assert_ok(
            model->operations->linearise(model, &fixture->arena, BV_HOUR, world.made.state, &step));
        for (size_t j = 0; evolving && j < controls; j++) {
            bv_vector_copy(size, columns + j * size, work);
            assert_ok(bv_linear_apply(&step, work, columns + j * size));
        }
    }
    world.expected = bv_test_vector(fixture, FIELDS * world.points);
    for (size_t i = 0; i < FIELDS * world.points; i++) {
        bv_rows_dot(controls, controls, p, rows + i * controls, work);
        world.expected[i] = sqrt(bv_vector_dot(controls, work, rows + i * controls));
    }
    lapack_int order = (lapack_int)controls;
    assert_int_equal(LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'U', order, p, order, work), 0);
    world.condition = work[controls - 1] / work[0];
    return world;
}

typedef struct {
    double *ratios, least, most, mean; /* of the estimate to the dense answer */
    double condition;
} Comparison;

/* The innovations are tiny, so that the analysis keeps to the dense filter's trajectory. */
static Comparison compare(const World *dense, const char *method, const char *estimate, int pairs) {
    BvFixture *fixture = dense->fixture;
    World world = make_world(fixture, &fixture->team, dense->made.model->name);
    BvTestAnalysis run =
        bv_test_analysis(fixture, world.made.model, world.covariance, world.made.state);
    BvFindings findings = {.arena = &fixture->arena};
    run.task.findings = &findings;
    for (int i = 0; i < COUNT; i++)
        bv_test_observe(&run, i / 3 * BV_HOUR + (i < 3), world.samples[i], dense->values[i] + 1e-8,
                        world.errors[i]);
    const char *text = NULL;
    BvMethod *made = NULL;
    assert_ok(bv_arena_format(&fixture->arena, &text,
                              "{method: %s, error_estimate: {pairs: %d, %s}}", method, pairs,
                              estimate));
    run.setup.config = section(fixture, text);
    assert_ok(bv_method_create(&fixture->arena, &run.setup, &made));
    assert_ok(made->analyse(made, &fixture->arena, &run.task, &run.summary));
    size_t count = FIELDS * world.points;
    Comparison result = {bv_test_vector(fixture, count), INFINITY, 0, 0,
                         findings.uncertainty->condition_number};
    for (size_t i = 0; i < count; i++) {
        result.ratios[i] =
            findings.uncertainty->standard_errors.values[i / world.points][i % world.points] /
            dense->expected[i];
        result.least = fmin(result.least, result.ratios[i]);
        result.most = fmax(result.most, result.ratios[i]);
        result.mean += result.ratios[i] / (double)count;
    }
    double mismatch = 1;
    assert_ok(bv_linear_adjoint_error(&findings.uncertainty->root, NULL, bv_random(1, "test", 0, 0),
                                      &mismatch));
    assert_between(mismatch, 0, 1e-12);
    return result;
}

static void assert_exact(const World *dense, Comparison result) {
    if (dense->fixture->team.rank == 0)
        print_message("standard errors off by %.1e, condition number %.6g by %.1e\n",
                      fmax(result.most - 1, 1 - result.least), dense->condition,
                      fabs(result.condition / dense->condition - 1));
    assert_near(result.least, 1, 1e-8);
    assert_near(result.most, 1, 1e-8);
    assert_near(result.condition / dense->condition, 1, 1e-8);
}

#define ONE_LOOP ", outer_loops: [{iterations: 40}], tolerance: 1e-14"

static void all_pairs_give_the_dense_inverse(void **state) {
    const char *const models[] = {"shallow-water", "barotropic"};
    for (size_t i = 0; i < BV_LENGTH(models); i++) {
        World dense = smooth(bv_fixture(state), models[i], true);
        assert_exact(&dense,
                     compare(&dense, "4dvar" ONE_LOOP, "samples: 999, tolerance: 1e-10", 999));
        /* Here B's own diagonal serves. */
        dense = smooth(bv_fixture(state), models[i], false);
        assert_exact(&dense, compare(&dense, "fgat" ONE_LOOP, "samples: 1, tolerance: 1e-10", 999));
        assert_exact(&dense,
                     compare(&dense, "fgat" ONE_LOOP, "samples: 1, from: minimisation", 999));
    }
}

static void fewer_pairs_bound_it_from_above(void **state) {
    World dense = smooth(bv_fixture(state), "barotropic", true);
    Comparison before = {0};
    for (int pairs = 2; pairs <= 16; pairs *= 2) {
        Comparison result = compare(&dense, "4dvar" ONE_LOOP, "tolerance: 1e-10", pairs);
        for (size_t i = 0; before.ratios && i < FIELDS * dense.points; i++)
            assert_between(result.ratios[i], 1 - 1e-8, before.ratios[i] + 1e-8);
        assert_between(result.mean, 1.001, before.ratios ? 0.99 * before.mean : 10);
        assert_near(result.condition / dense.condition, 1, 1e-8);
        before = result;
    }
    /* Even a search that has not converged keeps the bound. */
    Comparison early =
        compare(&dense, "4dvar, outer_loops: [{iterations: 5}]", "from: minimisation", 5);
    assert_between(early.least, 1 - 1e-8, 10);
    assert_between(early.mean, 1, compare(&dense, "4dvar" ONE_LOOP, "tolerance: 1e-10", 1).mean);
    assert_between(early.condition / dense.condition, 0.8, 1 + 1e-8);
}

/* 40 draws give a variance within 22%, and so a deviation within 11%. */
static void draws_stand_in_for_the_remainder(void **state) {
    World dense = smooth(bv_fixture(state), "barotropic", true);
    Comparison result = compare(&dense, "4dvar" ONE_LOOP, "samples: 40", COUNT);
    assert_near(result.mean, 1, 0.11);
    assert_between(result.most, 1.01, 1.55);
    assert_between(result.least, 0.45, 0.99);
}

BV_TEST_MAIN(BV_TEST(at_the_windows_end_it_is_the_kalman_filters),
             BV_TEST(all_pairs_give_the_dense_inverse), BV_TEST(fewer_pairs_bound_it_from_above),
             BV_TEST(draws_stand_in_for_the_remainder))
