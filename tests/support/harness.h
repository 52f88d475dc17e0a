/* What every unit test shares. A test is `static void name(void **state)`, listed with
 * BV_TEST(name); it gets a fresh arena, scratch folder and team from bv_fixture(state). */
#ifndef BV_TESTS_SUPPORT_HARNESS_H
#define BV_TESTS_SUPPORT_HARNESS_H

#include "base/arena.h"
#include "base/team.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

typedef struct {
    BvArena arena;
    BvTeam team;        /* all ranks */
    BvTeam alone;       /* this rank by itself */
    const char *folder; /* the same on every rank; removed after the test */
} BvFixture;

BvFixture *bv_fixture(void **state);

/* Zeroed doubles from the fixture's arena. */
double *bv_test_vector(BvFixture *fixture, size_t size);
/* The path of `name` in the scratch folder. */
const char *bv_test_path(BvFixture *fixture, const char *name);
/* Collective. Writes `text` there, and returns the path. */
const char *bv_test_file(BvFixture *fixture, const char *name, const char *text);
/* The path of a real data file, such as "fields/eraint_uvz.nc". Skips the test if it is absent. */
const char *bv_test_data(BvFixture *fixture, const char *name);

#define assert_ok(call) bv_test_ok(call, __FILE__, __LINE__)
/* The call fails with an error of `kind` whose message holds `text`. */
#define assert_error(call, kind, text) bv_test_error(call, kind, text, __FILE__, __LINE__)
/* In double precision, unlike cmocka's own; NaN fails both. */
#define assert_near(value, expected, tolerance)                                                    \
    bv_test_between(value, (expected) - (tolerance), (expected) + (tolerance), #value, __FILE__,   \
                    __LINE__)
#define assert_between(value, low, high)                                                           \
    bv_test_between(value, low, high, #value, __FILE__, __LINE__)

#define BV_TEST(function) cmocka_unit_test_setup_teardown(function, bv_test_setup, bv_test_teardown)

/* Defines main, which starts MPI and PETSc and runs the listed tests. */
#define BV_TEST_MAIN(...)                                                                          \
    int main(int argc, char **argv) {                                                              \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        return bv_test_main(argc, argv, tests, BV_LENGTH(tests));                                  \
    }

/* Around a call in which another library is known to leak. */
void bv_test_excuse_leaks(bool excused);

void bv_test_ok(BvError *error, const char *file, int line);
void bv_test_error(BvError *error, BvErrorKind kind, const char *text, const char *file, int line);
void bv_test_between(double value, double low, double high, const char *name, const char *file,
                     int line);
int bv_test_setup(void **state);
int bv_test_teardown(void **state);
int bv_test_main(int argc, char **argv, const struct CMUnitTest *tests, size_t count);

#endif
