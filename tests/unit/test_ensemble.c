/* Ranks: 1 2 5 */
#include "api/points.h"
#include "ensemble/ensemble.h"
#include "obs/operators/operators.h"
#include "support/model_setup.h"
#include "support/toy_model.h"

#include <math.h>

static const char SPHERE[] = "{model: {truncation: 10}, initial: {case: williamson6}}";
static const BvTime CENTRE = 100 * BV_DAY;

typedef struct {
    BvMethodSetup setup;
    BvAnalysisTask task;
    BvEnsemble *ensemble;
    BvToyModel toy;
} Case;

static BvError *try_start(BvFixture *fixture, const char *yaml, Case *made) {
    made->setup.seed = 7;
    BV_TRY(bv_config_parse(&fixture->arena, "test", yaml, &made->setup.config));
    BV_TRY(bv_window(CENTRE, 6 * BV_HOUR, 2 * BV_HOUR, &made->task.window));
    BV_TRY(bv_ensemble_create(&fixture->arena, &made->setup, &(BvEnsembleDefaults){0},
                              &made->ensemble));
    return bv_ensemble_begin(made->ensemble, &made->task);
}

static Case on_sphere(BvFixture *fixture, const BvTeam *team, const char *yaml) {
    BvTestModel made;
    BvConfig *shape = NULL;
    assert_ok(bv_test_model_try(fixture, team, SPHERE, &made));
    Case sphere = {.setup.model = made.model, .task.first_guess = made.state};
    assert_ok(bv_config_parse(&fixture->arena, "B", "{length_scale: 1500km}", &shape));
    assert_ok(made.model->operations->covariance(made.model, &fixture->arena, shape,
                                                 &sphere.setup.background_error));
    assert_ok(try_start(fixture, yaml, &sphere));
    return sphere;
}

/* Two numbers that stay as they are, with B = I. */
static BvError *try_toy(BvFixture *fixture, const char *yaml, Case *made) {
    static const double guess[] = {3, -4};
    BvToyModel *toy = &made->toy;
    *made = (Case){.setup = {&toy->model, .background_error = &toy->covariance},
                   .task.first_guess = guess};
    bv_toy_model_init(toy, &fixture->alone, 0);
    return try_start(fixture, yaml, made);
}

static BvMembers clone(BvFixture *fixture, const BvMembers *members) {
    BvMembers copy;
    assert_ok(bv_members_clone(&fixture->arena, members, &copy));
    return copy;
}

static void assert_same(const BvMembers *a, const BvMembers *b) {
    assert_int_equal(a->count * a->size, b->count * b->size);
    assert_memory_equal(a->values, b->values, a->count * a->size * sizeof(double));
}

/* Of two numbers. The tolerance is four standard errors of a variance. */
static void assert_moments(const BvMembers *members, double mean_tolerance, double variance) {
    double mean[2], spread[2], product = 0, count = (double)members->count;
    double tolerance = 4 * variance * sqrt(2 / count);
    bv_members_mean(members, mean);
    bv_members_spread(members, spread);
    for (size_t k = 0; k < members->count; k++)
        product += (bv_member(members, k)[0] - mean[0]) * (bv_member(members, k)[1] - mean[1]);
    assert_near(mean[0], 3, mean_tolerance);
    assert_near(mean[1], -4, mean_tolerance);
    assert_near(spread[0] * spread[0], variance, tolerance);
    assert_near(spread[1] * spread[1], variance, tolerance);
    assert_near(product / (count - 1), 0, tolerance);
}

static BvMembers at_points(BvFixture *fixture, BvModel *model, const BvLinear *map,
                           const BvMembers *members) {
    BvMembers values;
    double *state = bv_test_vector(fixture, model->space.size);
    assert_ok(bv_members_create(&fixture->arena, members->count, map->range.size, &values));
    for (size_t k = 0; k < members->count; k++) {
        bv_space_scatter(&model->space, bv_member(members, k), state);
        assert_ok(bv_linear_apply(map, state, bv_member(&values, k)));
    }
    return values;
}

