/* Re-orthogonalisation, Ritz pairs and their preconditioner, against dense algebra. */
#include "support/harness.h"
#include "variational/minimiser.h"
#include "variational/preconditioner.h"

#include <lapacke.h>
#include <math.h>

enum {
    N = 120,
    BIASES = 4,
    STATE = N - BIASES
};

/* A = I + Z'Z, on the first `moved` numbers of a state and on the biases. */
typedef struct {
    BvFixture *fixture;
    BvControlBlock blocks[2];
    BvCost cost;
    size_t size;
    double *matrix, *step;
    bool single;
    int products;
    BvDirections directions;
    BvRitzPairs pairs;
} Case;

static BvError *multiply(void *context, const double *x, double *y) {
    Case *c = context;
    c->products++;
    for (size_t i = 0; i < c->size; i++) {
        const double *row = c->matrix + i * c->size;
        float sum = 0;
        for (size_t j = 0; c->single && j < c->size; j++)
            sum += (float)row[j] * (float)x[j];
        y[i] = c->single ? sum : bv_vector_dot(c->size, row, x);
    }
    return NULL;
}

/* The columns of Z fall off geometrically from `largest`, but for the biases', which are large. */
static void create(void **state, Case *c, size_t moved, double largest) {
    const size_t rows = 4 * (size_t)N;
    size_t size = moved + BIASES;
    *c = (Case){.fixture = bv_fixture(state), .size = size};
    c->matrix = bv_test_vector(c->fixture, size * size);
    c->step = bv_test_vector(c->fixture, size);
    double *z = bv_test_vector(c->fixture, size * rows);
    double *gradient = bv_test_vector(c->fixture, size);
    for (size_t i = 0; i < size; i++) {
        size_t place = i < moved ? i : STATE + i - moved;
        double scale = i < moved ? largest * pow(largest, -1.5 * (double)i / STATE) : largest;
        BvRandom column = bv_random(1, "Z", 0, (int)place);
        for (size_t k = 0; k < rows; k++)
            z[i * rows + k] = scale * bv_random_normal(column, k) / sqrt((double)rows);
        gradient[i] = scale * bv_random_normal(column, rows + moved);
    }
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < size; j++)
            c->matrix[i * size + j] = (i == j) + bv_vector_dot(rows, z + i * rows, z + j * rows);
    BvSpace space = bv_space_replicated(size);
    c->blocks[0] = (BvControlBlock){.size = STATE, .root.domain = bv_space_replicated(moved)};
    c->blocks[1] = (BvControlBlock){.size = BIASES, .root.domain = bv_space_replicated(BIASES)};
    c->cost = (BvCost){.block_count = 2,
                       .blocks = c->blocks,
                       .quadratic = {0, gradient, {"A", space, space, multiply, multiply, c}}};
}

static BvMinimum solve(Case *c, BvStopping stopping, bool reorthogonalise,
                       const BvPreconditioner *preconditioner) {
    BvArena *arena = &c->fixture->arena;
    BvLinear inverse;
    BvMinimum minimum;
    if (preconditioner)
        assert_ok(bv_preconditioner_for(arena, preconditioner, &c->cost, &inverse));
    assert_ok(bv_directions_create(arena, c->size, stopping.iterations, &c->directions));
    BvKrylov krylov = {.preconditioner = preconditioner ? &inverse : NULL,
                       .directions = &c->directions,
                       .reorthogonalise = reorthogonalise};
    c->products = 0;
    assert_ok(bv_minimise_with(&c->fixture->team, &c->cost.quadratic, stopping, krylov, c->step,
                               &minimum));
    assert_ok(bv_ritz_pairs(arena, &c->directions, &c->pairs));
    assert_int_equal(c->products, minimum.iterations);
    assert_in_range(c->products, 1, stopping.iterations);
    return minimum;
}

static const BvPreconditioner *learn(Case *c, const BvPreconditioner *old) {
    assert_ok(bv_preconditioner_learn(&c->fixture->arena, &c->cost, &c->pairs, &old));
    return old;
}

/* In double precision, from the step alone. */
static double true_reduction(const Case *c) {
    const double *first = c->cost.quadratic.gradient;
    double squares = 0;
    for (size_t i = 0; i < c->size; i++)
        squares += pow(first[i] + bv_vector_dot(c->size, c->matrix + i * c->size, c->step), 2);
    return sqrt(squares / bv_vector_dot(c->size, first, first));
}

/* Smallest first. */
static const double *eigenvalues(const Case *c, const double *matrix) {
    double *copy = bv_test_vector(c->fixture, c->size * c->size);
    double *values = bv_test_vector(c->fixture, c->size);
    lapack_int order = (lapack_int)c->size;
    bv_vector_copy(c->size * c->size, matrix, copy);
    assert_int_equal(LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'U', order, copy, order, values), 0);
    return values;
}

