/* Ranks: 1 3 */
#include "base/constants.h"
#include "support/bare_model.h"

#include <math.h>

enum {
    COUNT = 1500
};

/* Every field, evenly in latitude so that many stencils cross a pole; the first are on one. */
static BvSample *scattered(BvFixture *fixture, int count) {
    BvSample *samples = bv_arena_allocate(&fixture->arena, count, sizeof *samples);
    BvRandom stream = bv_random(1, "places", 0, 0);
    for (int i = 0; i < count; i++) {
        double latitude = 180 * bv_random_uniform(stream, 2 * i) - 90;
        samples[i] =
            (BvSample){i % BV_FLUID_FIELD_COUNT, i < 20 ? copysign(90, latitude) : latitude,
                       1080 * bv_random_uniform(stream, 2 * i + 1) - 540};
    }
    return samples;
}

static BvLinear sampler_of(BvFixture *fixture, BvModel *model, int count, const BvSample *samples) {
    BvLinear sampler;
    assert_ok(bv_spectral_sampler(model, &fixture->arena, count, samples, &sampler));
    return sampler;
}

/* Vorticity and divergence near 1e-5 and height near 1: no field hides the others in a sum. */
static double *random_state(BvFixture *fixture, const BvModel *model) {
    const BvSpectralModel *spectral = bv_spectral_model(model);
    double *state = bv_test_vector(fixture, model->space.size);
    bv_space_random(&model->space, bv_random(1, "state", 0, 0), state);
    for (int field = 0; field < spectral->fields; field++)
        bv_vector_scale(spectral->sphere->spectral_size, field == BV_STATE_HEIGHT ? 1 : 1e-6,
                        state + bv_spectral_offset(spectral, field));
    return state;
}

/* The field whose only coefficient is 1 at order m > 0 and degree m + 1, and its gradient. */
typedef struct {
    double value, east, north;
} Harmonic;

static Harmonic harmonic(int m, BvSample at) {
    double norm = 2 * sqrt(2 * m + 3);
    for (int k = 1; k <= m; k++)
        norm *= sqrt((2 * k + 1.0) / (2 * k));
    double s = sin(at.latitude * BV_DEGREE), c = cos(at.latitude * BV_DEGREE);
    double phase = m * at.longitude * BV_DEGREE, common = norm * pow(c, m - 1);
    return (Harmonic){common * s * c * cos(phase), -common * s * m * sin(phase),
                      common * (c * c - m * s * s) * cos(phase)};
}

/* Vorticity a (1, 2) harmonic, divergence a (2, 3) and height a (3, 4), in units of the radius. */
static double analytic(BvSample at) {
    Harmonic vorticity = harmonic(1, at), divergence = harmonic(2, at);
    const double values[BV_FLUID_FIELD_COUNT] = {
        [BV_FIELD_HEIGHT] = harmonic(3, at).value,
        [BV_FIELD_U] = vorticity.north / 6 - divergence.east / 12,
        [BV_FIELD_V] = -vorticity.east / 6 - divergence.north / 12,
        [BV_FIELD_VORTICITY] = vorticity.value,
        [BV_FIELD_DIVERGENCE] = divergence.value};
    return values[at.field];
}

static void largest_errors(BvFixture *fixture, int truncation, double *errors, int *columns) {
    BvModel *model = bv_test_bare_model(fixture, &fixture->team, truncation, 3);
    double *state = bv_test_vector(fixture, model->space.size);
    bv_test_set_coefficient(model, state, BV_STATE_VORTICITY, 1, 2, 1);
    bv_test_set_coefficient(model, state, BV_STATE_DIVERGENCE, 2, 3, 1);
    bv_test_set_coefficient(model, state, BV_STATE_HEIGHT, 3, 4, 1);
    const BvSample *samples = scattered(fixture, COUNT);
    BvLinear sampler = sampler_of(fixture, model, COUNT, samples);
    double *values = bv_test_vector(fixture, COUNT);
    assert_ok(bv_linear_apply(&sampler, state, values));
    for (int i = 0; i < COUNT; i++) {
        BvField field = samples[i].field;
        double unit = field == BV_FIELD_U || field == BV_FIELD_V ? BV_EARTH_RADIUS : 1;
        assert_true(isfinite(values[i]));
        errors[field] = fmax(errors[field], fabs(values[i] / unit - analytic(samples[i])));
    }
    *columns = model->grid.columns;
}