/* H B H' comes from the square root's adjoint, which the draws do not use. */
static void the_start_has_the_covariance_b(void **state) {
    BvFixture *fixture = bv_fixture(state);
    if (fixture->team.size > 1)
        skip();
    static const BvSample samples[] = {{BV_FIELD_HEIGHT, 45, 0},
                                       {BV_FIELD_HEIGHT, 45, 15},
                                       {BV_FIELD_U, 55, 0},
                                       {BV_FIELD_V, 45, 15}};
    enum {
        COUNT = BV_LENGTH(samples)
    };
    Case sphere = on_sphere(fixture, &fixture->team, "{ensemble: {members: 2000}}");
    BvModel *model = sphere.setup.model;
    const BvCovariance *covariance = sphere.setup.background_error;
    BvLinear sampler, root, product;
    assert_ok(model->operations->sampler(model, &fixture->arena, COUNT, samples, &sampler));
    assert_ok(covariance->square_root(covariance, &fixture->arena, model, &root));
    assert_ok(bv_linear_compose(&fixture->arena, &sampler, &root, &product));
    BvMembers values = at_points(fixture, model, &sampler, &sphere.ensemble->members);
    double mean[COUNT], guess[COUNT], *rows[COUNT], worst = 0;
    size_t size = root.domain.size;
    bv_members_mean(&values, mean);
    assert_ok(bv_linear_apply(&sampler, sphere.task.first_guess, guess));
    for (size_t i = 0; i < COUNT; i++) {
        double unit[COUNT] = {0};
        unit[i] = 1;
        rows[i] = bv_test_vector(fixture, size);
        assert_ok(bv_linear_apply_adjoint(&product, unit, rows[i]));
        assert_near(mean[i], guess[i], 1e-8);
        for (size_t j = 0; j <= i; j++) {
            double sum = 0, scale = sqrt(bv_vector_dot(size, rows[i], rows[i]) *
                                         bv_vector_dot(size, rows[j], rows[j]));
            for (size_t k = 0; k < values.count; k++)
                sum += (bv_member(&values, k)[i] - mean[i]) * (bv_member(&values, k)[j] - mean[j]);
            worst = fmax(worst, fabs(sum / 1999 - bv_vector_dot(size, rows[i], rows[j])) / scale);
        }
    }
    print_message("largest error of a covariance, over the standard deviations: %.3f\n", worst);
    assert_between(worst, 0, 4 * sqrt(2.0 / 2000));
}

static void random_errors_have_their_variance(void **state) {
    BvFixture *fixture = bv_fixture(state);
    Case toy;
    assert_ok(try_toy(
        fixture, "{ensemble: {members: 2000, model_error: 2, inflation: {additive: 3}}}", &toy));
    const BvMembers *members = &toy.ensemble->members;
    assert_moments(members, 1e-12, 1);
    assert_ok(bv_ensemble_relax(toy.ensemble, CENTRE, members, members));
    assert_moments(members, 1e-12, 1 + 9);
    bv_members_rescale(members, 0, NULL);
    assert_ok(bv_ensemble_advance(toy.ensemble, members, 0, 9 * BV_HOUR / 2));
    assert_moments(members, 4 * sqrt(3.0 / 2000), 4 * 4.5 / 6);
}

