/* The intervals, on synthetic pairs of series whose true difference is known. */
#include "support/harness.h"

#include "base/random.h"
#include "verify/paired.h"

#include <math.h>
#include <stdio.h>

enum {
    PAIRS = 2000,
    LONGEST = 240
};

/* A stationary first-order autoregression of variance 1. */
static void draw(BvRandom stream, size_t count, double correlation, double *series) {
    bv_random_fill_normal(stream, count, series);
    for (size_t i = 1; i < count; i++)
        series[i] = correlation * series[i - 1] + sqrt(1 - correlation * correlation) * series[i];
}

/* The percentage of pairs that are significant, or with a shift, significantly worse. */
static double significant(size_t count, double correlation, double shift) {
    int found = 0;
    for (int pair = 0; pair < PAIRS; pair++) {
        double control[LONGEST], variant[LONGEST];
        draw(bv_random(1, "control", pair, count), count, correlation, control);
        draw(bv_random(1, "variant", pair, count), count, correlation, variant);
        for (size_t i = 0; i < count; i++)
            variant[i] += shift - control[i];
        BvVerdict verdict = bv_paired(variant, count).verdict;
        found += verdict == BV_VERDICT_WORSE || (shift == 0 && verdict == BV_VERDICT_BETTER);
    }
    double percentage = 100.0 * found / PAIRS;
    printf("%3zu cases, correlation %.1f, shift %g: %.1f%%\n", count, correlation, shift,
           percentage);
    return percentage;
}

static void one_in_twenty_is_significant_without_a_true_difference(void **state) {
    (void)state;
    static const size_t lengths[] = {20, 40, 120, LONGEST};
    static const double correlations[] = {0, 0.5, 0.8, 0.9};
    for (size_t i = 0; i < BV_LENGTH(lengths); i++)
        for (size_t k = 0; k < BV_LENGTH(correlations); k++) {
            double percentage = significant(lengths[i], correlations[k], 0);
            assert_between(percentage, 3, 8);
        }
}

static void a_true_difference_is_found(void **state) {
    (void)state;
    /* 3.6 standard errors of the mean, which a test that knew the variance would find in 95%. */
    assert_true(significant(120, 0.5, 0.8) > 85);
}

static void short_and_constant_series_are_named(void **state) {
    (void)state;
    const double series[BV_PAIRED_FEWEST] = {0};
    assert_int_equal(bv_paired(series, BV_PAIRED_FEWEST).verdict, BV_VERDICT_UNDECIDED);
    assert_int_equal(bv_paired(series, BV_PAIRED_FEWEST - 1).verdict, BV_VERDICT_TOO_FEW);
    assert_true(isnan(bv_paired(series, 0).mean));
    assert_true(significant(BV_PAIRED_FEWEST, 0, 0) <= 8);
    assert_true(significant(BV_PAIRED_FEWEST, 0.8, 0) <= 8);
}
BV_TEST_MAIN(BV_TEST(one_in_twenty_is_significant_without_a_true_difference),
             BV_TEST(a_true_difference_is_found), BV_TEST(short_and_constant_series_are_named))
