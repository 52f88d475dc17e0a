/* The localised ensemble covariance, and the methods that use it, against dense algebra. */
/* Ranks: 1 3 */
#include "base/constants.h"
#include "covariance/ensemble_covariance.h"
#include "cycle/methods.h"
#include "model/sphere/balance.h"
#include "model/sphere/spectral_model.h"
#include "support/analysis.h"
#include "support/model_setup.h"
#include "support/toy_model.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

enum {
    RING = 40,
    MEMBERS = 7,
    SLOTS = 7,
    CENTRE = 3,
    COUNT = 14
};

/* Equation 4.10 of Gaspari and Cohn (1999), of distance over half-width. */
static double taper(double r) {
    if (r <= 1)
        return -pow(r, 5) / 4 + pow(r, 4) / 2 + 5 * pow(r, 3) / 8 - 5 * r * r / 3 + 1;
    return r >= 2 ? 0
                  : pow(r, 5) / 12 - pow(r, 4) / 2 + 5 * pow(r, 3) / 8 + 5 * r * r / 3 - 5 * r + 4 -
                        2 / (3 * r);
}

static double *image(BvFixture *fixture, const BvLinear *linear, const double *input) {
    double *output = bv_test_vector(fixture, linear->range.size);
    assert_ok(bv_linear_apply(linear, input, output));
    return output;
}

static double *preimage(BvFixture *fixture, const BvLinear *linear, const double *input) {
    double *output = bv_test_vector(fixture, linear->domain.size);
    assert_ok(bv_linear_apply_adjoint(linear, input, output));
    return output;
}

static BvMembers random_members(BvFixture *fixture, size_t size, size_t filled) {
    BvMembers members;
    assert_ok(bv_members_create(&fixture->arena, MEMBERS, size, &members));
    for (size_t k = 0; k < MEMBERS; k++)
        bv_random_fill_normal(bv_random(1, "members", 0, k), filled, bv_member(&members, k));
    return members;
}

static double covariance(const BvMembers *a, size_t i, const BvMembers *b, size_t j) {
    double products = 0, sum_a = 0, sum_b = 0;
    for (size_t k = 0; k < MEMBERS; k++) {
        products += bv_member(a, k)[i] * bv_member(b, k)[j];
        sum_a += bv_member(a, k)[i];
        sum_b += bv_member(b, k)[j];
    }
    return (products - sum_a * sum_b / MEMBERS) / (MEMBERS - 1);
}

static BvModel *sphere_model(BvFixture *fixture, const char *name) {
    return bv_test_model(fixture,
                         "{model: {name: %s, truncation: 21}, initial: {case: williamson2}}", name)
        .model;
}

static BvLinear localised(BvFixture *fixture, BvModel *model, BvModel *inner, bool balanced,
                          const BvMembers *members) {
    BvEnsembleCovariance whole;
    BvLinear root;
    assert_ok(bv_ensemble_covariance_create(&fixture->arena, model, 1, 3e6, balanced, &whole));
    assert_ok(bv_ensemble_covariance_root(&whole, &fixture->arena, inner, 1, members, &root));
    return root;
}

/* Members of degree 4 at most, so that the truncation takes nothing from the products. */
static void the_spheres_covariance_is_the_ensembles_times_the_taper(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *model = sphere_model(fixture, "shallow-water");
    BvSample samples[COUNT];
    for (int i = 0; i < COUNT; i++)
        samples[i] = (BvSample){BV_FIELD_HEIGHT, 70 - 5.0 * i, 350 + 3.0 * i};
    BvLinear sampler;
    BvMembers seen;
    assert_ok(model->operations->sampler(model, &fixture->arena, COUNT, samples, &sampler));
    assert_ok(bv_members_create(&fixture->arena, MEMBERS, COUNT, &seen));
    BvMembers members = random_members(fixture, model->space.global_size, (size_t)3 * 25);
    double *local = bv_test_vector(fixture, model->space.size), unit[COUNT] = {1};
    for (size_t k = 0; k < MEMBERS; k++) {
        bv_space_scatter(&model->space, bv_member(&members, k), local);
        assert_ok(bv_linear_apply(&sampler, local, bv_member(&seen, k)));
    }
    BvLinear root = localised(fixture, model, model, false, &members);
    assert_true(root.domain.size < MEMBERS * 15 * 15);
    double *alpha = preimage(fixture, &root, preimage(fixture, &sampler, unit));
    double *column = image(fixture, &sampler, image(fixture, &root, alpha));
    for (size_t i = 0; i < COUNT; i++) {
        double distance = bv_great_circle_distance(
            bv_point(70, 350), bv_point(samples[i].latitude, samples[i].longitude));
        assert_near(column[i] / covariance(&seen, 0, &seen, i), taper(distance / 3e6), 0.01);
    }
}

