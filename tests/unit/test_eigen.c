/* Eigenpairs of the second difference, whose values are 2 + 2 cos(k pi / (n + 1)). */
#include "support/harness.h"
#include "variational/eigen.h"

#include <math.h>
#include <petscsys.h>

static BvError *difference(void *context, const double *x, double *y) {
    size_t size = *(const size_t *)context;
    for (size_t i = 0; i < size; i++)
        y[i] = 2 * x[i] - (i > 0 ? x[i - 1] : 0) - (i + 1 < size ? x[i + 1] : 0);
    return NULL;
}

static BvError *broken(void *context, const double *x, double *y) {
    BV_TRY(difference(context, x, y));
    return bv_error(BV_ERROR_RUNTIME, "the operator broke");
}

static BvLinear of_size(size_t *size) {
    BvSpace space = bv_space_replicated(*size);
    return (BvLinear){"difference", space, space, difference, difference, size};
}

static void sparse_and_dense_solvers_find_the_sines(void **state) {
    BvFixture *fixture = bv_fixture(state);
    size_t size = 60;
    const size_t wanted[] = {0, 4, 100};
    BvLinear matrix = of_size(&size);
    double *product = bv_test_vector(fixture, size);
    for (size_t i = 0; i < BV_LENGTH(wanted); i++) {
        BvEigenpairs pairs;
        assert_ok(bv_eigenpairs(&fixture->arena, &fixture->team, &matrix,
                                (BvEigenRequest){.count = wanted[i]}, &pairs));
        assert_int_equal(pairs.count, wanted[i] < size ? wanted[i] : size);
        for (size_t k = 0; k < pairs.count; k++) {
            const double *vector = pairs.vectors + k * size;
            assert_near(pairs.values[k], 2 + 2 * cos((double)(k + 1) * M_PI / 61), 1e-12);
            assert_near(bv_vector_dot(size, vector, vector), 1, 1e-12);
            assert_ok(bv_linear_apply(&matrix, vector, product));
            bv_vector_add(size, -pairs.values[k], vector, product);
            assert_between(sqrt(bv_vector_dot(size, product, product)), 0, 4e-8);
        }
    }
}

static void failures_are_named(void **state) {
    BvFixture *fixture = bv_fixture(state);
    size_t size = 200;
    BvLinear matrix = of_size(&size);
    BvEigenRequest request = {.count = 4, .restarts = 1};
    BvEigenpairs pairs;
    assert_error(bv_eigenpairs(&fixture->arena, &fixture->team, &matrix, request, &pairs),
                 BV_ERROR_RUNTIME, "0 of 4 eigenpairs converged");
    request.accept_fewer = true;
    assert_ok(bv_eigenpairs(&fixture->arena, &fixture->team, &matrix, request, &pairs));
    assert_int_equal(pairs.count, 0);
    assert_int_equal(PetscOptionsInsertString(NULL, "-eps_type guess"), 0);
    bv_test_excuse_leaks(true); /* PETSc keeps the title of options that it refuses */
    assert_error(bv_eigenpairs(&fixture->arena, &fixture->team, &matrix, request, &pairs),
                 BV_ERROR_INPUT, "guess");
    bv_test_excuse_leaks(false);
    assert_int_equal(PetscOptionsClear(NULL), 0);
    matrix.apply = broken;
    for (; request.count < 1000; request.count *= 50)
        assert_error(bv_eigenpairs(&fixture->arena, &fixture->team, &matrix, request, &pairs),
                     BV_ERROR_RUNTIME, "the operator broke");
}

BV_TEST_MAIN(BV_TEST(sparse_and_dense_solvers_find_the_sines), BV_TEST(failures_are_named))
