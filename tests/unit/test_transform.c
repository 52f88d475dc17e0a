/* Ranks: 1 3 5 */
#include "support/harness.h"

#include "base/constants.h"
#include "model/sphere/transform.h"

#include <math.h>
#include <stdlib.h>

enum {
    FIELDS = BV_PASS_MAX_ROWS
};

/* Six spectral and six grid fields: two winds and two scalars, or any fewer. */
typedef struct {
    BvSphere *sphere;
    BvTransform *transform;
    BvSpace space;
    double *spectral, *grids[FIELDS];
} Setup;

static Setup make_setup(BvFixture *fixture, const BvTeam *team, int truncation,
                        BvPrecision precision, BvKernel kernel) {
    Setup setup = {0};
    BvArena *arena = &fixture->arena;
    assert_ok(bv_sphere_create(arena, team, truncation, 0, 0, &setup.sphere));
    assert_ok(bv_transform_create(arena, setup.sphere, precision, kernel, &setup.transform));
    assert_ok(bv_sphere_space(arena, setup.sphere, FIELDS, &setup.space));
    setup.spectral = bv_test_vector(fixture, setup.space.size);
    bv_space_random(&setup.space, bv_random(1, "spectral", 0, 0), setup.spectral);
    for (int field = 0; field < FIELDS; field++) {
        setup.grids[field] = bv_test_vector(fixture, bv_sphere_grid_size(setup.sphere));
        if (team->rank == 0) /* a wind has no mean vorticity or divergence */
            setup.spectral[field * setup.sphere->spectral_size] *= field >= 2 * BV_PASS_MAX_WINDS;
    }
    return setup;
}

static void to_grid(const Setup *setup, BvPassMode mode, int winds, int scalars) {
    BvPassInput input = {.winds = winds, .scalars = scalars};
    size_t size = setup->sphere->spectral_size;
    for (int i = 0; i < winds; i++) {
        input.vorticity[i] = setup->spectral + 2 * size * i;
        input.divergence[i] = input.vorticity[i] + size;
    }
    for (int i = 0; i < scalars; i++)
        input.scalar[i] = setup->spectral + (2 * winds + i) * size;
    assert_ok(bv_transform_to_grid(setup->transform, mode, &input, setup->grids));
}

static double *from_grid(BvFixture *fixture, const Setup *setup, BvPassMode mode, int winds,
                         int scalars) {
    BvPassOutput output = {.winds = winds, .scalars = scalars};
    size_t size = setup->sphere->spectral_size;
    double *spectral = bv_test_vector(fixture, setup->space.size);
    for (int i = 0; i < winds; i++) {
        output.vorticity[i] = spectral + 2 * size * i;
        output.divergence[i] = output.vorticity[i] + size;
    }
    for (int i = 0; i < scalars; i++)
        output.scalar[i] = spectral + (2 * winds + i) * size;
    assert_ok(bv_transform_from_grid(setup->transform, mode, (const double *const *)setup->grids,
                                     &output));
    return spectral;
}

static double *whole_grid(BvFixture *fixture, const Setup *setup, int field) {
    const BvGrid *grid = &setup->sphere->grid;
    double *whole = bv_test_vector(fixture, (size_t)grid->rows * grid->columns);
    assert_ok(bv_sphere_gather_grid(setup->sphere, setup->grids[field], whole));
    return whole;
}

static double *whole_spectrum(BvFixture *fixture, const Setup *setup, const double *spectral) {
    double *whole = bv_test_vector(fixture, setup->space.global_size);
    assert_ok(bv_space_gather(&setup->space, spectral, whole));
    return whole;
}

static void default_grids_are_the_usual_ones(void **state) {
    (void)state;
    const int sizes[][2] = {{21, 64},   {42, 128},  {63, 192},  {85, 256},
                            {106, 320}, {127, 384}, {159, 480}, {511, 1536}};
    for (size_t i = 0; i < BV_LENGTH(sizes); i++) {
        int rows = 0, columns = 0;
        bv_sphere_default_grid(sizes[i][0], &rows, &columns);
        assert_int_equal(columns, sizes[i][1]);
        assert_int_equal(rows, sizes[i][1] / 2);
    }
}

