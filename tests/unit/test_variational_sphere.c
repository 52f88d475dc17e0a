/* The variational methods on the sphere, against dense algebra on one rank. */
/* Ranks: 1 3 */
#include "model/models.h"
#include "support/analysis.h"
#include "variational/digital_filter.h"

#include <lapacke.h>
#include <math.h>

enum {
    COUNT = 21,
    SLOTS = 7,
    CENTRE = 3
};

static const char *const models[] = {"shallow-water", "barotropic"};

typedef struct {
    BvFixture *fixture;
    BvModel *model;
    BvCovariance *covariance;
    BvLinear root;
    double *states[SLOTS]; /* of the background */
    BvLinear steps[SLOTS];
} World;

static BvConfig *section(BvFixture *fixture, const char *text) {
    BvConfig *config = NULL;
    assert_ok(bv_config_parse(&fixture->arena, "test.yaml", text, &config));
    return config;
}

static World make_world(BvFixture *fixture, const BvTeam *team, const char *name, int truncation) {
    World world = {.fixture = fixture};
    BvArena *arena = &fixture->arena;
    BvConfig *initial = section(fixture, "case: williamson6");
    const char *settings = NULL;
    BvTime time = 0;
    assert_ok(bv_arena_format(arena, &settings, "{name: %s, truncation: %d}", name, truncation));
    assert_ok(bv_model_create(arena, team, section(fixture, settings), initial, &world.model));
    BvModel *model = world.model;
    assert_ok(model->operations->covariance(model, arena, section(fixture, "length_scale: 1200km"),
                                            &world.covariance));
    assert_ok(world.covariance->square_root(world.covariance, arena, model, &world.root));
    double *state = bv_test_vector(fixture, model->space.size);
    assert_ok(model->operations->initial_state(model, initial, &time, state));
    for (int slot = 0; slot < SLOTS; slot++) {
        world.states[slot] = bv_test_vector(fixture, model->space.size);
        bv_vector_copy(model->space.size, state, world.states[slot]);
        assert_ok(model->operations->linearise(model, arena, BV_HOUR, state, &world.steps[slot]));
    }
    return world;
}

static BvTestAnalysis begin(const World *world) {
    return bv_test_analysis(world->fixture, world->model, world->covariance, world->states[0]);
}

static double *image(const World *world, const BvLinear *linear, const double *input) {
    double *output = bv_test_vector(world->fixture, linear->range.size);
    assert_ok(bv_linear_apply(linear, input, output));
    return output;
}

static double *preimage(const World *world, const BvLinear *linear, const double *input) {
    double *output = bv_test_vector(world->fixture, linear->domain.size);
    assert_ok(bv_linear_apply_adjoint(linear, input, output));
    return output;
}

static BvLinear sampler(const World *world, size_t count, const BvSample *samples) {
    BvLinear linear;
    assert_ok(world->model->operations->sampler(world->model, &world->fixture->arena, count,
                                                samples, &linear));
    return linear;
}

/* One observation of each field in each timeslot. */
typedef struct {
    BvSample samples[COUNT];
    double values[COUNT], errors[COUNT];
} Network;

static Network make_network(const World *world) {
    Network network;
    BvRandom random = bv_random(1, "network", 0, 0);
    for (int i = 0; i < COUNT; i++) {
        network.samples[i] = (BvSample){i % 3, 180 * bv_random_uniform(random, i) - 90,
                                        360 * bv_random_uniform(random, COUNT + i)};
        network.errors[i] = i % 3 == BV_FIELD_HEIGHT ? 5 : 0.5;
        BvLinear h = sampler(world, 1, &network.samples[i]);
        network.values[i] = *image(world, &h, world->states[i / 3]) +
                            4 * network.errors[i] * bv_random_normal(random, 2 * COUNT + i);
    }
    return network;
}

static BvTestAnalysis observe(const World *world, const Network *network) {
    BvTestAnalysis run = begin(world);
    for (int i = 0; i < COUNT; i++)
        bv_test_observe(&run, i < 3 ? 1 : i / 3 * BV_HOUR, network->samples[i], network->values[i],
                        network->errors[i]);
    return run;
}

