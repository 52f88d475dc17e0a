/* Ranks: 1 3 */
/* Draws from a known B, estimates it, and reads the estimate back from its file. Each bound is 4.5
 * standard errors, which one of a hundred comparisons exceeds by chance once in 1,500 runs. */
#include "base/constants.h"
#include "covariance/samples.h"
#include "model/sphere/spectral_covariance.h"
#include "model/sphere/spectral_estimate.h"
#include "model/sphere/statistics_file.h"
#include "support/bare_model.h"

#include <math.h>

enum {
    TRUNCATION = 21,
    SAMPLES = 300
};

static const double SIGMAS = 4.5;

typedef struct {
    BvFixture *fixture;
    BvModel *model;
    BvSpectralStatistics statistics;
    BvCovariance *covariance;
} Known;

/* Each part has another harmonic of degree 1, of 0.15 rms, and the map a mean square of 1. */
static void add_maps(Known *known) {
    known->statistics.map_size = 4;
    for (int part = 0; part < 3; part++) {
        double *map = known->statistics.map[part] = bv_test_vector(known->fixture, 4);
        map[0] = sqrt(1 - 0.15 * 0.15);
        map[1 + part] = part ? 0.15 * M_SQRT1_2 : 0.15;
    }
}

static Known make_known(BvFixture *fixture, const BvTeam *team, int fields, bool maps) {
    Known known = {.fixture = fixture,
                   .model = bv_test_bare_model(fixture, team, TRUNCATION, fields)};
    BvCovarianceShape shape = {BV_CORRELATION_SOAR, 2, 6e5, fields == 3 ? 0.2 : 0, 4, 5e5};
    assert_ok(
        bv_spectral_statistics_from_shape(&fixture->arena, &shape, TRUNCATION, &known.statistics));
    for (int n = 0; n <= TRUNCATION; n++)
        known.statistics.balance[n] = 1 - 0.02 * n;
    if (maps)
        add_maps(&known);
    assert_ok(bv_spectral_covariance_create(&fixture->arena, known.model, &known.statistics,
                                            &known.covariance));
    return known;
}

static BvLinear root_on(const Known *known, BvModel *model) {
    BvLinear root;
    assert_ok(
        known->covariance->square_root(known->covariance, &known->fixture->arena, model, &root));
    return root;
}

/* The draws share a large offset, which the estimate must not see. */
static BvSampleSet draw(const Known *known, int count) {
    BvLinear root = root_on(known, known->model);
    BvSampleSet set = {.arena = &known->fixture->arena, .size = root.range.size};
    double *control = bv_test_vector(known->fixture, root.domain.size);
    double *state = bv_test_vector(known->fixture, set.size);
    double *offset = bv_test_vector(known->fixture, set.size);
    for (int k = 0; k <= count; k++) {
        bv_space_random(&root.domain, bv_random(1, "sample", 0, (uint64_t)k), control);
        assert_ok(bv_linear_apply(&root, control, k ? state : offset));
        if (k)
            assert_ok(bv_samples_add(&set, 1, state, offset));
    }
    bv_samples_end_group(&set, true);
    return set;
}

static BvSpectralStatistics estimate(const Known *known, const BvSampleSet *set, const char *yaml,
                                     uint64_t *checksum) {
    BvFixture *fixture = known->fixture;
    const BvTeam *team = known->model->team;
    BvConfig *config = NULL;
    BvSampleCovariance *made = NULL;
    BvSpectralStatistics statistics;
    const char *path = NULL;
    assert_ok(bv_arena_format(&fixture->arena, &path, "%s/b%d.nc", fixture->folder,
                              team == &fixture->alone ? 1 + fixture->team.rank : 0));
    assert_ok(bv_config_parse(&fixture->arena, "calibrate.yaml", yaml, &config));
    assert_ok(bv_spectral_estimate(known->model, &fixture->arena, config, &set->samples, &made));
    if (team->rank == 0)
        assert_ok(made->write(made, path, &(BvSampleOrigin){.source = "draws"}));
    assert_ok(bv_statistics_read(&fixture->arena, team, path, &statistics, checksum));
    return statistics;
}