static void inflation_follows_its_formulas(void **state) {
    BvFixture *fixture = bv_fixture(state);
    double before[] = {1, 0, 2, 5, 6, 10}, after[] = {4, 7, 5, 3, 3, 5};
    const BvMembers prior = {3, 2, before}, analysis = {3, 2, after};
    const double prior_mean[] = {3, 5}, mean[] = {4, 5};
    const double prior_spread[] = {sqrt(7), 5}, spread[] = {1, 2};
    Case toy;
    assert_ok(try_toy(
        fixture, "{ensemble: {members: 3, inflation: {multiplicative: 1.5, relaxation: 0.25}}}",
        &toy));
    BvEnsembleRun run = {.equivalents = clone(fixture, &prior), .centre = clone(fixture, &prior)};
    bv_ensemble_inflate(toy.ensemble, &run);
    BvMembers perturbations = clone(fixture, &analysis), spreads = clone(fixture, &analysis);
    assert_ok(bv_ensemble_relax(toy.ensemble, CENTRE, &prior, &perturbations));
    assert_ok(
        try_toy(fixture, "{ensemble: {members: 3, inflation: {relaxation_spread: 0.75}}}", &toy));
    assert_ok(bv_ensemble_relax(toy.ensemble, CENTRE, &prior, &spreads));
    for (size_t n = 0; n < BV_LENGTH(before); n++) {
        size_t i = n % 2;
        double old = before[n] - prior_mean[i], new = after[n] - mean[i];
        assert_near(run.centre.values[n], prior_mean[i] + 1.5 * old, 1e-13);
        assert_near(perturbations.values[n], mean[i] + 0.75 * new + 0.25 * old, 1e-13);
        assert_near(spreads.values[n],
                    mean[i] + new *(0.75 * prior_spread[i] + 0.25 * spread[i]) / spread[i], 1e-13);
    }
    assert_same(&run.equivalents, &run.centre);
}

/* An analysis that halves the perturbations in the north alone. */
static void spread_is_put_back_where_it_was_lost(void **state) {
    BvFixture *fixture = bv_fixture(state);
    Case sphere = on_sphere(fixture, &fixture->team,
                            "{ensemble: {members: 6, inflation: {relaxation_spread: 1}}}");
    BvModel *model = sphere.setup.model;
    BvPoints points;
    assert_ok(model->operations->points(model, &fixture->arena, &points));
    BvMembers prior = clone(fixture, &sphere.ensemble->members);
    bv_members_to_perturbations(&prior, 1);
    BvMembers analysis = clone(fixture, &prior);
    BvMembers values = at_points(fixture, model, &points.to_points, &prior);
    double *local = bv_test_vector(fixture, model->space.size);
    double *wanted = bv_test_vector(fixture, values.size),
           *got = bv_test_vector(fixture, values.size);
    bv_members_spread(&values, wanted);
    for (size_t k = 0; k < prior.count; k++) {
        for (size_t i = 0; i < values.size; i++)
            bv_member(&values, k)[i] *= 0.75 - 0.25 * points.latitudes[i % points.count] / 90;
        assert_ok(bv_linear_apply(&points.from_points, bv_member(&values, k), local));
        assert_ok(bv_space_gather(&model->space, local, bv_member(&analysis, k)));
    }
    assert_ok(bv_ensemble_relax(sphere.ensemble, CENTRE, &prior, &analysis));
    values = at_points(fixture, model, &points.to_points, &analysis);
    bv_members_spread(&values, got);
    double ratios[2] = {0};
    for (size_t i = 0; i < values.size; i++)
        ratios[points.latitudes[i % points.count] > 0] +=
            got[i] / wanted[i] / ((double)values.size / 2);
    assert_near(ratios[0], 1, 0.02);
    assert_near(ratios[1], 1, 0.02);
}

static BvEnsembleRun pass_window(BvFixture *fixture, Case *sphere) {
    BvObservation rows[] = {{CENTRE - BV_HOUR, 30, .longitude = 40},
                            {CENTRE + 3 * BV_HOUR, -50, .longitude = 200}};
    BvObservations table = {rows, BV_LENGTH(rows), .text = "", .operators = bv_operators};
    BvEnsembleRun run;
    assert_ok(bv_ensemble_run(sphere->ensemble, &fixture->arena, &sphere->task.window, &table, true,
                              &run));
    assert_ok(bv_ensemble_relax(sphere->ensemble, CENTRE, &run.centre, &run.end));
    return run;
}

