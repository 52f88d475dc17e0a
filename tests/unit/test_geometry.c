/* Geometry on the sphere, and the neighbour search against a look at every point. */
#include "support/harness.h"

#include "base/constants.h"
#include "base/neighbours.h"

#include <math.h>

/* Evenly spread, on a Fibonacci spiral. */
static void spiral(int i, int count, double *latitude, double *longitude) {
    *latitude = asin((2 * i + 1.0) / count - 1) / BV_DEGREE;
    *longitude = fmod(i * 137.50776405, 360);
}

static void distances_and_boxes(void **state) {
    (void)state;
    const double degree = BV_EARTH_RADIUS * BV_DEGREE;
    assert_near(bv_great_circle_distance(bv_point(89, 0), bv_point(89, 180)), 2 * degree, 1e-6);
    assert_near(bv_great_circle_distance(bv_point(30, 10), bv_point(-30, 190)), 180 * degree, 1e-6);
    assert_true(bv_box_holds(&(BvBox){0, 9, 350, 10}, 5, -10));
    assert_false(bv_box_holds(&(BvBox){0, 9, 350, 10}, 5, 11));
    assert_true(bv_box_holds(&(BvBox){0, 9, 170, -170}, 5, 185));
    assert_false(bv_box_holds(&(BvBox){0, 9, 170, -170}, 5, 0));
    assert_true(bv_box_holds(&(BvBox){0, 9, -180, 180}, 5, 0));
    assert_true(bv_box_holds(&(BvBox){80, 90, 0, 10}, 90, 100));
}

/* Round a triangle, a carried vector turns by the area enclosed: a right angle for an octant. */
static void a_wind_carried_round_an_octant_turns(void **state) {
    (void)state;
    const BvFrame corners[] = {bv_frame(0, 0), bv_frame(0, 90), bv_frame(90, 17)};
    double wind[] = {1, 0};
    for (int i = 0; i < 3; i++)
        bv_carry_wind(&corners[i], &corners[(i + 1) % 3], wind);
    assert_near(wind[0], 0, 1e-14);
    assert_near(wind[1], 1, 1e-14);
}

static void cells_have_equal_areas(void **state) {
    const int cells = 128, each = 1000; /* the Earth is 127.5 squares of 2000 km */
    double *counts = bv_test_vector(bv_fixture(state), cells), latitude = 0, longitude = 0;
    for (int i = 0; i < cells * each; i++) {
        BvPoint centre;
        spiral(i, cells * each, &latitude, &longitude);
        int64_t cell = bv_equal_area_cell(2e6, latitude, longitude, &centre);
        assert_in_range(cell, 0, cells - 1);
        assert_between(bv_great_circle_distance(centre, bv_point(latitude, longitude)), 0, 1.6e6);
        counts[cell]++;
    }
    for (int i = 0; i < cells; i++)
        assert_near(counts[i], each, 10);
}

static void the_nearest_are_those_of_a_full_search(void **state) {
    enum {
        COUNT = 600,
        LIMIT = 20
    };
    BvPoint points[COUNT];
    for (int i = 0; i < COUNT; i++) {
        double latitude = 0, longitude = 0;
        spiral(i, COUNT, &latitude, &longitude);
        points[i] = bv_point(i % 5 ? latitude : 90, longitude); /* a fifth coincide */
    }
    BvPlaceIndex *index = NULL;
    assert_ok(bv_place_index_create(&bv_fixture(state)->arena, points, COUNT, &index));
    for (int i = 0; i < COUNT; i += 7) {
        BvNeighbour found[LIMIT];
        double radius = i % 2 ? 2e6 : INFINITY;
        size_t count = bv_place_index_nearest(index, points[i], radius, LIMIT, found), inside = 0;
        for (size_t j = 0; j < COUNT; j++)
            inside += bv_great_circle_distance(points[i], points[j]) <= radius;
        assert_int_equal(count, inside < LIMIT ? inside : LIMIT);
        for (size_t k = 0; k < count; k++) {
            double own = bv_great_circle_distance(points[i], points[found[k].index]);
            size_t ahead = 0;
            for (size_t j = 0; j < COUNT; j++) {
                double other = bv_great_circle_distance(points[i], points[j]);
                ahead += other < own || (other == own && j < found[k].index);
            }
            assert_int_equal(ahead, k);
            assert_near(found[k].distance, own, 1e-6);
        }
    }
}

BV_TEST_MAIN(BV_TEST(distances_and_boxes), BV_TEST(a_wind_carried_round_an_octant_turns),
             BV_TEST(cells_have_equal_areas), BV_TEST(the_nearest_are_those_of_a_full_search))
