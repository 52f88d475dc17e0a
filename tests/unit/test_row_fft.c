#include "support/harness.h"

#include "base/constants.h"
#include "model/sphere/kernel_choice.h"

#include <math.h>

static double real_at(const void *row, BvPrecision precision, int i) {
    return precision == BV_PRECISION_SINGLE ? ((const float *)row)[i] : ((const double *)row)[i];
}

static void check_against_direct_sum(BvFixture *fixture, const void *input, const void *output,
                                     int length, BvPrecision precision, int sign) {
    double *cosines = bv_test_vector(fixture, length), *sines = bv_test_vector(fixture, length);
    for (int j = 0; j < length; j++) {
        cosines[j] = cos(2 * BV_PI * j / length);
        sines[j] = sign * sin(2 * BV_PI * j / length);
    }
    double tolerance = (precision == BV_PRECISION_SINGLE ? 2e-6 : 3e-14) * sqrt(length);
    for (int k = 0; k < length; k++) {
        double real = 0, imaginary = 0;
        for (int j = 0; j < length; j++) {
            double x = real_at(input, precision, 2 * j), y = real_at(input, precision, 2 * j + 1);
            real += x * cosines[j * k % length] - y * sines[j * k % length];
            imaginary += x * sines[j * k % length] + y * cosines[j * k % length];
        }
        assert_near(real_at(output, precision, 2 * k), real, tolerance);
        assert_near(real_at(output, precision, 2 * k + 1), imaginary, tolerance);
    }
}

static void check_length(BvFixture *fixture, const BvKernels *kernels, int length,
                         BvPrecision precision) {
    BvRowFft *plan = NULL;
    assert_ok(bv_row_fft_create(&fixture->arena, length, kernels->fft_width, precision, &plan));
    assert_non_null(plan);
    void *input = bv_test_vector(fixture, 2 * (size_t)length);
    void *output = bv_test_vector(fixture, 2 * (size_t)length);
    for (int i = 0; i < 2 * length; i++) {
        double value = bv_random_uniform(bv_random(1, "row", 0, 0), i) - 0.5;
        if (precision == BV_PRECISION_SINGLE)
            ((float *)input)[i] = (float)value;
        else
            ((double *)input)[i] = value;
    }
    kernels->fft_forward(plan, input, output);
    check_against_direct_sum(fixture, input, output, length, precision, -1);
    kernels->fft_backward(plan, input, output);
    check_against_direct_sum(fixture, input, output, length, precision, 1);
}

/* The heights take every radix, one to three stages, and last squares that overlap. */
static void rows_match_the_direct_sum(void **state) {
    BvFixture *fixture = bv_fixture(state);
    if (!bv_kernel_available(BV_KERNEL_AVX512))
        skip();
    const int heights[] = {8, 9, 10, 12, 15, 16, 18, 24, 25, 27, 32, 48, 50, 96, 100, 192, 384};
    for (BvPrecision precision = 0; precision <= BV_PRECISION_SINGLE; precision++) {
        BvKernel kernel = BV_KERNEL_AVX512;
        const BvKernels *kernels = NULL;
        assert_ok(bv_kernels_choose(&fixture->team, precision, &kernel, &kernels));
        for (size_t i = 0; i < BV_LENGTH(heights); i++)
            check_length(fixture, kernels, heights[i] * kernels->fft_width, precision);
    }
}

static void lengths_that_do_not_suit_get_no_plan(void **state) {
    const int cases[][2] = {{128, 0}, {90, 4}, {48, 8}, {112, 4}};
    for (size_t i = 0; i < BV_LENGTH(cases); i++) {
        BvRowFft stale, *plan = &stale;
        assert_ok(bv_row_fft_create(&bv_fixture(state)->arena, cases[i][0], cases[i][1],
                                    BV_PRECISION_DOUBLE, &plan));
        assert_null(plan);
    }
}

BV_TEST_MAIN(BV_TEST(rows_match_the_direct_sum), BV_TEST(lengths_that_do_not_suit_get_no_plan))
