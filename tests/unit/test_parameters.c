/* Model parameters: the models' operations, and their estimation against dense algebra. */
/* Ranks: 1 3 */
#include "api/covariance.h"
#include "support/analysis.h"
#include "support/model_setup.h"

#include <lapacke.h>
#include <math.h>

enum {
    PARAMETERS = 3, /* diffusion, drag, and the model's own */
    SLOTS = 7,
    COUNT = 3 * SLOTS
};

typedef struct {
    const char *model, *own;
    double values[PARAMETERS];
} Case;

static const Case cases[] = {{"shallow-water", "equivalent_depth", {20000, 200000, 8000}},
                             {"barotropic", "deformation_radius", {20000, 200000, 2e6}}};

static BvTestModel configured(BvFixture *fixture, Case chosen) {
    return bv_test_model(fixture,
                         "model: {name: %s, truncation: 7, diffusion: {e_folding: %.0fs}, drag: "
                         "%.0fs, %s: %.17g, time_step: 30min}\ninitial: {case: williamson6}",
                         chosen.model, chosen.values[0], chosen.values[1], chosen.own,
                         chosen.values[2]);
}

static BvTestAnalysis start_analysis(BvFixture *fixture, BvTestModel made) {
    BvConfig *config = NULL;
    BvCovariance *covariance = NULL;
    assert_ok(bv_config_parse(&fixture->arena, "b.yaml", "length_scale: 1500km", &config));
    assert_ok(made.model->operations->covariance(made.model, &fixture->arena, config, &covariance));
    return bv_test_analysis(fixture, made.model, covariance, made.state);
}

static BvSample place(int j) {
    static const BvField fields[] = {BV_FIELD_HEIGHT, BV_FIELD_U, BV_FIELD_V};
    return (BvSample){fields[j % 3], 65 * sin(1.7 * j), 17.0 * j};
}

static BvDuration when(int j) {
    return j / 3 * BV_HOUR;
}

static BvLinear sampler(BvFixture *fixture, BvModel *model, int j) {
    BvSample sample = place(j);
    BvLinear linear;
    assert_ok(model->operations->sampler(model, &fixture->arena, 1, &sample, &linear));
    return linear;
}

static void equivalents(BvFixture *fixture, BvTestModel made, double values[COUNT]) {
    for (int j = 0; j < COUNT; j++) {
        BvLinear sample = sampler(fixture, made.model, j);
        assert_ok(bv_linear_apply(
            &sample, bv_test_advanced(fixture, made.model, made.state, when(j)), &values[j]));
    }
}

static double innovation(int j) {
    return 3 * cos(2.3 * j);
}

/* With errors of 1. */
static BvTestAnalysis observed(BvFixture *fixture, BvTestModel made) {
    BvTestAnalysis analysis = start_analysis(fixture, made);
    double background[COUNT];
    equivalents(fixture, made, background);
    for (int j = 0; j < COUNT; j++)
        bv_test_observe(&analysis, j < 3 ? 1 : when(j), place(j), background[j] + innovation(j), 1);
    return analysis;
}

/* The response to a parameter's logarithm, by fourth-order differences between whole runs of models
 * that are configured apart. It uses none of the operations under test. */
static void response(BvFixture *fixture, Case chosen, int k, double column[COUNT]) {
    static const double offsets[] = {-2, -1, 1, 2}, weights[] = {1, -8, 8, -1}, step = 1e-3;
    bv_vector_zero(COUNT, column);
    for (size_t i = 0; i < BV_LENGTH(offsets); i++) {
        Case moved = chosen;
        double values[COUNT];
        moved.values[k] *= 1 + offsets[i] * step;
        equivalents(fixture, configured(fixture, moved), values);
        bv_vector_add(COUNT, weights[i] / (12 * step), values, column);
    }
}

/* Row j of H M U. */
static void state_row(BvFixture *fixture, BvTestModel made, const BvLinear *root, int j,
                      double *row) {
    BvModel *model = made.model;
    BvLinear sample = sampler(fixture, model, j), tangent;
    double *late = bv_test_advanced(fixture, model, made.state, 0), one = 1;
    double *early = bv_test_vector(fixture, model->space.size);
    assert_ok(model->operations->linearise(model, &fixture->arena, when(j), late, &tangent));
    assert_ok(bv_linear_apply_adjoint(&sample, &one, late));
    assert_ok(bv_linear_apply_adjoint(&tangent, late, early));
    assert_ok(bv_linear_apply_adjoint(root, early, row));
}

