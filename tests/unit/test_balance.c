/* Ranks: 1 3 */
#include "base/constants.h"
#include "model/sphere/balance.h"
#include "support/bare_model.h"

#include <math.h>

static const double RADIUS = BV_EARTH_RADIUS, ROTATION = BV_EARTH_ROTATION;

typedef struct {
    BvFixture *fixture;
    BvModel *model;
    BvBalance *balance;
    size_t size;
    double *vorticity, *height; /* together a state */
} Flow;

static Flow at_rest(void **state, int truncation) {
    Flow flow = {.fixture = bv_fixture(state)};
    flow.model = bv_test_bare_model(flow.fixture, &flow.fixture->team, truncation, 2);
    const BvSphere *sphere = bv_spectral_model(flow.model)->sphere;
    assert_ok(bv_balance_create(&flow.fixture->arena, sphere, &flow.balance));
    flow.size = sphere->spectral_size;
    flow.vorticity = bv_test_vector(flow.fixture, 2 * flow.size);
    flow.height = flow.vorticity + flow.size;
    return flow;
}

static void set_vorticity(const Flow *flow, int order, int degree, double value) {
    bv_test_set_coefficient(flow->model, flow->vorticity, BV_STATE_VORTICITY, order, degree, value);
}

static double value_of(const Flow *flow, BvField field, double latitude, double longitude) {
    return bv_test_sample(flow->fixture, flow->model, flow->vorticity,
                          (BvSample){field, latitude, longitude});
}

static void solid_rotation_has_its_geostrophic_height(void **state) {
    Flow flow = at_rest(state, 21);
    double speed = 40;
    set_vorticity(&flow, 0, 1, 2 * speed / RADIUS / sqrt(3));
    bv_balance_add_height(flow.balance, flow.vorticity, flow.height);
    for (int latitude = -90; latitude <= 90; latitude += 15) {
        double shape = 1.0 / 3 - pow(sin(latitude * BV_DEGREE), 2);
        assert_near(value_of(&flow, BV_FIELD_HEIGHT, latitude, 10),
                    RADIUS * ROTATION * speed * shape / BV_GRAVITY, 1e-3);
    }
}

/* Williamson et al. (1992), case 6, with wavenumber 4 and both of its rates equal to `rate`. */
static double rossby_haurwitz_height(double rate, double latitude, double longitude) {
    double c = cos(latitude * BV_DEGREE), c2 = c * c, c4 = c2 * c2, phase = longitude * BV_DEGREE;
    double a =
        rate / 2 * (2 * ROTATION + rate) * c2 + rate * rate / 4 * c4 * c2 * (5 * c4 + 26 * c2 - 32);
    double b = (ROTATION + rate) * rate / 15 * c4 * (26 - 25 * c2);
    double d = rate * rate / 4 * c4 * c4 * (5 * c2 - 6);
    return RADIUS * RADIUS / BV_GRAVITY * (a + b * cos(4 * phase) + d * cos(8 * phase));
}

static void set_rossby_haurwitz(const Flow *flow, double rate) {
    set_vorticity(flow, 0, 1, 2 * rate / sqrt(3));
    set_vorticity(flow, 4, 5, -15 * rate / sqrt(11 * 315.0 / 128));
}

static void assert_rossby_haurwitz(const Flow *flow, double rate, double tolerance) {
    double pole = value_of(flow, BV_FIELD_HEIGHT, 90, 0);
    for (int latitude = -80; latitude <= 80; latitude += 20)
        assert_near(value_of(flow, BV_FIELD_HEIGHT, latitude, latitude + 7) - pole,
                    rossby_haurwitz_height(rate, latitude, latitude + 7), tolerance);
}

static void nonlinear_balance_gives_the_rossby_haurwitz_height(void **state) {
    Flow flow = at_rest(state, 42);
    set_rossby_haurwitz(&flow, 7.848e-6);
    assert_ok(bv_balance_nonlinear_height(bv_spectral_model(flow.model)->transform, flow.vorticity,
                                          flow.height));
    assert_rossby_haurwitz(&flow, 7.848e-6, 0.01); /* interpolation errs by millimetres */
    if (flow.fixture->team.rank == 0)
        assert_near(flow.height[0], 0, 0);
}

static void linear_balance_gives_that_of_a_weak_wave(void **state) {
    Flow flow = at_rest(state, 42);
    set_rossby_haurwitz(&flow, 7.848e-12);
    bv_balance_add_height(flow.balance, flow.vorticity, flow.height);
    assert_rossby_haurwitz(&flow, 7.848e-12, 1e-8);
}

static void the_adjoint_is_the_transpose(void **state) {
    Flow flow = at_rest(state, 10);
    const BvSpace *space = &flow.model->space;
    double *x = flow.vorticity, *y = bv_test_vector(flow.fixture, space->size);
    double *image = bv_test_vector(flow.fixture, 2 * space->size), *back = image + space->size;
    bv_space_random(space, bv_random(1, "x", 0, 0), x);
    bv_space_random(space, bv_random(1, "y", 0, 0), y);
    bv_balance_add_height(flow.balance, x, image + flow.size);
    bv_balance_add_height_adjoint(flow.balance, y + flow.size, back);
    double forward = 0, backward = 0;
    assert_ok(bv_space_dot(space, image, y, &forward));
    assert_ok(bv_space_dot(space, x, back, &backward));
    assert_near(backward / forward, 1, 1e-12);
}

static void height_gives_back_the_wind_outside_the_tropics(void **state) {
    Flow flow = at_rest(state, 42), found = at_rest(state, 42);
    set_rossby_haurwitz(&flow, 7.848e-6);
    bv_balance_add_height(flow.balance, flow.vorticity, flow.height);
    bv_test_set_coefficient(flow.model, flow.vorticity, BV_STATE_HEIGHT, 0, 0, 5500);
    assert_ok(bv_balance_vorticity(flow.balance, flow.height, found.vorticity));
    const double latitudes[] = {-70, -45, 35, 60};
    for (size_t i = 0; i < BV_LENGTH(latitudes); i++)
        for (BvField field = BV_FIELD_U; field <= BV_FIELD_V; field++)
            assert_near(value_of(&found, field, latitudes[i], 15),
                        value_of(&flow, field, latitudes[i], 15), 1); /* of up to 100 m/s */
}

/* A slope across the equator, which no finite geostrophic wind balances. */
static void the_wind_stays_small_at_the_equator(void **state) {
    Flow flow = at_rest(state, 42);
    bv_test_set_coefficient(flow.model, flow.vorticity, BV_STATE_HEIGHT, 0, 1, 10 / sqrt(3));
    assert_ok(bv_balance_vorticity(flow.balance, flow.height, flow.vorticity));
    double geostrophic = -BV_GRAVITY * 10 / (2 * ROTATION * RADIUS); /* at 45 degrees */
    assert_near(value_of(&flow, BV_FIELD_U, 45, 0) / geostrophic, 1, 0.05);
    for (int latitude = -10; latitude <= 10; latitude++)
        assert_between(value_of(&flow, BV_FIELD_U, latitude, 0) / geostrophic, -7, 7);
}

BV_TEST_MAIN(BV_TEST(solid_rotation_has_its_geostrophic_height),
             BV_TEST(nonlinear_balance_gives_the_rossby_haurwitz_height),
             BV_TEST(linear_balance_gives_that_of_a_weak_wave),
             BV_TEST(the_adjoint_is_the_transpose),
             BV_TEST(height_gives_back_the_wind_outside_the_tropics),
             BV_TEST(the_wind_stays_small_at_the_equator))