/* The whole analysis increment. */
static double *increment_of(BvTestAnalysis *run, const char *settings) {
    const BvSpace *space = &run->setup.model->space;
    double *whole = bv_test_vector(run->fixture, space->global_size);
    assert_ok(bv_test_analyse(run, settings));
    bv_vector_add(space->size, -1, run->task.background, run->task.analysis);
    assert_ok(bv_space_gather(space, run->task.analysis, whole));
    return whole;
}

/* Compares height and wind on the grid, each to its own size: in a state, height dwarfs wind. */
static void assert_close(const World *alone, const double *whole, const double *expected,
                         double tolerance) {
    BvModel *model = alone->model;
    double *state = bv_test_vector(alone->fixture, model->space.size);
    bv_space_scatter(&model->space, whole, state);
    bv_vector_add(model->space.size, -1, expected, state);
    BvFields error, size;
    assert_ok(model->operations->to_fields(model, &alone->fixture->arena, state, &error));
    assert_ok(model->operations->to_fields(model, &alone->fixture->arena, expected, &size));
    size_t points = (size_t)model->grid.rows * model->grid.columns;
    for (int field = 0; field <= BV_FIELD_V; field++)
        assert_between(sqrt(bv_vector_dot(points, error.values[field], error.values[field]) /
                            bv_vector_dot(points, size.values[field], size.values[field])),
                       0, tolerance);
}

/* H M U, or H U, a column at a time: no adjoint takes part. */
static double *dense_operator(const World *world, const BvLinear *h, bool evolving) {
    size_t size = world->root.domain.size;
    double *matrix = bv_test_vector(world->fixture, COUNT * size);
    double *unit = bv_test_vector(world->fixture, size);
    for (size_t j = 0; j < size; j++) {
        unit[j] = 1;
        const double *state = image(world, &world->root, unit), *values = NULL;
        unit[j] = 0;
        for (int slot = 0; slot < SLOTS; slot++) {
            if (slot > 0 && evolving)
                state = image(world, &world->steps[slot - 1], state);
            if (slot == 0 || evolving)
                values = image(world, h, state);
            for (int i = 3 * slot; i < 3 * slot + 3; i++)
                matrix[i * size + j] = values[i];
        }
    }
    return matrix;
}

/* B G' (G B G' + R)^-1 d, at the analysis time. */
static double *dense_increment(const World *world, const Network *network, BvFormulation form) {
    BvModel *model = world->model;
    BvLinear h = sampler(world, COUNT, network->samples);
    size_t size = world->root.domain.size;
    const double *matrix = dense_operator(world, &h, form == BV_4DVAR);
    double system[COUNT][COUNT], weights[COUNT];
    for (int i = 0; i < COUNT; i++) {
        for (int k = 0; k < COUNT; k++)
            system[i][k] = bv_vector_dot(size, matrix + i * size, matrix + k * size);
        system[i][i] += pow(network->errors[i], 2);
        weights[i] = network->values[i] -
                     image(world, &h, world->states[form == BV_3DVAR ? CENTRE : i / 3])[i];
    }
    assert_int_equal(LAPACKE_dposv(LAPACK_ROW_MAJOR, 'U', COUNT, 1, *system, COUNT, weights, 1), 0);
    double *control = bv_test_vector(world->fixture, size);
    for (int i = 0; i < COUNT; i++)
        bv_vector_add(size, weights[i], matrix + i * size, control);
    double *increment = image(world, &world->root, control);
    if (form == BV_4DVAR) {
        bv_vector_add(model->space.size, 1, world->states[0], increment);
        assert_ok(model->operations->advance(model, CENTRE * BV_HOUR, increment));
        bv_vector_add(model->space.size, -1, world->states[CENTRE], increment);
    }
    return increment;
}