/* v = Z' (Z Z' + I)^-1 d, with the parameters last. */
static double *dense_control(BvFixture *fixture, Case chosen, BvTestModel made,
                             const BvLinear *root, double std) {
    size_t size = root->domain.size + PARAMETERS;
    double *rows = bv_test_vector(fixture, COUNT * size), *control = bv_test_vector(fixture, size);
    double system[COUNT][COUNT], weights[COUNT];
    for (int k = 0; k < PARAMETERS; k++) {
        response(fixture, chosen, k, weights);
        for (int j = 0; j < COUNT; j++)
            rows[j * size + root->domain.size + k] = std * weights[j];
    }
    for (int j = 0; j < COUNT; j++)
        state_row(fixture, made, root, j, rows + j * size);
    for (int j = 0; j < COUNT; j++) {
        weights[j] = innovation(j);
        for (int i = 0; i < COUNT; i++)
            system[j][i] = (i == j) + bv_vector_dot(size, rows + i * size, rows + j * size);
    }
    assert_int_equal(LAPACKE_dposv(LAPACK_ROW_MAJOR, 'U', COUNT, 1, *system, COUNT, weights, 1), 0);
    for (int j = 0; j < COUNT; j++)
        bv_vector_add(size, weights[j], rows + j * size, control);
    return control;
}

static void compare_with_dense_algebra(BvFixture *fixture, Case chosen) {
    const double std = 0.1, room = log(5);
    BvTestModel made = configured(fixture, chosen);
    BvModel *model = made.model;
    BvTestAnalysis analysis = observed(fixture, made);
    const BvCovariance *covariance = analysis.setup.background_error;
    BvLinear root;
    assert_ok(covariance->square_root(covariance, &fixture->arena, model, &root));
    const double *control = dense_control(fixture, chosen, made, &root, std);
    const char *settings = NULL;
    assert_ok(bv_arena_format(&fixture->arena, &settings,
                              "{outer_loops: [{iterations: 60}], tolerance: 1e-13, "
                              "parameters: [diffusion, drag, %s]}",
                              chosen.own));
    double *start = analysis.task.analysed_start = bv_test_vector(fixture, model->space.size);
    assert_ok(bv_test_analyse(&analysis, settings));
    for (size_t k = 0; k < PARAMETERS; k++) {
        BvParameter found;
        assert_true(model->operations->parameter(model, k, &found));
        double change = room * tanh(std * control[root.domain.size + k] / room);
        assert_between(fabs(change), 1e-4, 1);
        assert_near(found.value / chosen.values[k], exp(change), 1e-8);
    }
    double *increment = bv_test_vector(fixture, model->space.size), size = 0, error = 0;
    assert_ok(bv_linear_apply(&root, control, increment));
    bv_vector_add(model->space.size, -1, made.state, start);
    bv_vector_add(model->space.size, -1, increment, start);
    assert_ok(bv_space_dot(&model->space, increment, increment, &size));
    assert_ok(bv_space_dot(&model->space, start, start, &error));
    assert_between(sqrt(error / size), 0, 1e-8);
}

static void one_outer_loop_is_the_best_linear_estimate(void **state) {
    for (size_t i = 0; i < BV_LENGTH(cases); i++)
        compare_with_dense_algebra(bv_fixture(state), cases[i]);
}

static double estimated_depth(BvFixture *fixture, const char *method) {
    BvTestModel made = configured(fixture, cases[0]);
    BvTestAnalysis analysis = observed(fixture, made);
    const char *settings = NULL;
    BvParameter depth;
    assert_ok(bv_arena_format(&fixture->arena, &settings,
                              "{%s, tolerance: 1e-7, parameters: equivalent_depth}", method));
    assert_ok(bv_test_analyse(&analysis, settings));
    assert_true(made.model->operations->parameter(made.model, 2, &depth));
    return depth.value;
}

static void the_dual_and_the_full_form_find_the_same_estimate(void **state) {
    BvFixture *fixture = bv_fixture(state);
    double expected = estimated_depth(fixture, "outer_loops: [{}, {}, {}, {}, {}, {}, {}, {}]");
    double change = fabs(expected - cases[0].values[2]);
    assert_between(change, 1, 1000);
    assert_near(
        estimated_depth(fixture, "method: 4dpsas, outer_loops: [{}, {}, {}, {}, {}, {}, {}, {}]"),
        expected, 1e-5 * change);
    assert_near(estimated_depth(fixture, "method: 4dvar-full, iterations: 1000"), expected,
                1e-4 * change);
}

static void a_set_parameter_gives_the_bits_of_a_configured_one(void **state) {
    BvFixture *fixture = bv_fixture(state);
    for (size_t i = 0; i < BV_LENGTH(cases); i++) {
        BvTestModel made = configured(fixture, cases[i]);
        BvModel *model = made.model;
        Case moved = cases[i];
        (void)bv_test_advanced(fixture, model, made.state, BV_HOUR); /* it now holds weights */
        for (size_t k = 0; k < PARAMETERS; k++) {
            model->operations->set_parameter(model, k, moved.values[k] *= 1.5);
            assert_memory_equal(
                bv_test_advanced(fixture, model, made.state, BV_HOUR),
                bv_test_advanced(fixture, configured(fixture, moved).model, made.state, BV_HOUR),
                model->space.size * sizeof(double));
        }
    }
}