/* What linear balance leaves of the height, over the height, in norm. */
static double imbalance(BvFixture *fixture, BvModel *model, const BvBalance *balance,
                        const double *state) {
    size_t height = bv_spectral_offset(bv_spectral_model(model), BV_STATE_HEIGHT);
    double *rest = bv_test_vector(fixture, model->space.size), whole = 0, left = 0;
    bv_vector_add(bv_spectral_model(model)->sphere->spectral_size, -1, state + height,
                  rest + height);
    assert_ok(bv_space_dot(&model->space, rest, rest, &whole));
    bv_balance_add_height(balance, state, rest + height);
    assert_ok(bv_space_dot(&model->space, rest, rest, &left));
    return sqrt(left / whole);
}

static void balanced_members_give_a_balanced_increment(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *model = sphere_model(fixture, "barotropic");
    const BvSphere *sphere = bv_spectral_model(model)->sphere;
    BvBalance *balance = NULL;
    assert_ok(bv_balance_create(&fixture->arena, sphere, &balance));
    BvMembers members = random_members(fixture, model->space.global_size, (size_t)2 * 100);
    double *local = bv_test_vector(fixture, model->space.size);
    for (size_t k = 0; k < MEMBERS; k++) {
        bv_member(&members, k)[0] = 0;
        bv_space_scatter(&model->space, bv_member(&members, k), local);
        bv_vector_zero(sphere->spectral_size, local + sphere->spectral_size);
        bv_balance_add_height(balance, local, local + sphere->spectral_size);
        assert_ok(bv_space_gather(&model->space, local, bv_member(&members, k)));
    }
    for (int balanced = 0; balanced < 2; balanced++) {
        BvLinear root = localised(fixture, model, model, balanced, &members);
        double *alpha = bv_test_vector(fixture, root.domain.size);
        bv_space_random(&root.domain, bv_random(1, "alpha", 0, 0), alpha);
        assert_between(imbalance(fixture, model, balance, image(fixture, &root, alpha)),
                       balanced ? 0 : 0.1, balanced ? 1e-12 : 10);
    }
}

/* T10 cuts alpha short, so its step is the start of the whole, and zero beyond. */
static void a_coarse_root_is_the_truncation_of_the_whole(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *model = sphere_model(fixture, "shallow-water"), *coarse = NULL;
    BvLinear resize;
    assert_ok(model->operations->at_resolution(model, &fixture->arena, 10, 0, &coarse));
    assert_ok(model->operations->resize(model, &fixture->arena, coarse, &resize));
    BvMembers members = random_members(fixture, model->space.global_size, (size_t)3 * 25);
    BvLinear whole = localised(fixture, model, model, false, &members);
    BvLinear part = localised(fixture, model, coarse, false, &members);
    assert_true(part.domain.size < whole.domain.size);
    double *alpha = bv_test_vector(fixture, whole.domain.size);
    bv_space_random(&part.domain, bv_random(1, "alpha", 0, 0), alpha);
    double *expected = image(fixture, &resize, image(fixture, &whole, alpha));
    double *found = image(fixture, &part, alpha);
    for (size_t i = 0; i < coarse->space.size; i++)
        assert_near(found[i], expected[i], 1e-10);
}

/* One analysis from `members`, which stand at the window's start. */
static void analyse_from(BvTestAnalysis *analysis, const char *name, const char *keys,
                         const BvMembers *members) {
    BvArena *arena = &analysis->fixture->arena;
    BvMethod *method = NULL;
    const char *text = NULL;
    assert_ok(bv_arena_format(arena, &text,
                              "{method: %s, tolerance: 1e-12, outer_loops: [{iterations: 50}], %s}",
                              name, keys));
    assert_ok(bv_config_parse(arena, "analysis.yaml", text, &analysis->setup.config));
    assert_ok(bv_method_create(arena, &analysis->setup, &method));
    for (size_t i = 0; i < method->carried_count; i++)
        if (strcmp(method->carried[i].name, "members") == 0)
            bv_vector_copy(method->carried[i].size, members->values, method->carried[i].values);
        else if (strcmp(method->carried[i].name, "members_started") == 0)
            method->carried[i].values[0] = 1;
    assert_ok(method->analyse(method, arena, &analysis->task, &analysis->summary));
}