static void gaussian_weights_integrate_polynomials(void **state) {
    for (int rows = 7; rows <= 8; rows++) {
        BvGrid grid;
        assert_ok(bv_gaussian_grid(&bv_fixture(state)->arena, rows, 16, &grid));
        for (int power = 0; power < 2 * rows; power++) {
            double mean = 0;
            for (int row = 0; row < rows; row++)
                mean += grid.weights[row] * pow(sin(grid.latitudes[row] * BV_DEGREE), power);
            assert_near(mean, power % 2 ? 0 : 1.0 / (power + 1), 1e-15);
        }
    }
}

static void a_grid_too_small_is_refused(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvSphere *sphere = NULL;
    assert_error(bv_sphere_create(&fixture->arena, &fixture->team, 42, 32, 128, &sphere),
                 BV_ERROR_INPUT, "cannot hold truncation 42");
}

/* The textbook sum, with the one-degree recurrence in long double. */
static double direct_sum(const double *spectrum, int field, int truncation, double latitude,
                         double longitude) {
    long double x = sinl(latitude), sectoral = 1, sum = 0;
    for (int m = 0; m <= truncation; m++) {
        long double value = sectoral, before = 0, real = 0, imaginary = 0;
        for (int n = m; n <= truncation; n++) {
            real += value * spectrum[FIELDS * bv_sphere_global_index(m, n, 0) + field];
            imaginary += value * spectrum[FIELDS * bv_sphere_global_index(m, n, 1) + field];
            long double next =
                (x * value - bv_sphere_epsilon(m, n) * before) / bv_sphere_epsilon(m, n + 1);
            before = value;
            value = next;
        }
        sum += (m ? 2 : 1) * (real * cosl(m * longitude) - imaginary * sinl(m * longitude));
        sectoral *= sqrtl((2 * m + 3.0L) / (2 * m + 2)) * cosl(latitude);
    }
    return (double)sum;
}

static void every_kernel_matches_the_direct_sum(void **state) {
    BvFixture *fixture = bv_fixture(state);
    for (BvKernel kernel = BV_KERNEL_PORTABLE; kernel <= BV_KERNEL_AVX512_FFT; kernel++)
        for (int single = 0; single < 2 && bv_kernel_available(kernel); single++) {
            Setup setup = make_setup(fixture, &fixture->team, 79, single, kernel);
            bool own_fft = kernel == BV_KERNEL_AVX512_FFT;
            assert_int_equal(bv_transform_kernel(setup.transform),
                             own_fft ? BV_KERNEL_AVX512 : kernel);
            assert_int_equal(bv_transform_uses_fftw(setup.transform), !own_fft);
            to_grid(&setup, BV_PASS_FORWARD, 0, FIELDS);
            const BvGrid *grid = &setup.sphere->grid;
            const double *spectrum = whole_spectrum(fixture, &setup, setup.spectral);
            const double *values = whole_grid(fixture, &setup, 4);
            for (int row = 0; row < grid->rows; row += 7) {
                int column = 5 * row % grid->columns;
                double expected = direct_sum(spectrum, 4, 79, grid->latitudes[row] * BV_DEGREE,
                                             2 * BV_PI * column / grid->columns);
                /* The field's standard deviation is 113. */
                assert_near(values[row * grid->columns + column], expected, single ? 2e-3 : 1e-10);
            }
        }
}

static bool uses_fftw_when_named(BvFixture *fixture, const char *name) {
    assert_int_equal(setenv("BAROVAR_KERNEL", name, 1), 0);
    Setup setup = make_setup(fixture, &fixture->team, 21, BV_PRECISION_DOUBLE, BV_KERNEL_BEST);
    assert_int_equal(unsetenv("BAROVAR_KERNEL"), 0);
    return bv_transform_uses_fftw(setup.transform);
}