static void other_resolutions_get_the_same_diffusion_coefficient(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvTestModel fine =
        bv_test_model(fixture, "model: {truncation: 14, diffusion: {e_folding: 1h}}\n"
                               "initial: {case: williamson6}");
    /* Del^4 acts at degree 14 (14 x 15 / (7 x 8))^2 = 14.0625 times as fast as at degree 7. */
    BvTestModel coarse = bv_test_model(fixture, "model: {truncation: 7, diffusion: {e_folding: "
                                                "22500s}}\ninitial: {case: williamson6}");
    const BvModelOperations *operations = fine.model->operations;
    BvModel *before = NULL, *gone = NULL, *after = NULL;
    BvArena brief = {0};
    BvDuration step = coarse.model->time_step;
    assert_ok(operations->at_resolution(fine.model, &fixture->arena, 7, step, &before));
    assert_ok(operations->at_resolution(before, &brief, 5, step, &gone));
    bv_arena_release(&brief);
    operations->set_parameter(fine.model, 0, 1600);
    assert_ok(operations->at_resolution(fine.model, &fixture->arena, 7, step, &after));
    const double *expected = bv_test_advanced(fixture, coarse.model, coarse.state, BV_HOUR);
    BvModel *relatives[] = {before, after};
    for (size_t r = 0; r < BV_LENGTH(relatives); r++) {
        const double *found = bv_test_advanced(fixture, relatives[r], coarse.state, BV_HOUR);
        for (size_t i = 0; i < before->space.size; i++)
            assert_near(found[i], expected[i], 1e-10);
    }
}

static void the_gradient_is_right_at_each_resolution_and_precision(void **state) {
    BvFixture *fixture = bv_fixture(state);
    static const char *const settings[] = {
        "{outer_loops: [{truncation: 5}, {truncation: 7}], precision: single, "
        "parameters: [equivalent_depth, diffusion, drag]}",
        "{outer_loops: [{truncation: 5}], parameters: {drag: {from: 2000-01-01T00:00Z}}}",
        "{outer_loops: [{truncation: 5}], parameters: {diffusion: {std: 1}, "
        "deformation_radius: {std: 1, minimum: 1900km, maximum: 2100km}}}"};
    for (size_t i = 0; i < BV_LENGTH(settings); i++) {
        BvTestAnalysis analysis = observed(fixture, configured(fixture, cases[i / 2]));
        BvChecks checks = bv_test_checks(&analysis, settings[i]);
        assert_true(checks.count > 0);
        for (size_t k = 0; k < checks.count; k++)
            if (!checks.items[k].passed)
                fail_msg("%s: %s", settings[i], checks.items[k].name);
    }
}

static void bad_requests_are_refused(void **state) {
    BvFixture *fixture = bv_fixture(state);
    static const char *const requests[][2] = {
        {"parameters: deformation_radius", "it has: diffusion, drag, equivalent_depth"},
        {"parameters: [drag]", "model.drag is switched off"},
        {"parameters: [equivalent_depth]", "model.equivalent_depth is switched off"},
        {"parameters: [diffusion, diffusion]", "given twice"},
        {"parameters: [{diffusion: {std: 1}}]", "must be a name"},
        {"parameters: {diffusion: 0.1}", "must be a section"},
        {"parameters: {diffusion: {sd: 0.1}}", "unknown key"},
        {"parameters: {diffusion: {std: 0}}", "must be above 0"},
        {"parameters: {diffusion: {minimum: 2e5}}", "hold model.diffusion, which is 100000"},
        {"{method: fgat, parameters: diffusion}", "fgat cannot estimate"},
        {"{method: none, parameters: diffusion}", "none cannot estimate"}};
    BvTestModel made = bv_test_model(fixture, "model: {truncation: 7, diffusion: {order: 2, "
                                              "coefficient: 1e5}}\ninitial: {case: williamson6}");
    BvTestAnalysis analysis = start_analysis(fixture, made);
    for (size_t i = 0; i < BV_LENGTH(requests); i++)
        assert_error(bv_test_analyse(&analysis, requests[i][0]), BV_ERROR_INPUT, requests[i][1]);
}

BV_TEST_MAIN(BV_TEST(one_outer_loop_is_the_best_linear_estimate),
             BV_TEST(the_dual_and_the_full_form_find_the_same_estimate),
             BV_TEST(a_set_parameter_gives_the_bits_of_a_configured_one),
             BV_TEST(other_resolutions_get_the_same_diffusion_coefficient),
             BV_TEST(the_gradient_is_right_at_each_resolution_and_precision),
             BV_TEST(bad_requests_are_refused))