static void every_field_converges_at_sixth_order(void **state) {
    double coarse[BV_FLUID_FIELD_COUNT] = {0}, fine[BV_FLUID_FIELD_COUNT] = {0};
    int few = 0, many = 0;
    largest_errors(bv_fixture(state), 21, coarse, &few);
    largest_errors(bv_fixture(state), 42, fine, &many);
    for (int field = 0; field < BV_FLUID_FIELD_COUNT; field++) {
        double order = log(coarse[field] / fine[field]) / log((double)many / few);
        print_message("%s: error %.1e at T42, order %.2f\n", bv_field_info(field)->name,
                      fine[field], order);
        assert_between(fine[field], 0, 1e-6);
        assert_between(order, 5.5, 6.5);
    }
}

static void a_wind_at_a_pole_rotates_with_longitude(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *model = bv_test_bare_model(fixture, &fixture->team, 21, 2);
    double *flow = bv_test_vector(fixture, model->space.size);
    /* Solid rotation at 10 m/s about the axis through 0N 0E. */
    bv_test_set_coefficient(model, flow, BV_STATE_VORTICITY, 1, 1, 20 / BV_EARTH_RADIUS / sqrt(6));
    const double latitudes[] = {90, 89.999999, -90};
    for (size_t i = 0; i < BV_LENGTH(latitudes); i++)
        for (int east = -10; east < 360; east += 37) {
            BvSample u = {BV_FIELD_U, latitudes[i], east}, v = {BV_FIELD_V, latitudes[i], east};
            assert_near(bv_test_sample(fixture, model, flow, u),
                        -copysign(10, latitudes[i]) * cos(east * BV_DEGREE), 1e-6);
            assert_near(bv_test_sample(fixture, model, flow, v), 10 * sin(east * BV_DEGREE), 1e-6);
        }
}

static void longitudes_a_turn_apart_are_one_place(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *model = bv_test_bare_model(fixture, &fixture->team, 10, 3);
    const double *field = random_state(fixture, model);
    const double pairs[][2] = {{-10, 350}, {0, 360}, {-1e-20, 0}, {725, 5}, {-180, 180}};
    for (size_t i = 0; i < BV_LENGTH(pairs); i++)
        assert_near(bv_test_sample(fixture, model, field, (BvSample){BV_FIELD_V, 33, pairs[i][0]}),
                    bv_test_sample(fixture, model, field, (BvSample){BV_FIELD_V, 33, pairs[i][1]}),
                    0);
}

/* Each set of fields makes another pass. T1 has fewer rows than a stencil, and than ranks. */
static void the_adjoint_is_the_transpose_for_any_set_of_fields(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const int shapes[][2] = {{1, 3}, {10, 2}, {21, 3}};
    for (size_t shape = 0; shape < BV_LENGTH(shapes); shape++) {
        BvModel *model =
            bv_test_bare_model(fixture, &fixture->team, shapes[shape][0], shapes[shape][1]);
        const double *x = random_state(fixture, model);
        for (unsigned set = 1; set < 1U << BV_FLUID_FIELD_COUNT; set++) {
            BvSample *samples = scattered(fixture, 200);
            int count = 0;
            for (int i = 0; i < 200; i++)
                if (set >> samples[i].field & 1)
                    samples[count++] = samples[i];
            BvLinear sampler = sampler_of(fixture, model, count, samples);
            double error = 1;
            assert_ok(bv_linear_adjoint_error(&sampler, x, bv_random(2, "y", 0, 0), &error));
            assert_between(error, 0, 1e-12);
        }
    }
}