static void fftw_runs_unless_every_rank_names_the_own_fft(void **state) {
    BvFixture *fixture = bv_fixture(state);
    assert_true(uses_fftw_when_named(fixture, ""));
    assert_true(uses_fftw_when_named(fixture, "best"));
    if (!bv_kernel_available(BV_KERNEL_AVX512_FFT))
        return;
    assert_true(uses_fftw_when_named(fixture, "avx512"));
    assert_false(uses_fftw_when_named(fixture, "avx512-fft"));
    assert_int_equal(uses_fftw_when_named(fixture, fixture->team.rank ? "" : "avx512-fft"),
                     fixture->team.size > 1);
}

/* Solid rotation about an axis through the equator, and flow from the south pole to the north. */
static void winds_match_analytic_flows(void **state) {
    BvFixture *fixture = bv_fixture(state);
    Setup setup = make_setup(fixture, &fixture->team, 10, BV_PRECISION_DOUBLE, BV_KERNEL_BEST);
    double *spectrum = bv_test_vector(fixture, setup.space.global_size);
    spectrum[FIELDS * bv_sphere_global_index(1, 1, 0)] = 2 * 30 / BV_EARTH_RADIUS / sqrt(6);
    spectrum[FIELDS * bv_sphere_global_index(0, 1, 0) + 1] = -2 * 7 / BV_EARTH_RADIUS / sqrt(3);
    bv_space_scatter(&setup.space, spectrum, setup.spectral);
    to_grid(&setup, BV_PASS_FORWARD, 1, 0);
    const double *u = whole_grid(fixture, &setup, 0), *v = whole_grid(fixture, &setup, 1);
    const BvGrid *grid = &setup.sphere->grid;
    for (int i = 0; i < grid->rows * grid->columns; i++) {
        double latitude = grid->latitudes[i / grid->columns] * BV_DEGREE;
        double longitude = 2 * BV_PI * (i % grid->columns) / grid->columns;
        assert_near(u[i] / cos(latitude), -30 * sin(latitude) * cos(longitude), 1e-12);
        assert_near(v[i] / cos(latitude), 30 * sin(longitude) + 7 * cos(latitude), 1e-12);
    }
}

static void analysis_inverts_synthesis_for_every_shape_of_pass(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const int truncations[] = {2, 13, 42};
    for (BvKernel kernel = BV_KERNEL_PORTABLE; kernel <= BV_KERNEL_AVX512_FFT; kernel++)
        for (size_t i = 0; i < 2 * BV_LENGTH(truncations) && bv_kernel_available(kernel); i++) {
            bool single = i % 2;
            Setup setup = make_setup(fixture, &fixture->team, truncations[i / 2], single, kernel);
            for (int rows = 1; rows <= FIELDS; rows++) {
                int winds = rows / 2 < BV_PASS_MAX_WINDS ? rows / 2 : BV_PASS_MAX_WINDS;
                to_grid(&setup, BV_PASS_FORWARD, winds, rows - 2 * winds);
                double *back = from_grid(fixture, &setup, BV_PASS_FORWARD, winds, rows - 2 * winds);
                for (size_t k = 0; k < rows * setup.sphere->spectral_size; k++)
                    assert_near(back[k], setup.spectral[k], single ? 2e-4 : 1e-12);
            }
        }
}

static void high_truncations_stay_accurate(void **state) {
    BvFixture *fixture = bv_fixture(state);
    Setup setup = make_setup(fixture, &fixture->team, 341, BV_PRECISION_DOUBLE, BV_KERNEL_BEST);
    to_grid(&setup, BV_PASS_FORWARD, 1, 1);
    double *back = from_grid(fixture, &setup, BV_PASS_FORWARD, 1, 1);
    for (size_t k = 0; k < 3 * setup.sphere->spectral_size; k++)
        assert_near(back[k], setup.spectral[k], 1e-10);
}