/* Two variables of the ring are observed at each timeslot. */
typedef struct {
    BvTestAnalysis analysis;
    BvMembers members[SLOTS];
    double states[SLOTS][RING];
    BvLinear steps[SLOTS];
} Ring;

static size_t observed(int row) {
    return (size_t)(37 + 2 * row) % RING;
}

static void make_ring(BvFixture *fixture, Ring *ring) {
    BvTestModel made =
        bv_test_model(fixture, "{model: {name: lorenz96}, initial: {case: climate}}");
    BvModel *model = made.model;
    BvConfig *config = NULL;
    BvCovariance *background_error = NULL;
    assert_ok(bv_config_parse(&fixture->arena, "b.yaml", "std: 0.5", &config));
    assert_ok(model->operations->covariance(model, &fixture->arena, config, &background_error));
    ring->analysis = bv_test_analysis(fixture, model, background_error, ring->states[0]);
    ring->analysis.task.analysed_start = bv_test_vector(fixture, RING);
    BvMembers members = random_members(fixture, RING, RING);
    bv_members_rescale(&members, 1, made.state);
    for (int slot = 0; slot < SLOTS; slot++) {
        bv_vector_copy(RING, made.state, ring->states[slot]);
        assert_ok(bv_members_clone(&fixture->arena, &members, &ring->members[slot]));
        assert_ok(model->operations->linearise(model, &fixture->arena, BV_HOUR, made.state,
                                               &ring->steps[slot]));
        for (size_t k = 0; k < MEMBERS; k++)
            assert_ok(model->operations->advance(model, BV_HOUR, bv_member(&members, k)));
    }
    for (int row = 0; row < COUNT; row++)
        bv_test_observe(&ring->analysis, row / 2 * BV_HOUR + (row < 2),
                        (BvSample){BV_FIELD_X, 0, 360.0 * (double)observed(row) / RING},
                        ring->states[row / 2][observed(row)] + sin(row + 1), 0.7);
}

/* B between variable i at one timeslot and j at another. */
static double hybrid_b(const Ring *ring, int first, size_t i, int second, size_t j) {
    double apart = fabs((double)i - (double)j);
    return (i == j ? 0.3 * 0.25 : 0) +
           0.6 * covariance(&ring->members[first], i, &ring->members[second], j) *
               taper(fmin(apart, RING - apart) / 4);
}

static void check_against_the_gain(BvFixture *fixture, const char *name) {
    bool evolves = strcmp(name, "hybrid") == 0, still = strcmp(name, "3denvar") == 0;
    int target = evolves ? 0 : CENTRE, slots[COUNT];
    Ring ring;
    make_ring(fixture, &ring);
    double *rows[COUNT], weights[COUNT], matrix[COUNT][COUNT] = {{0}};
    for (int o = 0; o < COUNT; o++) {
        slots[o] = evolves || still ? target : o / 2;
        weights[o] = ring.analysis.task.observations->rows[o].value -
                     ring.states[still ? CENTRE : o / 2][observed(o)];
        rows[o] = bv_test_vector(fixture, RING);
        rows[o][observed(o)] = 1;
        for (int slot = o / 2; evolves && slot-- > 0;)
            rows[o] = preimage(fixture, &ring.steps[slot], rows[o]);
    }
    for (int o = 0; o < COUNT; o++) {
        matrix[o][o] = 0.7 * 0.7;
        for (int p = 0; p < COUNT; p++)
            for (size_t i = 0; i < RING; i++)
                for (size_t j = 0; j < RING; j++)
                    matrix[o][p] +=
                        rows[o][i] * rows[p][j] * hybrid_b(&ring, slots[o], i, slots[p], j);
    }
    assert_int_equal(
        LAPACKE_dposv(LAPACK_COL_MAJOR, 'U', COUNT, 1, &matrix[0][0], COUNT, weights, COUNT), 0);
    analyse_from(&ring.analysis, name,
                 "hybrid: {static_weight: 0.3, ensemble_weight: 0.6}, ensemble: {members: 7, "
                 "localisation: 4, model_error: 0, inflation: {multiplicative: 1}}",
                 &ring.members[0]);
    const BvAnalysisTask *task = &ring.analysis.task;
    for (size_t i = 0; i < RING; i++) {
        double expected = ring.states[target][i];
        for (int o = 0; o < COUNT; o++)
            for (size_t j = 0; j < RING; j++)
                expected += hybrid_b(&ring, target, i, slots[o], j) * rows[o][j] * weights[o];
        assert_near((evolves ? task->analysed_start : task->analysis)[i], expected, 1e-10);
    }
}

