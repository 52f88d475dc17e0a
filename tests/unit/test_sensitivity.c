/* Gradients against finite differences, singular vectors against LAPACK's dense SVD, and the
 * targeting map against the Kalman filter's update of a dense covariance. */
/* Ranks: 1 3 */
#include "support/analysis.h"
#include "support/model_setup.h"
#include "variational/sensitivity.h"
#include "variational/targeting.h"

#include <lapacke.h>
#include <math.h>

enum {
    LEAD = 3 * BV_HOUR,
    VECTORS = 4,
    OBSERVED = 9
};

static const char *const models[] = {"shallow-water", "barotropic"};
static const BvBox REGION = {10, 70, 300, 60};

typedef struct {
    BvFixture *fixture;
    BvModel *model;
    double *state;
    BvLinearForecast forecast;
    BvLinear basis; /* E^-1/2 */
    BvCovariance *covariance;
} World;

static World make_world(BvFixture *fixture, const char *name) {
    BvArena *arena = &fixture->arena;
    BvConfig *shape = NULL;
    BvTestModel made = bv_test_model(
        fixture, "{model: {name: %s, truncation: 6}, initial: {case: williamson6}}", name);
    World world = {fixture, made.model, .state = made.state};
    const BvModelOperations *operations = made.model->operations;
    assert_ok(bv_linear_forecast(arena, made.model, made.state, LEAD, &REGION, &world.forecast));
    assert_ok(operations->energy_inverse_root(made.model, arena, &world.basis));
    assert_ok(bv_config_parse(arena, "test.yaml", "length_scale: 1500km", &shape));
    assert_ok(operations->covariance(made.model, arena, shape, &world.covariance));
    return world;
}

static double *image(const World *world, const BvLinear *linear, const double *input) {
    double *output = bv_test_vector(world->fixture, linear->range.size);
    assert_ok(bv_linear_apply(linear, input, output));
    return output;
}

static double *column(const World *world, const BvLinear *linear, size_t index) {
    double *unit = bv_test_vector(world->fixture, linear->domain.size);
    unit[index] = 1;
    return image(world, linear, unit);
}

static double *random_increment(const World *world, uint64_t member, double **coordinates) {
    *coordinates = bv_test_vector(world->fixture, world->basis.domain.size);
    bv_space_random(&world->basis.domain, bv_random(1, "increment", 0, member), *coordinates);
    return image(world, &world->basis, *coordinates);
}

/* By quadrature on the grid, which knows nothing of the spectral weights. */
static double energy_product(const World *world, const double *x, const double *y) {
    BvLinear root;
    assert_ok(world->model->operations->energy_root(world->model, &world->fixture->arena, NULL, ~0U,
                                                    &root));
    return bv_vector_dot(root.range.size, image(world, &root, x), image(world, &root, y));
}

static void the_inverse_root_keeps_energy_and_has_no_null_direction(void **state) {
    static const size_t sizes[] = {3 * 49 - 2, 49 - 1};
    for (size_t kind = 0; kind < BV_LENGTH(models); kind++) {
        World world = make_world(bv_fixture(state), models[kind]);
        double *first = NULL, *second = NULL, error = 1;
        const double *x = random_increment(&world, 0, &first),
                     *y = random_increment(&world, 1, &second);
        assert_int_equal(world.basis.domain.size, sizes[kind]);
        assert_near(energy_product(&world, x, y), bv_vector_dot(sizes[kind], first, second), 1e-11);
        assert_ok(bv_linear_adjoint_error(&world.basis, NULL, bv_random(1, "basis", 0, 0), &error));
        assert_near(error, 0, 1e-13);
    }
}

static double error_from(const World *world, const double *truth, double step,
                         const double *increment) {
    size_t size = world->model->space.size;
    double *state = bv_test_vector(world->fixture, size);
    bv_vector_copy(size, world->state, state);
    bv_vector_add(size, step, increment, state);
    state = bv_test_advanced(world->fixture, world->model, state, LEAD);
    bv_vector_add(size, -1, truth, state);
    const double *weighted = image(world, &world->forecast.norm, state);
    return bv_vector_dot(world->forecast.norm.range.size, weighted, weighted);
}

static void the_gradient_gives_the_change_of_error_in_any_direction(void **state) {
    for (size_t kind = 0; kind < BV_LENGTH(models); kind++) {
        World world = make_world(bv_fixture(state), models[kind]);
        BvForecastMeasure measure = {world.model, LEAD, world.state, world.forecast.norm,
                                     2 * BV_HOUR};
        BvErrorGradient found;
        assert_ok(bv_error_gradient(&world.fixture->arena, &measure, 0, world.state, 1e-5, &found));
        assert_near(found.slope / found.norm, 1, 1e-8);
        for (uint64_t member = 0; member < 3; member++) {
            double *coordinates = NULL, step = 1e-5;
            const double *increment = random_increment(&world, member, &coordinates);
            double change = error_from(&world, world.state, step, increment) -
                            error_from(&world, world.state, -step, increment);
            assert_near(change / (2 * step), energy_product(&world, found.gradient, increment),
                        1e-8 * found.norm);
        }
    }
}