static double *height_spectrum(const Known *known, const BvSampleSet *set) {
    size_t fields = (size_t)bv_spectral_model(known->model)->fields;
    double *spectrum = bv_test_vector(known->fixture, TRUNCATION + 1);
    double *global = bv_test_vector(known->fixture, known->model->space.global_size);
    for (size_t k = 0; k < set->samples.count; k++) {
        assert_ok(bv_space_gather(&known->model->space, set->samples.vectors[k], global));
        for (size_t n = 0; n <= TRUNCATION; n++)
            for (size_t i = n * n; i <= n * n + 2 * n; i++)
                spectrum[n] += (i > n * n ? 2 : 1) * pow(global[fields * i + BV_STATE_HEIGHT], 2) /
                               (double)set->samples.freedom;
    }
    return spectrum;
}

/* A degree has 2n + 1 numbers a sample. Its variance is then chi-squared, and its regression has
 * the error of least squares: the residual's variance over the predictor's sum of squares. */
static void assert_spectra(const Known *known, const BvSpectralStatistics *found,
                           const double *height) {
    const BvSpectralStatistics *truth = &known->statistics;
    double worst_variance = 0, worst_balance = 0;
    for (int n = 1; n <= TRUNCATION; n++) {
        double freedom = (2 * n + 1) * (SAMPLES - 1.0);
        for (int part = 0; part < bv_spectral_model(known->model)->fields; part++) {
            double error = found->variance[part][n] / truth->variance[part][n] - 1;
            worst_variance = fmax(worst_variance, fabs(error) / sqrt(2 / freedom));
        }
        double residual = truth->variance[BV_STATE_HEIGHT][n];
        double predictor = (height[n] - residual) / pow(truth->balance[n], 2);
        worst_balance = fmax(worst_balance, fabs(found->balance[n] - truth->balance[n]) /
                                                sqrt(residual / (freedom * predictor)));
    }
    print_message("standard errors at worst: variance %.2f, balance %.2f\n", worst_variance,
                  worst_balance);
    assert_between(worst_variance, 0, SIGMAS);
    assert_between(worst_balance, 0, SIGMAS);
}

static void spectra_and_balance_are_recovered(void **state) {
    BvFixture *fixture = bv_fixture(state);
    Known known = make_known(fixture, &fixture->team, 2, false);
    BvSampleSet set = draw(&known, SAMPLES);
    double *height = height_spectrum(&known, &set);
    BvSpectralStatistics found = estimate(&known, &set, "maps: none", &(uint64_t){0});
    assert_int_equal(found.map_size, 0);
    assert_spectra(&known, &found, height);
}

/* One point's standard deviation has the relative error 1 / sqrt(2 N), and a linear smoother only
 * lessens its mean square. The filter also takes 1 - exp(-L^2 / a^2) off a map of degree 1. */
static void maps_are_recovered_with_them(void **state) {
    BvFixture *fixture = bv_fixture(state);
    Known known = make_known(fixture, &fixture->team, 3, true);
    BvSampleSet set = draw(&known, SAMPLES);
    double *height = height_spectrum(&known, &set);
    BvSpectralStatistics found = estimate(&known, &set, "{}", &(uint64_t){0});
    assert_spectra(&known, &found, height);
    double bound = 1 / sqrt(2.0 * (SAMPLES - 1)) + 0.15 * (1 - exp(-pow(1e6 / BV_EARTH_RADIUS, 2)));
    for (int part = 0; part < 3; part++) {
        double square = 0;
        for (size_t i = 0; i < found.map_size; i++) {
            size_t degree = (size_t)sqrt((double)i);
            double truth = i < known.statistics.map_size ? known.statistics.map[part][i] : 0;
            square += (i > degree * degree ? 2 : 1) * pow(found.map[part][i] - truth, 2);
        }
        print_message("map %d: rms error %.4f, bound %.4f\n", part, sqrt(square), bound);
        assert_between(sqrt(square), 0, bound);
    }
}

