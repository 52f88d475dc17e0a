/* Ranks: 1 3 */
#include "api/linear.h"
#include "base/files.h"
#include "support/harness.h"

#include <math.h>
#include <string.h>

static void append_digit(void *resource) {
    int **digit = resource;
    *digit[0] = 10 * *digit[0] + *digit[1];
}

static void an_arena_releases_newest_first_and_once(void **state) {
    (void)state;
    int number = 0, one = 1, two = 2;
    int *first[] = {&number, &one}, *second[] = {&number, &two};
    BvArena arena = {0};
    assert_ok(bv_arena_defer(&arena, append_digit, first));
    assert_ok(bv_arena_defer(&arena, append_digit, second));
    bv_arena_release(&arena);
    bv_arena_release(&arena);
    assert_int_equal(number, 21);
    assert_null(bv_arena_allocate(&arena, SIZE_MAX / 4, 8));
}

static void a_growing_array_keeps_its_contents(void **state) {
    BvArena *arena = &bv_fixture(state)->arena;
    size_t *array = NULL, capacity = 0;
    for (size_t i = 0; i < 1000; i++) {
        assert_ok(bv_arena_reserve(arena, &array, &capacity, i + 1, sizeof *array));
        assert_int_equal(array[i], 0);
        array[i] = i;
    }
    for (size_t i = 0; i < 1000; i++)
        assert_int_equal(array[i], i);
}

static void every_rank_learns_the_error_of_one(void **state) {
    const BvTeam *team = &bv_fixture(state)->team;
    BvError *error = team->rank == team->size - 1 ? bv_error(BV_ERROR_INPUT, "cause") : NULL;
    assert_error(bv_team_agree(team, bv_error_context(error, "line %d", 3)), BV_ERROR_INPUT,
                 "line 3: cause");
    assert_ok(bv_team_agree(team, NULL));
}

static void a_file_appears_whole_or_not_at_all(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const char *path = bv_test_file(fixture, "deep/folder/file", "old"), *aside = NULL;
    if (fixture->team.rank != 0)
        return;
    BvArena abandoned = {0};
    assert_ok(bv_file_begin(&abandoned, path, &aside));
    assert_ok(bv_arena_format(&fixture->arena, &aside, "%s", aside));
    assert_ok(bv_file_write(aside, "new", 3));
    bv_arena_release(&abandoned);
    assert_false(bv_file_exists(aside));

    char *text = NULL;
    size_t size = 0;
    assert_ok(bv_file_read(&fixture->arena, path, 3, &text, &size));
    assert_string_equal(text, "old");
    assert_error(bv_file_read(&fixture->arena, path, 2, &text, &size), BV_ERROR_INPUT, "limit");
    assert_error(bv_folder_make(path), BV_ERROR_INPUT, "not a folder");
}

static void random_streams_are_normal_and_independent(void **state) {
    const size_t count = 40000;
    const double sampling_error = 1 / sqrt((double)count);
    const BvRandom others[] = {bv_random(2, "a", 0, 0), bv_random(1, "b", 0, 0),
                               bv_random(1, "a", 1, 0), bv_random(1, "a", 0, 1)};
    double *x = bv_test_vector(bv_fixture(state), 2 * count), *y = x + count, beyond = 0;
    bv_random_fill_normal(bv_random(1, "a", 0, 0), count, x);
    for (size_t i = 0; i < count; i++)
        beyond += x[i] > 1;
    assert_near(beyond / count, 0.158655, 2 * sampling_error);
    assert_near(bv_vector_dot(count, x, x) / count, 1, 6 * sampling_error);
    for (size_t i = 0; i < BV_LENGTH(others); i++) {
        bv_random_fill_normal(others[i], count, y);
        assert_near(bv_vector_dot(count, x, y) / count, 0, 4 * sampling_error);
    }
}

static void a_distributed_sum_has_the_bits_of_a_serial_one(void **state) {
    enum {
        SIZE = 100
    };
    BvFixture *fixture = bv_fixture(state);
    size_t index[SIZE + 1] = {BV_PADDING}, size = 1;
    for (int i = SIZE - 1; i >= 0; i--)
        if (i % fixture->team.size == fixture->team.rank)
            index[size++] = i;
    BvSpace space;
    assert_ok(bv_space_distributed(&fixture->arena, &fixture->team, size, index, &space));
    double local[SIZE + 1], whole[SIZE], dot = 0;
    bv_space_random(&space, bv_random(1, "x", 0, 0), local);
    bv_random_fill_normal(bv_random(1, "x", 0, 0), SIZE, whole);
    assert_ok(bv_space_dot(&space, local, local, &dot));
    assert_near(dot, bv_vector_dot(SIZE, whole, whole), 0);
}

static BvError *shear(void *context, const double *input, double *output) {
    (void)context;
    output[0] = input[0] + 2 * input[1];
    output[1] = input[1];
    return NULL;
}

static BvError *shear_adjoint(void *context, const double *input, double *output) {
    (void)context;
    output[0] = input[0];
    output[1] = 2 * input[0] + input[1];
    return NULL;
}

static void the_dot_product_test_tells_a_wrong_adjoint(void **state) {
    BvLinear linear = {"shear", bv_space_replicated(2), bv_space_replicated(2),
                       shear,   shear_adjoint,          NULL};
    BvLinear twice;
    double error = 0, x[] = {1, 2};
    assert_ok(bv_linear_compose(&bv_fixture(state)->arena, &linear, &linear, &twice));
    assert_ok(bv_linear_adjoint_error(&twice, x, bv_random(1, "y", 0, 0), &error));
    assert_between(error, 0, 1e-15);
    linear.apply_adjoint = shear;
    assert_ok(bv_linear_adjoint_error(&linear, x, bv_random(1, "y", 0, 0), &error));
    assert_between(error, 1e-2, INFINITY);
}

BV_TEST_MAIN(BV_TEST(an_arena_releases_newest_first_and_once),
             BV_TEST(a_growing_array_keeps_its_contents),
             BV_TEST(every_rank_learns_the_error_of_one),
             BV_TEST(a_file_appears_whole_or_not_at_all),
             BV_TEST(random_streams_are_normal_and_independent),
             BV_TEST(a_distributed_sum_has_the_bits_of_a_serial_one),
             BV_TEST(the_dot_product_test_tells_a_wrong_adjoint))