/* F M x, in the place of row `index`. */
static void put_forecast(const World *world, const double *increment, size_t index, double *rows) {
    const BvLinear *norm = &world->forecast.norm;
    assert_ok(bv_linear_apply(norm, image(world, &world->forecast.tangent, increment),
                              rows + index * norm->range.size));
}

static void singular_vectors_match_a_dense_svd_and_the_nonlinear_model(void **state) {
    for (size_t kind = 0; kind < BV_LENGTH(models); kind++) {
        BvFixture *fixture = bv_fixture(state);
        World world = make_world(fixture, models[kind]);
        size_t size = world.basis.domain.size, length = world.forecast.norm.range.size;
        double *matrix = bv_test_vector(fixture, size * length),
               *right = bv_test_vector(fixture, size * size);
        double *values = bv_test_vector(fixture, size), *work = bv_test_vector(fixture, size);
        for (size_t i = 0; i < size; i++)
            put_forecast(&world, column(&world, &world.basis, i), i, matrix);
        assert_int_equal(LAPACKE_dgesvd(LAPACK_ROW_MAJOR, 'S', 'N', (int)size, (int)length, matrix,
                                        (int)length, values, right, (int)size, NULL, (int)length,
                                        work),
                         0);
        BvSingularVectors found;
        BvSingularRequest request = {VECTORS, 1e-10, bv_random(1, "start", 0, 0)};
        assert_ok(
            bv_singular_vectors(&fixture->arena, &world.forecast, &world.basis, request, &found));
        assert_int_equal(found.count, VECTORS);
        for (size_t k = 0; k < VECTORS; k++) {
            double growth = 0;
            for (size_t i = 0; i < size; i++)
                work[i] = right[i * size + k];
            const double *dense = image(&world, &world.basis, work);
            assert_near(found.values[k] / values[k], 1, 1e-12);
            assert_near(fabs(energy_product(&world, found.vectors[k], dense)), 1, 1e-8);
            assert_ok(bv_nonlinear_growth(&world.forecast, found.vectors[k], 1e-5, &growth));
            assert_near(growth / values[k], 1, 1e-5);
        }
    }
}

/* A covariance of the control vector, and what the filter needs to update it. */
typedef struct {
    const World *world;
    size_t size;
    double *covariance;
    double **increments; /* of each element, at the time that the filter has reached */
} Filter;

static double *observation_row(const Filter *filter, BvSample sample) {
    BvModel *model = filter->world->model;
    BvLinear sampler;
    double *row = bv_test_vector(filter->world->fixture, filter->size);
    assert_ok(
        model->operations->sampler(model, &filter->world->fixture->arena, 1, &sample, &sampler));
    for (size_t i = 0; i < filter->size; i++)
        assert_ok(bv_linear_apply(&sampler, filter->increments[i], &row[i]));
    return row;
}

/* The covariance after one observation. */
static double *updated(const Filter *filter, const double *row, double error) {
    size_t size = filter->size;
    double *spread = bv_test_vector(filter->world->fixture, size);
    double *after = bv_test_vector(filter->world->fixture, size * size);
    for (size_t i = 0; i < size; i++)
        spread[i] = bv_vector_dot(size, filter->covariance + i * size, row);
    double innovation = bv_vector_dot(size, row, spread) + error * error;
    for (size_t i = 0; i < size * size; i++)
        after[i] = filter->covariance[i] - spread[i / size] * spread[i % size] / innovation;
    return after;
}

static Filter start_filter(const World *world) {
    BvLinear root;
    assert_ok(world->covariance->square_root(world->covariance, &world->fixture->arena,
                                             world->model, &root));
    Filter filter = {world, .size = root.domain.size};
    filter.covariance = bv_test_vector(world->fixture, filter.size * filter.size);
    filter.increments =
        (double **)bv_arena_allocate(&world->fixture->arena, filter.size, sizeof(double *));
    for (size_t i = 0; i < filter.size; i++) {
        filter.covariance[i * filter.size + i] = 1;
        filter.increments[i] = column(world, &root, i);
    }
    return filter;
}

static void step_filter(Filter *filter, double *state, BvDuration duration) {
    BvModel *model = filter->world->model;
    BvLinear step;
    assert_ok(model->operations->linearise(model, &filter->world->fixture->arena, duration, state,
                                           &step));
    for (size_t i = 0; i < filter->size; i++)
        filter->increments[i] = image(filter->world, &step, filter->increments[i]);
}

/* Three reports an hour, up to the analysis time. If `evolving`, the world and the filter move on.
 */