static void any_team_gives_the_same_bits(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const BvTeam *teams[] = {&fixture->team, &fixture->alone};
    BvModel *models[2];
    double *values[2], *back[2];
    for (int t = 0; t < 2; t++) {
        models[t] = bv_test_bare_model(fixture, teams[t], 31, 3);
        values[t] = bv_test_vector(fixture, COUNT);
        back[t] = bv_test_vector(fixture, models[t]->space.size);
        BvLinear sampler = sampler_of(fixture, models[t], COUNT, scattered(fixture, COUNT));
        assert_ok(bv_linear_apply(&sampler, random_state(fixture, models[t]), values[t]));
        assert_ok(bv_linear_apply_adjoint(&sampler, values[t], back[t]));
    }
    assert_memory_equal(values[0], values[1], COUNT * sizeof(double));
    bv_test_same_state(fixture, models[0], back[0], models[1], back[1]);
}

/* Runs of seven at one place: they repeat fields, and span both layers. */
static void samples_of_one_place_are_what_each_is_alone(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *model = bv_test_bare_model(fixture, &fixture->team, 10, 3);
    const double *x = random_state(fixture, model);
    BvSample *samples = scattered(fixture, 105);
    for (int i = 0; i < 105; i++) {
        samples[i].latitude = samples[i - i % 7].latitude;
        samples[i].longitude = samples[i - i % 7].longitude;
    }
    BvLinear sampler = sampler_of(fixture, model, 105, samples);
    double values[105], error = 1;
    assert_ok(bv_linear_adjoint_error(&sampler, x, bv_random(2, "y", 0, 0), &error));
    assert_between(error, 0, 1e-12);
    assert_ok(bv_linear_apply(&sampler, x, values));
    for (int i = 0; i < 105; i++)
        assert_near(values[i], bv_test_sample(fixture, model, x, samples[i]),
                    1e-13 * fabs(values[i]));
}

static void a_non_divergent_model_has_no_divergence(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *model = bv_test_bare_model(fixture, &fixture->team, 10, 2);
    BvSample sample = {BV_FIELD_DIVERGENCE, 40, 20};
    assert_near(bv_test_sample(fixture, model, random_state(fixture, model), sample), 0, 0);
}

static void no_samples_give_a_zero_adjoint(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *model = bv_test_bare_model(fixture, &fixture->team, 10, 3);
    BvLinear sampler = sampler_of(fixture, model, 0, NULL);
    double *x = random_state(fixture, model);
    assert_ok(bv_linear_apply(&sampler, x, NULL));
    assert_ok(bv_linear_apply_adjoint(&sampler, NULL, x));
    assert_near(bv_vector_dot(model->space.size, x, x), 0, 0);
}

static void a_place_off_the_sphere_is_refused(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvModel *model = bv_test_bare_model(fixture, &fixture->team, 10, 3);
    const BvSample bad[] = {{BV_FIELD_U, 91, 0}, {BV_FIELD_U, NAN, 0}, {BV_FIELD_U, 0, INFINITY}};
    BvLinear sampler;
    for (size_t i = 0; i < BV_LENGTH(bad); i++)
        assert_error(bv_spectral_sampler(model, &fixture->arena, 1, &bad[i], &sampler),
                     BV_ERROR_INPUT, "no place on the sphere");
}

BV_TEST_MAIN(BV_TEST(every_field_converges_at_sixth_order),
             BV_TEST(a_wind_at_a_pole_rotates_with_longitude),
             BV_TEST(longitudes_a_turn_apart_are_one_place),
             BV_TEST(the_adjoint_is_the_transpose_for_any_set_of_fields),
             BV_TEST(samples_of_one_place_are_what_each_is_alone),
             BV_TEST(any_team_gives_the_same_bits),
             BV_TEST(a_non_divergent_model_has_no_divergence),
             BV_TEST(no_samples_give_a_zero_adjoint), BV_TEST(a_place_off_the_sphere_is_refused))