static void analysis_is_the_dense_gain(void **state) {
    static const char *const settings[] = {
        [BV_3DVAR] = "{method: 3dvar, tolerance: 1e-12, outer_loops: [{}]}",
        [BV_FGAT] = "{method: fgat, tolerance: 1e-12, outer_loops: [{}]}",
        [BV_4DVAR] = "{method: 4dvar, tolerance: 1e-12, outer_loops: [{}]}"};
    static const char *const dual[] = {
        [BV_3DVAR] = "{method: 3dpsas, tolerance: 1e-12, outer_loops: "
                     "[{iterations: 2}, {truncation: 5}, {}]}",
        [BV_4DVAR] = "{method: 4dpsas, tolerance: 1e-12, outer_loops: [{}]}"};
    BvFixture *fixture = bv_fixture(state);
    for (size_t m = 0; m < BV_LENGTH(models); m++) {
        World alone = make_world(fixture, &fixture->alone, models[m], 7);
        World world = make_world(fixture, &fixture->team, models[m], 7);
        Network network = make_network(&alone);
        BvTestAnalysis run = observe(&world, &network);
        for (BvFormulation form = BV_3DVAR; form <= BV_4DVAR; form++) {
            const double *expected = dense_increment(&alone, &network, form);
            assert_close(&alone, increment_of(&run, settings[form]), expected, 1e-8);
            if (dual[form])
                assert_close(&alone, increment_of(&run, dual[form]), expected, 1e-8);
        }
    }
}

/* FGAT's problem is linear. The coarse loop after a fine one must keep the small scales' Jb. */
static void outer_loops_of_any_resolution_reach_one_minimum(void **state) {
    BvFixture *fixture = bv_fixture(state);
    World world = make_world(fixture, &fixture->alone, models[0], 10);
    Network network = make_network(&world);
    BvTestAnalysis run = observe(&world, &network);
    const double *expected = dense_increment(&world, &network, BV_FGAT);
    increment_of(&run, "{method: fgat, tolerance: 1e-12, outer_loops: [{}]}");
    double jb = run.summary.jb;
    assert_close(&world,
                 increment_of(&run, "{method: fgat, tolerance: 1e-12, outer_loops: "
                                    "[{truncation: 5}, {iterations: 2}, {truncation: 7}, {}]}"),
                 expected, 1e-8);
    assert_near(run.summary.jb, jb, 1e-8 * jb);
    assert_error(bv_test_analyse(&run, "outer_loops: [{truncation: 11}]"), BV_ERROR_INPUT,
                 "above the model's");
}

/* The increment is P h d / (h'P h + r), where P is B in 3D-Var and M B M' in 4D-Var. The departure
 * is small, so that the model carries the increment linearly. */
static void one_observation_gives_a_column_of_the_covariance(void **state) {
    BvFixture *fixture = bv_fixture(state);
    World world = make_world(fixture, &fixture->alone, models[0], 10);
    BvSample sample = {BV_FIELD_HEIGHT, 50, 20};
    BvLinear h = sampler(&world, 1, &sample);
    const double one = 1, departure = 1e-3, error = 10;
    BvTestAnalysis run = begin(&world);
    bv_test_observe(&run, CENTRE * BV_HOUR, sample,
                    *image(&world, &h, world.states[CENTRE]) + departure, error);
    for (int steps = 0; steps <= CENTRE; steps += CENTRE) {
        double *column = preimage(&world, &h, &one);
        for (int slot = steps - 1; slot >= 0; slot--)
            column = preimage(&world, &world.steps[slot], column);
        column = image(&world, &world.root, preimage(&world, &world.root, column));
        for (int slot = 0; slot < steps; slot++)
            column = image(&world, &world.steps[slot], column);
        bv_vector_scale(world.model->space.size,
                        departure / (*image(&world, &h, column) + error * error), column);
        assert_close(&world, increment_of(&run, steps ? "method: 4dvar" : "method: 3dvar"), column,
                     1e-6);
    }
}