static BvAssimilated assimilate(World *world, Filter *filter, bool evolving) {
    const double *guess = world->state;
    BvTestAnalysis analysis =
        bv_test_analysis(world->fixture, world->model, world->covariance, guess);
    world->state = bv_test_advanced(world->fixture, world->model, guess, 0);
    for (int i = 0; i < OBSERVED; i++) {
        BvSample sample = {i % 3, 15.0 + 6 * i, 280.0 + 17 * i - (i > 4 ? 360 : 0)};
        double error = sample.field == BV_FIELD_HEIGHT ? 8 : 1.5;
        if (evolving && i % 3 == 0)
            step_filter(filter, world->state, BV_HOUR);
        bv_test_observe(&analysis, (1 + i / 3) * BV_HOUR, sample, 0, error);
        filter->covariance = updated(filter, observation_row(filter, sample), error);
    }
    assert_ok(bv_linear_forecast(&world->fixture->arena, world->model, world->state, LEAD, &REGION,
                                 &world->forecast));
    return (BvAssimilated){.table = analysis.task.observations,
                           .window = analysis.task.window,
                           .first_guess = evolving ? guess : NULL,
                           .formulation = BV_4DVAR,
                           .analysis = world->state,
                           .pairs = {100, 1e-10, bv_random(1, "pairs", 0, 0)},
                           .samples = evolving ? filter->size : 0};
}

/* The fall of the trace of E M P M', if `field` is observed at each of some points. */
static void compare_map(const Filter *filter, const BvAssimilated *assimilated, BvField field) {
    const World *world = filter->world;
    BvFixture *fixture = world->fixture;
    BvModel *model = world->model;
    size_t size = filter->size, length = world->forecast.norm.range.size;
    size_t points = (size_t)model->grid.rows * (size_t)model->grid.columns;
    double *rows = bv_test_vector(fixture, size * length),
           *energy = bv_test_vector(fixture, size * size);
    double *values = bv_test_vector(fixture, points * size), error = 3;
    for (size_t i = 0; i < size; i++) {
        BvFields fields;
        put_forecast(world, filter->increments[i], i, rows);
        assert_ok(
            model->operations->to_fields(model, &fixture->arena, filter->increments[i], &fields));
        for (size_t point = 0; point < points; point++)
            values[point * size + i] = fields.values[field][point];
    }
    for (size_t i = 0; i < size * size; i++)
        energy[i] = bv_vector_dot(length, rows + i / size * length, rows + i % size * length);
    BvTargetPrior prior;
    BvSingularVectors all;
    double *map = bv_test_vector(fixture, points), *partial = bv_test_vector(fixture, points);
    BvSingularRequest request = {size, 1e-10, bv_random(1, "start", 0, 0)};
    assert_ok(
        bv_target_prior(&fixture->arena, model, world->covariance, assimilated, field, &prior));
    assert_ok(bv_singular_vectors(&fixture->arena, &world->forecast, &prior.root, request, &all));
    assert_ok(bv_target_map(model, &prior, &all, field, error, map));
    BvSingularVectors leading = {VECTORS, all.values, all.vectors, 0};
    assert_ok(bv_target_map(model, &prior, &leading, field, error, partial));
    double before = bv_vector_dot(size * size, energy, filter->covariance);
    assert_near(bv_vector_dot(all.count, all.values, all.values) / before, 1, 1e-10);
    for (size_t point = 0; point < points; point += 7) {
        const double *after = updated(filter, values + point * size, error);
        assert_near(map[point], before - bv_vector_dot(size * size, energy, after), 1e-10 * before);
        assert_between(map[point] - partial[point], 0, pow(all.values[VECTORS], 2));
    }
}

static void the_map_is_what_the_kalman_filter_gains(void **state) {
    for (size_t kind = 0; kind < BV_LENGTH(models); kind++) {
        World world = make_world(bv_fixture(state), models[kind]);
        Filter filter = start_filter(&world);
        compare_map(&filter, NULL, BV_FIELD_U);
        BvAssimilated at_once = assimilate(&world, &filter, false);
        compare_map(&filter, &at_once, BV_FIELD_HEIGHT);
        filter = start_filter(&world);
        BvAssimilated in_time = assimilate(&world, &filter, true);
        compare_map(&filter, &in_time, BV_FIELD_V);
    }
}

static void peaks_come_in_order_and_wrap_around(void **state) {
    (void)state;
    const BvGrid grid = {.rows = 3, .columns = 6};
    const double map[] = {4, 0, 1, 1, 0, 5, 0, 0, 0, 0, 0, 0, 0, 2, 0, 7, 0, 0};
    size_t peaks[5];
    assert_int_equal(bv_map_peaks(&grid, map, 5, peaks), 4);
    assert_memory_equal(peaks, ((size_t[]){15, 5, 13, 2}), 4 * sizeof(size_t));
    assert_int_equal(bv_map_peaks(&grid, map, 2, peaks), 2);
    assert_memory_equal(peaks, ((size_t[]){15, 5}), 2 * sizeof(size_t));
}

BV_TEST_MAIN(BV_TEST(the_inverse_root_keeps_energy_and_has_no_null_direction),
             BV_TEST(the_gradient_gives_the_change_of_error_in_any_direction),
             BV_TEST(singular_vectors_match_a_dense_svd_and_the_nonlinear_model),
             BV_TEST(the_map_is_what_the_kalman_filter_gains),
             BV_TEST(peaks_come_in_order_and_wrap_around))