/* <S x, y> = <x, S'y> for the synthesis S, and likewise for the transposed analysis. */
static void adjoint_mode_gives_the_transposes(void **state) {
    BvFixture *fixture = bv_fixture(state);
    Setup setup = make_setup(fixture, &fixture->team, 31, BV_PRECISION_DOUBLE, BV_KERNEL_BEST);
    size_t points = (size_t)setup.sphere->grid.rows * setup.sphere->grid.columns;
    double *other = bv_test_vector(fixture, points);
    for (int test = 0; test < 4; test++) {
        BvPassMode first = test % 2 ? BV_PASS_ADJOINT : BV_PASS_FORWARD;
        BvPassMode second = test % 2 ? BV_PASS_FORWARD : BV_PASS_ADJOINT;
        int winds = test / 2, scalars = 1 - winds;
        to_grid(&setup, first, winds, scalars);
        double on_grid = 0, in_spectrum = 0;
        for (int field = 0; field < 2 * winds + scalars; field++) {
            const double *image = whole_grid(fixture, &setup, field);
            for (size_t i = 0; i < points; i++)
                other[i] = image[i] * bv_random_uniform(bv_random(2, "grid", field, 0), i);
            on_grid += bv_vector_dot(points, image, other);
            bv_sphere_scatter_grid(setup.sphere, other, setup.grids[field]);
        }
        assert_ok(bv_space_dot(&setup.space, setup.spectral,
                               from_grid(fixture, &setup, second, winds, scalars), &in_spectrum));
        assert_near(in_spectrum / on_grid, 1, 1e-13);
    }
}

static void bits_do_not_depend_on_the_ranks(void **state) {
    BvFixture *fixture = bv_fixture(state);
    /* At T159 one rank makes its Legendre values as it goes, while several store theirs. */
    const int truncations[] = {3, 33, 63, 159};
    for (size_t trial = 0; trial < 2 * BV_LENGTH(truncations); trial++) {
        int truncation = truncations[trial / 2];
        BvPrecision precision = trial % 2 ? BV_PRECISION_SINGLE : BV_PRECISION_DOUBLE;
        const double *grids[2], *spectra[2];
        Setup setup;
        for (int i = 0; i < 2; i++) {
            setup = make_setup(fixture, i ? &fixture->team : &fixture->alone, truncation, precision,
                               BV_KERNEL_BEST);
            to_grid(&setup, BV_PASS_FORWARD, 2, 1);
            grids[i] = whole_grid(fixture, &setup, 3);
            spectra[i] =
                whole_spectrum(fixture, &setup, from_grid(fixture, &setup, BV_PASS_FORWARD, 2, 1));
        }
        const BvGrid *grid = &setup.sphere->grid;
        assert_memory_equal(grids[0], grids[1], sizeof(double) * grid->rows * grid->columns);
        assert_memory_equal(spectra[0], spectra[1], sizeof(double) * setup.space.global_size);
    }
}

static void bits_do_not_depend_on_the_ranks_with_messages(void **state) {
    assert_int_equal(setenv("BAROVAR_SHARED_MEMORY", "0", 1), 0);
    bits_do_not_depend_on_the_ranks(state);
    adjoint_mode_gives_the_transposes(state);
    assert_int_equal(unsetenv("BAROVAR_SHARED_MEMORY"), 0);
}

static void no_rank_has_much_more_than_its_share(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvSphere *sphere = NULL;
    assert_ok(bv_sphere_create(&fixture->arena, &fixture->team, 127, 0, 0, &sphere));
    assert_near((double)sphere->spectral_size * fixture->team.size / (128 * 129), 1, 0.01);
    assert_near((double)sphere->pair_count * fixture->team.size / 96, 1, 0.05);
}

BV_TEST_MAIN(BV_TEST(default_grids_are_the_usual_ones),
             BV_TEST(gaussian_weights_integrate_polynomials), BV_TEST(a_grid_too_small_is_refused),
             BV_TEST(every_kernel_matches_the_direct_sum),
             BV_TEST(fftw_runs_unless_every_rank_names_the_own_fft),
             BV_TEST(winds_match_analytic_flows),
             BV_TEST(analysis_inverts_synthesis_for_every_shape_of_pass),
             BV_TEST(high_truncations_stay_accurate), BV_TEST(adjoint_mode_gives_the_transposes),
             BV_TEST(bits_do_not_depend_on_the_ranks),
             BV_TEST(bits_do_not_depend_on_the_ranks_with_messages),
             BV_TEST(no_rank_has_much_more_than_its_share))