static void any_rank_count_gives_the_bits_of_one(void **state) {
    static const char yaml[] = "{ensemble: {members: 3, model_error: 0.3, inflation: "
                               "{additive: 0.2, relaxation: 0.2, relaxation_spread: 0.5}}}";
    BvFixture *fixture = bv_fixture(state);
    Case shared = on_sphere(fixture, &fixture->team, yaml);
    Case alone = on_sphere(fixture, &fixture->alone, yaml);
    assert_between(shared.ensemble->group.model->team->size, 1, (fixture->team.size + 2) / 3.0);
    BvEnsembleRun a = pass_window(fixture, &shared), b = pass_window(fixture, &alone);
    assert_same(&a.equivalents, &b.equivalents);
    assert_same(&a.centre, &b.centre);
    assert_same(&a.end, &b.end);
    for (int slot = 0; slot < a.timeslot_count; slot++)
        assert_same(&a.timeslots[slot], &b.timeslots[slot]);
}

static void a_run_observes_each_row_at_its_timeslot(void **state) {
    BvFixture *fixture = bv_fixture(state);
    Case sphere = on_sphere(fixture, &fixture->team, "{ensemble: {members: 2}}");
    BvEnsembleRun run = pass_window(fixture, &sphere);
    BvModel *model = sphere.setup.model;
    const BvSample samples[] = {{BV_FIELD_HEIGHT, 30, 40}, {BV_FIELD_HEIGHT, -50, 200}};
    double *member = bv_test_vector(fixture, model->space.size), values[2];
    double *whole = bv_test_vector(fixture, model->space.global_size);
    BvLinear sampler;
    assert_ok(model->operations->sampler(model, &fixture->arena, 2, samples, &sampler));
    bv_space_scatter(&model->space, bv_member(&sphere.ensemble->members, 1), member);
    for (int row = 0; row < 2; row++) {
        double *later = bv_test_advanced(fixture, model, member, (2 + 4 * row) * BV_HOUR);
        assert_ok(bv_linear_apply(&sampler, later, values));
        assert_near(bv_member(&run.equivalents, 1)[row], values[row], 1e-8);
    }
    assert_ok(bv_space_gather(&model->space, bv_test_advanced(fixture, model, member, 3 * BV_HOUR),
                              whole));
    for (size_t i = 0; i < run.centre.size; i++)
        assert_near(bv_member(&run.centre, 1)[i], whole[i], 1e-8);
}

static void a_failure_names_its_member_on_every_rank(void **state) {
    BvFixture *fixture = bv_fixture(state);
    Case sphere = on_sphere(fixture, &fixture->team, "{ensemble: {members: 3}}");
    const BvMembers *members = &sphere.ensemble->members;
    bv_vector_scale(members->size, 1e3, bv_member(members, 1));
    assert_error(bv_ensemble_advance(sphere.ensemble, members, 0, BV_HOUR), BV_ERROR_RUNTIME,
                 "member 2: ");
}

static void what_cannot_work_is_refused(void **state) {
    BvFixture *fixture = bv_fixture(state);
    Case toy;
    assert_error(try_toy(fixture, "{balance: {iau: true}}", &toy), BV_ERROR_INPUT, "balance.iau");
    assert_error(try_toy(fixture, "{tuning: {adapt: both}}", &toy), BV_ERROR_INPUT, "tuning.adapt");
    assert_error(try_toy(fixture, "{ensemble: {files: a.nc}}", &toy), BV_ERROR_INPUT,
                 "reads no members");
    assert_ok(try_toy(fixture, "{balance: {iau: false}, tuning: {adapt: observations}}", &toy));
    toy.toy.model.space.global_size = (size_t)1 << 45;
    assert_error(try_start(fixture, "{}", &toy), BV_ERROR_INPUT, "GB on every rank");
}

BV_TEST_MAIN(BV_TEST(the_start_has_the_covariance_b), BV_TEST(random_errors_have_their_variance),
             BV_TEST(inflation_follows_its_formulas), BV_TEST(spread_is_put_back_where_it_was_lost),
             BV_TEST(any_rank_count_gives_the_bits_of_one),
             BV_TEST(a_run_observes_each_row_at_its_timeslot),
             BV_TEST(a_failure_names_its_member_on_every_rank),
             BV_TEST(what_cannot_work_is_refused))