/* Returns how many have converged. */
static size_t assert_ritz_pairs(Case *c, double tolerance) {
    const BvRitzPairs *pairs = &c->pairs;
    const double *exact = eigenvalues(c, c->matrix);
    double *product = bv_test_vector(c->fixture, c->size), slack = tolerance * exact[c->size - 1];
    size_t converged = 0;
    for (size_t k = 0; k < pairs->count; k++) {
        const double *u = pairs->vectors + k * c->size;
        double distance = INFINITY;
        for (size_t i = 0; i < c->size; i++)
            distance = fmin(distance, fabs(exact[i] - pairs->values[k]));
        assert_between(distance, 0, pairs->residuals[k] + slack);
        assert_between(pairs->values[k], 1, exact[c->size - 1 - k] + slack);
        converged += fabs(pairs->values[k] - exact[c->size - 1 - k]) <= slack;
        for (size_t j = 0; j <= k; j++)
            assert_near(bv_vector_dot(c->size, u, pairs->vectors + j * c->size), j == k, 1e-6);
        assert_ok(multiply(c, u, product));
        bv_vector_add(c->size, -pairs->values[k], u, product);
        assert_near(sqrt(bv_vector_dot(c->size, product, product)), pairs->residuals[k], slack);
    }
    return converged;
}

static void ritz_values_are_lapacks(void **state) {
    Case c;
    create(state, &c, STATE, 100);
    solve(&c, (BvStopping){50, 0}, true, NULL);
    assert_int_equal(c.pairs.count, 50);
    assert_in_range(assert_ritz_pairs(&c, 1e-10), 10, 50);
    /* Plain conjugate gradients find the largest again and again; the copies must not show. */
    solve(&c, (BvStopping){80, 0}, false, NULL);
    assert_in_range(c.pairs.count, 20, 79);
    assert_in_range(assert_ritz_pairs(&c, 1e-8), 10, 79);
    solve(&c, (BvStopping){10, 0}, true, learn(&c, NULL));
    assert_int_equal(c.pairs.count, 10);
    assert_ritz_pairs(&c, 1e-10);
    c.single = true;
    solve(&c, (BvStopping){50, 0}, true, NULL);
    assert_in_range(assert_ritz_pairs(&c, 1e-5), 10, 50);
}

static void reorthogonalised_gradients_end_within_the_dimension(void **state) {
    Case c;
    create(state, &c, STATE, 100);
    for (int single = 0; single < 2; single++) {
        c.single = single;
        BvStopping stopping = {1000, single ? 1e-5 : 1e-9};
        assert_in_range(solve(&c, stopping, false, NULL).iterations, N + 1, 999);
        BvMinimum minimum = solve(&c, stopping, true, NULL);
        assert_in_range(minimum.iterations, 1, N);
        assert_string_equal(minimum.stop_reason, "tolerance");
        assert_between(true_reduction(&c), 0, 1.1 * stopping.tolerance);
    }
}

static void iterating_past_round_off_does_no_harm(void **state) {
    Case c;
    create(state, &c, STATE, 10);
    for (int single = 0; single < 2; single++) {
        c.single = single;
        const BvPreconditioner *preconditioner = NULL;
        for (int loop = 0; loop < 2; loop++) {
            solve(&c, (BvStopping){2 * N, 0}, true, preconditioner);
            assert_between(true_reduction(&c), 0, single ? 1e-5 : 1e-13);
            preconditioner = learn(&c, preconditioner);
        }
    }
}

static void a_coarse_loop_shortens_a_fine_one(void **state) {
    Case coarse, fine;
    create(state, &coarse, 80, 10);
    create(state, &fine, STATE, 10);
    for (int single = 0; single < 2; single++) {
        coarse.single = fine.single = single;
        solve(&coarse, (BvStopping){25, 0}, true, NULL);
        BvMinimum plain = solve(&fine, (BvStopping){N, 1e-4}, true, NULL);
        BvMinimum aided = solve(&fine, (BvStopping){N, 1e-4}, true, learn(&coarse, NULL));
        assert_between(aided.iterations, 1, 0.75 * plain.iterations);
        assert_near(aided.value / plain.value, 1, 1e-5);
        assert_between(aided.gradient_reduction, 0, 1e-4);
        assert_near(aided.gradient_reduction / true_reduction(&fine), 1, single ? 1e-2 : 1e-8);
    }
}

/* From two far from converged pairs of another Hessian, of higher and of lower resolution. */
static void any_pairs_give_a_positive_definite_preconditioner(void **state) {
    for (size_t moved = 20; moved <= 100; moved += 80) {
        Case earlier, c;
        BvLinear inverse;
        create(state, &earlier, moved, 100);
        create(state, &c, 60, 10);
        solve(&earlier, (BvStopping){2, 0}, true, NULL);
        const BvPreconditioner *preconditioner = learn(&earlier, NULL);
        assert_ok(bv_preconditioner_for(&c.fixture->arena, preconditioner, &c.cost, &inverse));
        double *dense = bv_test_vector(c.fixture, c.size * c.size);
        for (size_t i = 0; i < c.size; i++) {
            bv_vector_zero(c.size, c.step);
            c.step[i] = 1;
            assert_ok(bv_linear_apply(&inverse, c.step, dense + i * c.size));
            for (size_t j = 0; j < i; j++)
                assert_near(dense[i * c.size + j], dense[j * c.size + i], 1e-12);
        }
        assert_true(eigenvalues(&c, dense)[0] > 0);
        solve(&c, (BvStopping){N, 1e-8}, true, preconditioner);
        assert_between(true_reduction(&c), 0, 1.1e-8);
    }
}

BV_TEST_MAIN(BV_TEST(ritz_values_are_lapacks),
             BV_TEST(reorthogonalised_gradients_end_within_the_dimension),
             BV_TEST(iterating_past_round_off_does_no_harm),
             BV_TEST(a_coarse_loop_shortens_a_fine_one),
             BV_TEST(any_pairs_give_a_positive_definite_preconditioner))