/* At the window's start the increment is B M'h d / (h'M B M'h + r), however large d is. */
static void one_observation_in_the_dual_form(void **state) {
    static const char *const settings[] = {"method: 3dpsas", "{method: 4dpsas, outer_loops: [{}]}"};
    BvFixture *fixture = bv_fixture(state);
    World world = make_world(fixture, &fixture->alone, models[0], 7);
    size_t size = world.model->space.size;
    BvSample sample = {BV_FIELD_HEIGHT, 50, 20};
    BvLinear h = sampler(&world, 1, &sample);
    const double one = 1, departure = 20, error = 10;
    BvTestAnalysis run = begin(&world);
    run.task.analysed_start = bv_test_vector(fixture, size);
    bv_test_observe(&run, CENTRE * BV_HOUR, sample,
                    *image(&world, &h, world.states[CENTRE]) + departure, error);
    for (int evolving = 0; evolving < 2; evolving++) {
        double *row = preimage(&world, &h, &one);
        for (int slot = evolving * CENTRE - 1; slot >= 0; slot--)
            row = preimage(&world, &world.steps[slot], row);
        double *column = image(&world, &world.root, preimage(&world, &world.root, row));
        bv_vector_scale(size, departure / (bv_vector_dot(size, row, column) + error * error),
                        column);
        double *increment = increment_of(&run, settings[evolving]);
        bv_vector_add(size, -1, world.states[0], run.task.analysed_start);
        if (evolving)
            assert_ok(bv_space_gather(&world.model->space, run.task.analysed_start, increment));
        assert_close(&world, increment, column, 1e-8);
    }
}

/* Plain conjugate gradients on I + Z Z' would not: they start each loop from the background. */
static void cut_short_the_dual_form_takes_the_primal_steps(void **state) {
#define LOOPS "outer_loops: [{iterations: 3}, {truncation: 5, iterations: 2}, {iterations: 4}]"
    BvFixture *fixture = bv_fixture(state);
    World world = make_world(fixture, &fixture->alone, models[0], 7);
    Network network = make_network(&world);
    BvTestAnalysis run = observe(&world, &network);
    assert_ok(bv_test_analyse(&run, "{method: 4dvar, precondition: false, " LOOPS "}"));
    double *expected = bv_test_vector(fixture, world.model->space.size);
    bv_vector_add(world.model->space.size, 1, run.task.analysis, expected);
    bv_vector_add(world.model->space.size, -1, run.task.background, expected);
    double reduction = run.summary.gradient_reduction;
    assert_close(&world, increment_of(&run, "{method: 4dpsas, " LOOPS "}"), expected, 1e-8);
    assert_near(run.summary.gradient_reduction, reduction, 1e-8 * reduction);
    assert_int_equal(run.summary.iterations, 9);
}

static void converged_outer_loops_meet_full_4dvar(void **state) {
    BvFixture *fixture = bv_fixture(state);
    World world = make_world(fixture, &fixture->alone, models[0], 7);
    Network network = make_network(&world);
    BvTestAnalysis run = observe(&world, &network);
    size_t size = world.model->space.size;
    double *full = bv_test_vector(fixture, size);
    bv_space_scatter(&world.model->space,
                     increment_of(&run, "{method: 4dvar-full, tolerance: 1e-11, iterations: 300}"),
                     full);
    assert_string_equal(run.summary.stop_reason, "tolerance");
    assert_close(&world, increment_of(&run, "{tolerance: 1e-4, outer_loops: [{}, {}, {}, {}, {}]}"),
                 full, 1e-8);
}

static void any_team_gives_the_same_bits(void **state) {
    const char *settings = "outer_loops: [{truncation: 6, iterations: 4, time_step: 30min}, "
                           "{truncation: 8, iterations: 3}]";
    BvFixture *fixture = bv_fixture(state);
    World alone = make_world(fixture, &fixture->alone, models[0], 10);
    World world = make_world(fixture, &fixture->team, models[0], 10);
    Network network = make_network(&alone);
    BvTestAnalysis one = observe(&alone, &network), all = observe(&world, &network);
    assert_memory_equal(increment_of(&one, settings), increment_of(&all, settings),
                        world.model->space.global_size * sizeof(double));
    assert_int_equal(all.summary.iterations, 7);
    assert_true(all.summary.jb + all.summary.jo_final < all.summary.jo_initial);
    const char *const others[] = {
        "{method: 4dpsas, outer_loops: [{truncation: 6, iterations: 2}, {iterations: 2}]}",
        "{method: 4dvar-full, iterations: 4}"};
    for (size_t i = 0; i < BV_LENGTH(others); i++)
        assert_memory_equal(increment_of(&one, others[i]), increment_of(&all, others[i]),
                            world.model->space.global_size * sizeof(double));
}