static void the_estimate_has_the_same_bits_on_one_rank(void **state) {
    BvFixture *fixture = bv_fixture(state);
    uint64_t checksums[2];
    for (int i = 0; i < 2; i++) {
        Known known = make_known(fixture, i ? &fixture->alone : &fixture->team, 3, true);
        BvSampleSet set = draw(&known, 4);
        (void)estimate(&known, &set, "{}", &checksums[i]);
    }
    assert_true(checksums[0] == checksums[1]);
}

static void u_with_maps_has_an_exact_adjoint(void **state) {
    BvFixture *fixture = bv_fixture(state);
    for (int fields = 2; fields <= 3; fields++) {
        Known known = make_known(fixture, &fixture->team, fields, true);
        BvLinear root = root_on(&known, known.model);
        double error = 1;
        assert_ok(bv_linear_adjoint_error(&root, NULL, bv_random(1, "adjoint", 0, 0), &error));
        assert_between(error, 0, 1e-13);
    }
}

static void a_lower_resolution_gives_the_truncated_increment(void **state) {
    const size_t low = 10;
    BvFixture *fixture = bv_fixture(state);
    Known known = make_known(fixture, &fixture->team, 3, true);
    BvLinear roots[] = {root_on(&known, bv_test_bare_model(fixture, &fixture->team, (int)low, 3)),
                        root_on(&known, known.model)};
    double *control = bv_test_vector(fixture, roots[1].domain.size), *global[2], scale[3] = {0};
    bv_space_random(&roots[0].domain, bv_random(1, "control", 0, 0), control);
    for (int i = 0; i < 2; i++) {
        double *increment = bv_test_vector(fixture, roots[i].range.size);
        global[i] = bv_test_vector(fixture, roots[i].range.global_size);
        assert_ok(bv_linear_apply(&roots[i], control, increment));
        assert_ok(bv_space_gather(&roots[i].range, increment, global[i]));
    }
    for (size_t i = 0; i < roots[0].range.global_size; i++)
        scale[i % 3] = fmax(scale[i % 3], fabs(global[0][i]));
    for (size_t i = 0; i < roots[0].range.global_size; i++)
        if (i % 3 != BV_STATE_HEIGHT || i / 3 < low * low)
            assert_near(global[0][i], global[1][i], 1e-12 * scale[i % 3]);
}

static void stated_deviations_follow_the_maps(void **state) {
    BvFixture *fixture = bv_fixture(state);
    Known known = make_known(fixture, &fixture->team, 3, true);
    BvLinear root = root_on(&known, known.model), sampler;
    const BvGrid *grid = &known.model->grid;
    double *adjoint = bv_test_vector(fixture, root.range.size), worst = 0;
    double *row = bv_test_vector(fixture, root.domain.size);
    for (BvField field = 0; field < BV_FLUID_FIELD_COUNT; field++)
        for (int j = 0; j < grid->rows; j += 3) {
            BvSample at = {field, grid->latitudes[j], 360.0 * 2 * j / grid->columns - 180};
            assert_ok(bv_spectral_sampler(known.model, &fixture->arena, 1, &at, &sampler));
            assert_ok(bv_linear_apply_adjoint(&sampler, &(double){1}, adjoint));
            assert_ok(bv_linear_apply_adjoint(&root, adjoint, row));
            double exact = sqrt(bv_vector_dot(root.domain.size, row, row));
            double stated = known.covariance->standard_deviation(known.covariance, at);
            worst = fmax(worst, fabs(stated / exact - 1));
        }
    print_message("stated against exact: %.3f at worst\n", worst);
    assert_between(worst, 0, 0.05);
}

BV_TEST_MAIN(BV_TEST(spectra_and_balance_are_recovered), BV_TEST(maps_are_recovered_with_them),
             BV_TEST(the_estimate_has_the_same_bits_on_one_rank),
             BV_TEST(u_with_maps_has_an_exact_adjoint),
             BV_TEST(a_lower_resolution_gives_the_truncated_increment),
             BV_TEST(stated_deviations_follow_the_maps))
