/* Ranks: 1 3 */
/* States as values at points, and the taper between points. */
#include "base/constants.h"
#include "ensemble/localisation.h"
#include "support/model_setup.h"

#include <math.h>

static void assert_round_trip(BvFixture *fixture, const char *name) {
    BvTestModel made = bv_test_model(
        fixture, "{model: {name: %s, truncation: 10}, initial: {case: williamson6}}", name);
    BvModel *model = made.model;
    const double *given = bv_test_advanced(fixture, model, made.state, 3 * BV_HOUR);
    BvPoints points;
    BvFields fields;
    assert_ok(model->operations->points(model, &fixture->arena, &points));
    assert_ok(model->operations->to_fields(model, &fixture->arena, given, &fields));
    double *values = bv_test_vector(fixture, points.to_points.range.size);
    assert_ok(bv_linear_apply(&points.to_points, given, values));
    for (size_t f = 0; f < points.field_count; f++)
        for (size_t p = 0; p < points.count; p++)
            assert_near(values[f * points.count + p], fields.values[points.fields[f]][p], 1e-9);
    assert_near(points.places[model->grid.columns + 1].z, sin(model->grid.latitudes[1] * BV_DEGREE),
                1e-15);

    /* Random values fill every coefficient. Each is compared with its own size. */
    BvRandom stream = bv_random(1, "points", 0, 0);
    double *first = bv_test_vector(fixture, model->space.size);
    double *second = bv_test_vector(fixture, model->space.size);
    for (int round = 0; round < 2; round++) {
        if (round == 0) {
            bv_vector_copy(model->space.size, given, first);
        } else {
            bv_space_random(&points.from_points.domain, stream, values);
            assert_ok(bv_linear_apply(&points.from_points, values, first));
            assert_ok(bv_linear_apply(&points.to_points, first, values));
        }
        assert_ok(bv_linear_apply(&points.from_points, values, second));
        for (size_t i = 0; i < model->space.size; i++)
            assert_near(second[i], first[i], round == 0 ? 1e-10 : 1e-10 * fabs(first[i]) + 1e-22);
    }
    double error = 1;
    assert_ok(bv_linear_adjoint_error(&points.to_points, first, stream, &error));
    assert_between(error, 0, 1e-13);
    assert_ok(bv_linear_adjoint_error(&points.from_points, NULL, stream, &error));
    assert_between(error, 0, 1e-13);
}

static void both_sphere_models_come_back_from_their_points(void **state) {
    assert_round_trip(bv_fixture(state), "shallow-water");
    assert_round_trip(bv_fixture(state), "barotropic");
}

static void the_taper_is_gaspari_and_cohns(void **state) {
    (void)state;
    assert_near(bv_gaspari_cohn(0, 2), 1, 0);
    assert_near(bv_gaspari_cohn(1, 2), 263.0 / 384, 1e-15);
    assert_near(bv_gaspari_cohn(2, 2), 5.0 / 24, 1e-15);
    for (int step = 1; step < 10; step++) {
        double r = 1 + step / 10.0;
        double expanded = pow(r, 5) / 12 - pow(r, 4) / 2 + 5 * pow(r, 3) / 8 + 5 * r * r / 3 -
                          5 * r + 4 - 2 / (3 * r);
        assert_near(bv_gaspari_cohn(2 * r, 2), expanded, 1e-14);
    }
    assert_near(bv_gaspari_cohn(4, 2), 0, 0);
    assert_near(bv_gaspari_cohn(2e7, INFINITY), 1, 0);
}

BV_TEST_MAIN(BV_TEST(both_sphere_models_come_back_from_their_points),
             BV_TEST(the_taper_is_gaspari_and_cohns))
