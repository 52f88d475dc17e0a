/* Pairs against a sum over all of them, and lagged correlations on series of known memory. */
#include "support/harness.h"

#include "base/constants.h"
#include "base/geometry.h"
#include "base/random.h"
#include "obs/table.h"
#include "verify/innovation_fit.h"
#include "verify/innovation_lags.h"

#include <math.h>
#include <string.h>

typedef struct {
    size_t stations, cycles;
    double memory; /* the correlation of a station's heights from one cycle to the next */
    uint64_t seed;
    size_t most;
} Network;

/* Half the variance is shared by all stations, and each has a bias of its own. */
static BvInnovations observe(BvArena *arena, Network network) {
    BvInnovations all = {.arena = arena, .most = network.most};
    BvObservations *table = NULL;
    BvRandom places = bv_random(network.seed, "places", 0, 0);
    assert_ok(bv_observations_create(arena, &table));
    for (size_t i = 0; i < network.stations; i++) {
        BvObservation *row = NULL;
        assert_ok(bv_observations_add(table, &row));
        row->variable = bv_observations_variable(table, "height");
        row->latitude = asin(2 * bv_random_uniform(places, 2 * i) - 1) * 180 / BV_PI;
        row->longitude = 360 * bv_random_uniform(places, 2 * i + 1);
        row->background = row->latitude;
        row->value = 0;
    }
    for (size_t cycle = 0; cycle < network.cycles; cycle++) {
        BvTime time = (BvTime)cycle * 6 * BV_HOUR;
        BvRandom noise = bv_random(network.seed, "noise", time, 0);
        double memory = cycle ? network.memory : 0, shared = bv_random_normal(noise, 0);
        for (size_t i = 0; i < table->count; i++) {
            BvObservation *row = &table->rows[i];
            row->time = time;
            row->value = memory * row->value +
                         sqrt(1 - memory * memory) * (shared + bv_random_normal(noise, i + 1));
        }
        assert_ok(bv_innovations_add(&all, time, table));
    }
    bv_innovations_finish(&all);
    return all;
}

static BvPairBins pair(const BvInnovations *all, BvInnovationFit *fit) {
    BvPairBins periods[BV_PAIR_PERIODS];
    assert_ok(bv_innovation_pairs(all, all->samples, false, (BvPairing){3000e3, BV_HOUR}, periods));
    *fit = bv_innovation_fit(periods, BV_SHAPE_AUTOMATIC);
    return bv_pair_bins_pool(periods, -1);
}

static void a_sparse_network_gives_every_pair_once(void **state) {
    BvInnovations all = observe(&bv_fixture(state)->arena, (Network){.stations = 200, .cycles = 3});
    double counts[BV_PAIR_BINS] = {0}, products[BV_PAIR_BINS] = {0};
    const BvInnovation *items = all.samples->items;
    for (const BvInnovation *a = items; a < items + all.samples->count; a++)
        for (const BvInnovation *b = items; b < a; b++) {
            double distance = bv_great_circle_distance(bv_point(a->latitude, a->longitude),
                                                       bv_point(b->latitude, b->longitude));
            if (a->cycle == b->cycle && distance < 3000e3) {
                counts[(int)(distance / 100e3)]++;
                products[(int)(distance / 100e3)] += a->value * b->value;
            }
        }
    BvInnovationFit fit;
    BvPairBins found = pair(&all, &fit);
    assert_true(fit.pairs > 3000);
    for (int i = 0; i < BV_PAIR_BINS; i++) {
        assert_near(found.bins[i].count, counts[i], 0);
        assert_near(found.bins[i].products[0], products[i], 1e-7);
    }
}

/* All its pairs within the reach would be 270 for each observation. */
static void a_dense_network_fills_every_bin_with_few_pairs(void **state) {
    BvInnovations all =
        observe(&bv_fixture(state)->arena, (Network){.stations = 10000, .cycles = 1});
    BvInnovationFit fit;
    BvPairBins found = pair(&all, &fit);
    assert_between(fit.pairs / 10000, 30, 48);
    for (int i = 0; i < BV_PAIR_BINS; i++)
        assert_true(found.bins[i].count > 500);
}

static void few_pairs_give_no_numbers(void **state) {
    BvInnovations all = observe(&bv_fixture(state)->arena, (Network){.stations = 20, .cycles = 12});
    BvInnovationFit fit;
    pair(&all, &fit);
    assert_string_equal(fit.refusal, "too few pairs");
    assert_true(isnan(fit.background_error.value) && isnan(fit.observation_error.value));
}

static void a_limit_drops_whole_stations(void **state) {
    Network network = {.stations = 400, .cycles = 20, .most = 3000};
    BvInnovations all = observe(&bv_fixture(state)->arena, network);
    BvLaggedCovariance lagged;
    assert_between((double)all.samples->count, 1000, 3000);
    assert_ok(bv_innovation_lag(&all, all.samples, all.step, &lagged));
    assert_int_equal(lagged.pairs * 20, all.samples->count * 19);
}

/* The share of 200 networks with one of these verdicts, and their mean correlation. */
static double share_of(const char *verdicts, double memory, double *correlation) {
    double share = 0;
    *correlation = 0;
    for (uint64_t seed = 0; seed < 200; seed++) {
        BvArena scratch = {0};
        BvInnovations all = observe(&scratch, (Network){10, 60, memory, .seed = seed});
        BvLaggedCovariance lagged;
        assert_ok(
            bv_arena_finish(&scratch, bv_innovation_lag(&all, all.samples, all.step, &lagged)));
        share += (strstr(verdicts, lagged.verdict) != NULL) / 200.0;
        *correlation += lagged.correlation / 200;
    }
    return share;
}

/* Removing the means alone would give the correlation -1/59. */
static void white_innovations_pass_as_often_as_the_interval_says(void **state) {
    (void)state;
    double correlation = 0;
    assert_between(share_of("white, undecided", 0, &correlation), 0.91, 0.995);
    assert_near(correlation, 0, 0.012);
}

static void memory_of_either_sign_is_flagged(void **state) {
    (void)state;
    double correlation = 0;
    assert_between(share_of("underfitted", 0.5, &correlation), 0.8, 1.001);
    assert_near(correlation, 0.5, 0.05);
    assert_between(share_of("overfitted", -0.5, &correlation), 0.8, 1.001);
    assert_near(correlation, -0.5, 0.05);
}

BV_TEST_MAIN(BV_TEST(a_sparse_network_gives_every_pair_once),
             BV_TEST(a_dense_network_fills_every_bin_with_few_pairs),
             BV_TEST(few_pairs_give_no_numbers), BV_TEST(a_limit_drops_whole_stations),
             BV_TEST(white_innovations_pass_as_often_as_the_interval_says),
             BV_TEST(memory_of_either_sign_is_flagged))