static void operators_and_chain_pass_their_checks(void **state) {
    BvFixture *fixture = bv_fixture(state);
    for (size_t m = 0; m < BV_LENGTH(models); m++) {
        World world = make_world(fixture, &fixture->team, models[m], 13);
        Network network = make_network(&world);
        BvTestAnalysis run = observe(&world, &network);
        BvChecks checks = bv_test_checks(&run, "outer_loops: [{truncation: 9}]");
        assert_int_equal(checks.count, 9);
        for (size_t i = 0; i < checks.count; i++) {
            const BvCheck *check = &checks.items[i];
            if (check->kind == BV_CHECK_ADJOINT)
                assert_between(check->errors[0], 0, 1e-12);
            else if (!check->linear)
                assert_between(check->decades, check->kind == BV_CHECK_GRADIENT ? 5 : 4, 8);
            assert_true(check->passed);
        }
    }
}

/* Dolph's filter is the one whose response has equal ripples from the cut-off on. */
static void the_filter_has_equal_ripples_in_its_stop_band(void **state) {
    (void)state;
    const double pi = acos(-1), period = 6;
    for (int count = 6; count <= 13; count++) {
        double weights[13], ripple = 1 / cosh((count - 1) * acosh(1 / cos(pi / period)));
        bv_dolph_weights(count, period, weights);
        for (int step = 0; step <= 60; step++) {
            double response = 0;
            for (int k = 0; k < count; k++)
                response += weights[k] * cos(pi * step / 60 * (k - (count - 1) / 2.0));
            if (step == 0 || step == 20)
                assert_near(response, step ? ripple : 1, 1e-13);
            else
                assert_between(response, step < 20 ? ripple : -ripple - 1e-13,
                               step < 20 ? 1 : ripple + 1e-13);
        }
    }
}

/* The Hessian of Jc in the control variable, a column at a time. */
static double *dense_penalty(const World *world, double weight) {
    BvModel *model = world->model;
    BvArena *arena = &world->fixture->arena;
    BvLinear norm;
    double low_pass[SLOTS], unit_energy = 0;
    bv_dolph_weights(SLOTS, 6, low_pass);
    assert_ok(model->operations->energy_root(model, arena, NULL, ~0U, &norm));
    assert_ok(bv_largest_energy(arena, model, &world->root, &unit_energy));
    size_t size = world->root.domain.size, rows = norm.range.size;
    double *unit = bv_test_vector(world->fixture, size);
    double *columns = bv_test_vector(world->fixture, size * rows);
    double *hessian = bv_test_vector(world->fixture, size * size);
    for (size_t j = 0; j < size; j++) {
        double *fast = bv_test_vector(world->fixture, model->space.size);
        unit[j] = 1;
        const double *state = image(world, &world->root, unit);
        unit[j] = 0;
        for (int slot = 0; slot < SLOTS; slot++) {
            if (slot > 0)
                state = image(world, &world->steps[slot - 1], state);
            bv_vector_add(model->space.size, (slot == CENTRE) - low_pass[slot], state, fast);
        }
        assert_ok(bv_linear_apply(&norm, fast, columns + j * rows));
        for (size_t i = 0; i <= j; i++)
            hessian[i * size + j] = hessian[j * size + i] =
                weight / unit_energy * bv_vector_dot(rows, columns + i * rows, columns + j * rows);
    }
    return hessian;
}