static void each_method_gives_the_increment_of_the_dense_gain(void **state) {
    check_against_the_gain(bv_fixture(state), "hybrid");
    check_against_the_gain(bv_fixture(state), "3denvar");
    check_against_the_gain(bv_fixture(state), "4denvar");
}

/* The Cholesky factor of a 2 x 2 covariance, as {a, b, c} for the rows (a, 0) and (b, c). */
static BvError *apply_factor(void *context, const double *input, double *output) {
    const double *factor = context;
    output[0] = factor[0] * input[0];
    output[1] = factor[1] * input[0] + factor[2] * input[1];
    return NULL;
}

static BvError *apply_factor_adjoint(void *context, const double *input, double *output) {
    const double *factor = context;
    output[0] = factor[0] * input[0] + factor[1] * input[1];
    output[1] = factor[2] * input[1];
    return NULL;
}

static BvError *factor_root(const BvCovariance *own, BvArena *arena, BvModel *model,
                            BvLinear *root) {
    (void)arena;
    *root = (BvLinear){"factor",     model->space,         model->space,
                       apply_factor, apply_factor_adjoint, own->data};
    return NULL;
}

static void on_a_linear_model_4denvar_is_4dvar_with_the_ensembles_b(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvToyModel toy;
    bv_toy_model_init(&toy, &fixture->team, 0.3);
    BvMembers members = random_members(fixture, 2, 2);
    double factor[3] = {sqrt(covariance(&members, 0, &members, 0))}, guess[] = {0.9, 1.05};
    factor[1] = covariance(&members, 0, &members, 1) / factor[0];
    factor[2] = sqrt(covariance(&members, 1, &members, 1) - factor[1] * factor[1]);
    BvCovariance sampled = toy.covariance;
    sampled.square_root = factor_root;
    sampled.data = factor;
    BvTestAnalysis both[] = {bv_test_analysis(fixture, &toy.model, &sampled, guess),
                             bv_test_analysis(fixture, &toy.model, &toy.covariance, guess)};
    for (int k = 0; k < 2; k++)
        for (int slot = 1; slot < SLOTS; slot++)
            bv_test_observe(&both[k], slot * BV_HOUR, (BvSample){BV_FIELD_HEIGHT, 13.0 * slot, 0},
                            cos(slot), 0.8);
    analyse_from(&both[0], "4dvar", "reorthogonalise: true", &members);
    analyse_from(&both[1], "4denvar",
                 "hybrid: {ensemble_weight: 1, update: eda}, ensemble: {members: 7, "
                 "model_error: 0, inflation: {multiplicative: 1}}",
                 &members);
    assert_true(both[0].summary.jb > 0.1);
    assert_near(both[1].summary.jb, both[0].summary.jb, 1e-10);
    assert_near(both[1].summary.jo_final, both[0].summary.jo_final, 1e-10);
    for (int i = 0; i < 2; i++) {
        assert_near(both[1].task.analysis[i], both[0].task.analysis[i], 1e-10);
        assert_near(both[1].task.next_guess[i], both[0].task.next_guess[i], 1e-10);
    }
}

BV_TEST_MAIN(BV_TEST(the_spheres_covariance_is_the_ensembles_times_the_taper),
             BV_TEST(balanced_members_give_a_balanced_increment),
             BV_TEST(a_coarse_root_is_the_truncation_of_the_whole),
             BV_TEST(each_method_gives_the_increment_of_the_dense_gain),
             BV_TEST(on_a_linear_model_4denvar_is_4dvar_with_the_ensembles_b))
