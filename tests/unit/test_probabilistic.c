/* Ensemble scores, against closed forms and on synthetic ensembles whose reliability is known. */
#include "support/harness.h"

#include "base/constants.h"
#include "base/random.h"
#include "verify/probabilistic.h"

#include <math.h>
#include <stdio.h>

enum {
    CASES = 40000,
    MEMBERS = 5
};

static double crps_by_definition(size_t count, const double *members, double truth) {
    double n = (double)count, sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += fabs(members[i] - truth) / n;
        for (size_t j = 0; j < count; j++)
            sum -= fabs(members[i] - members[j]) / (2 * n * (n - 1));
    }
    return sum;
}

static void crps_is_that_of_the_double_sum(void **state) {
    static const size_t counts[] = {2, 3, 20, 100, 101, 500};
    for (size_t k = 0; k < BV_LENGTH(counts); k++) {
        double *members = bv_test_vector(bv_fixture(state), counts[k]);
        for (size_t i = 0; i < counts[k]; i++) /* rounded, so that some tie */
            members[i] = 5500 + round(30 * bv_random_normal(bv_random(1, "members", 0, k), i));
        double expected = crps_by_definition(counts[k], members, 5512);
        assert_near(bv_judge_members(counts[k], members, 5512, 0, NULL).crps, expected, 1e-10);
    }
}

static void five_members_have_the_crps_of_their_gaussian_in_the_mean(void **state) {
    (void)state;
    for (int z = 0; z <= 2; z++) {
        double members[MEMBERS], mean = 0;
        for (int i = 0; i < CASES; i++) {
            bv_random_fill_normal(bv_random(1, "members", i, 0), MEMBERS, members);
            mean += bv_judge_members(MEMBERS, members, z, 0, NULL).crps / CASES;
        }
        double exact = z * erf(z / sqrt(2)) + (sqrt(2) * exp(-z * z / 2.0) - 1) / sqrt(BV_PI);
        printf("truth at %d: CRPS %.4f, closed form %.4f\n", z, mean, exact);
        assert_near(mean, exact, 0.008); /* three standard errors */
    }
}

/* The truth has a standard deviation of 1, and is observed with `error`. */
static BvTally synthetic(BvFixture *fixture, double spread, double error) {
    BvTally tally;
    assert_ok(bv_tally_create(&fixture->arena, MEMBERS, &tally));
    for (int i = 0; i < CASES; i++) {
        double members[MEMBERS], draws[MEMBERS], truth[2];
        bv_random_fill_normal(bv_random(1, "members", i, 0), MEMBERS, members);
        bv_random_fill_normal(bv_random(1, "draws", i, 0), MEMBERS, draws);
        bv_random_fill_normal(bv_random(1, "truth", i, 0), 2, truth);
        for (int k = 0; k < MEMBERS; k++)
            members[k] *= spread;
        BvPointScore point =
            bv_judge_members(MEMBERS, members, truth[0] + error * truth[1], error, draws);
        bv_tally_add(&tally, 1.0 / CASES, &point);
    }
    printf("spread %g, error %g: ratio %.3f, ranks", spread, error, bv_tally_score(&tally).ratio);
    for (int rank = 0; rank <= MEMBERS; rank++)
        printf(" %.3f", tally.ranks[rank]);
    printf("\n");
    return tally;
}

static void a_reliable_ensemble_is_flat_with_a_ratio_of_one(void **state) {
    for (int error = 0; error <= 2; error += 2) {
        BvTally tally = synthetic(bv_fixture(state), 1, error);
        assert_near(bv_tally_score(&tally).ratio, 1, 0.012);
        assert_near(bv_tally_score(&tally).spread, 1, 0.01);
        for (int rank = 0; rank <= MEMBERS; rank++)
            assert_near(tally.ranks[rank], 1.0 / (MEMBERS + 1), 0.007);
    }
}

static void a_narrow_ensemble_is_u_shaped(void **state) {
    BvTally tally = synthetic(bv_fixture(state), 0.5, 0);
    assert_near(bv_tally_score(&tally).ratio, sqrt(1.2 * 0.25 / 1.05), 0.008);
    assert_true(tally.ranks[0] > 2 * tally.ranks[1] && tally.ranks[1] > tally.ranks[2]);
    assert_true(tally.ranks[5] > 2 * tally.ranks[4] && tally.ranks[4] > tally.ranks[3]);
}

static void ties_share_their_ranks_and_weights_count(void **state) {
    BvTally tally;
    assert_ok(bv_tally_create(&bv_fixture(state)->arena, 3, &tally));
    BvPointScore tied = bv_judge_members(3, (double[]){7, 1, 7}, 7, 0, NULL);
    BvPointScore low = bv_judge_members(3, (double[]){3, 4, 5}, 0, 0, NULL);
    bv_tally_add(&tally, 3, &tied);
    bv_tally_add(&tally, 1, &low);
    for (int rank = 0; rank <= 3; rank++)
        assert_near(tally.ranks[rank], 1, 1e-15);
    assert_near(bv_tally_score(&tally).bias, (3 * -2.0 + 4) / 4, 1e-15);
}

BV_TEST_MAIN(BV_TEST(crps_is_that_of_the_double_sum),
             BV_TEST(five_members_have_the_crps_of_their_gaussian_in_the_mean),
             BV_TEST(a_reliable_ensemble_is_flat_with_a_ratio_of_one),
             BV_TEST(a_narrow_ensemble_is_u_shaped),
             BV_TEST(ties_share_their_ranks_and_weights_count))