/* The v of (I + C + G' R^-1 G) v = G' R^-1 d, and v' C v / 2. */
static double *dense_filtered_control(const World *world, const Network *network, double weight,
                                      double *jc) {
    BvLinear h = sampler(world, COUNT, network->samples);
    size_t size = world->root.domain.size;
    const double *matrix = dense_operator(world, &h, true), *penalty = dense_penalty(world, weight);
    double *system = bv_test_vector(world->fixture, size * size);
    double *control = bv_test_vector(world->fixture, size);
    bv_vector_copy(size * size, penalty, system);
    for (size_t j = 0; j < size; j++)
        system[j * size + j] += 1;
    for (int i = 0; i < COUNT; i++) {
        const double *row = matrix + i * size, variance = pow(network->errors[i], 2);
        double departure = network->values[i] - image(world, &h, world->states[i / 3])[i];
        bv_vector_add(size, departure / variance, row, control);
        for (size_t j = 0; j < size; j++)
            bv_vector_add(size, row[j] / variance, row, system + j * size);
    }
    lapack_int order = (lapack_int)size;
    assert_int_equal(LAPACKE_dposv(LAPACK_ROW_MAJOR, 'U', order, 1, system, order, control, 1), 0);
    *jc = 0;
    for (size_t j = 0; j < size; j++)
        *jc += control[j] * bv_vector_dot(size, penalty + j * size, control) / 2;
    return control;
}

/* Later outer loops are compared with the linear problem, so the departures are made small. */
static void the_digital_filter_gives_the_dense_minimum(void **state) {
    static const char *const settings[] = {
        "{digital_filter: {weight: 300}, tolerance: 1e-12, outer_loops: [{iterations: 200}]}",
        "{digital_filter: {weight: 300}, tolerance: 1e-9, outer_loops: "
        "[{truncation: 4}, {iterations: 3}, {iterations: 200}]}"};
    BvFixture *fixture = bv_fixture(state);
    World alone = make_world(fixture, &fixture->alone, models[0], 6);
    World world = make_world(fixture, &fixture->team, models[0], 6);
    Network network = make_network(&alone);
    BvModel *model = alone.model;
    BvLinear h = sampler(&alone, COUNT, network.samples);
    double jc = 0, *control = dense_filtered_control(&alone, &network, 300, &jc);
    for (size_t k = 0; k < BV_LENGTH(settings); k++) {
        double scale = k ? 1e-3 : 1, *expected = image(&alone, &alone.root, control);
        Network scaled = network;
        for (int i = 0; i < COUNT; i++)
            scaled.values[i] +=
                (scale - 1) * (network.values[i] - image(&alone, &h, alone.states[i / 3])[i]);
        bv_vector_scale(model->space.size, scale, expected);
        bv_vector_add(model->space.size, 1, alone.states[0], expected);
        assert_ok(model->operations->advance(model, CENTRE * BV_HOUR, expected));
        bv_vector_add(model->space.size, -1, alone.states[CENTRE], expected);
        BvTestAnalysis run = observe(&world, &scaled);
        BvFindings findings = {.arena = &fixture->arena};
        run.task.findings = &findings;
        assert_close(&alone, increment_of(&run, settings[k]), expected, k ? 1e-4 : 1e-8);
        assert_string_equal(findings.figures[0].name, "jc");
        if (k > 0) /* the reported Jc is that of the nonlinear model */
            assert_near(findings.figures[0].value / (scale * scale * jc), 1, 1e-4);
    }
}

static void the_digital_filter_passes_the_checks(void **state) {
    BvFixture *fixture = bv_fixture(state);
    World world = make_world(fixture, &fixture->team, models[0], 10);
    Network network = make_network(&world);
    BvTestAnalysis run = observe(&world, &network);
    BvChecks checks =
        bv_test_checks(&run, "{digital_filter: true, outer_loops: [{truncation: 7}]}");
    assert_true(checks.count >= 9);
    for (size_t i = 0; i < checks.count; i++)
        assert_true(checks.items[i].passed);
}

BV_TEST_MAIN(BV_TEST(the_filter_has_equal_ripples_in_its_stop_band),
             BV_TEST(the_digital_filter_gives_the_dense_minimum),
             BV_TEST(the_digital_filter_passes_the_checks), BV_TEST(analysis_is_the_dense_gain),
             BV_TEST(outer_loops_of_any_resolution_reach_one_minimum),
             BV_TEST(one_observation_gives_a_column_of_the_covariance),
             BV_TEST(one_observation_in_the_dual_form),
             BV_TEST(cut_short_the_dual_form_takes_the_primal_steps),
             BV_TEST(converged_outer_loops_meet_full_4dvar), BV_TEST(any_team_gives_the_same_bits),
             BV_TEST(operators_and_chain_pass_their_checks))
