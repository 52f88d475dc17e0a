/* The models against analytic solutions and published figures. */
#include "model/dynamics/dynamics.h"
#include "support/model_setup.h"

#include <complex.h>
#include <math.h>

static const char *const MODELS[] = {"shallow-water", "barotropic"};

typedef struct {
    double least, greatest, mean, rms;
} Summary;

static Summary summarise(BvFixture *fixture, BvModel *model, const double *state, BvField field) {
    BvFields fields;
    assert_ok(model->operations->to_fields(model, &fixture->arena, state, &fields));
    Summary summary = {INFINITY, -INFINITY, 0, 0};
    int columns = fields.grid.columns;
    for (int i = 0; i < fields.grid.rows * columns; i++) {
        double value = fields.values[field][i], weight = fields.grid.weights[i / columns] / columns;
        summary = (Summary){fmin(summary.least, value), fmax(summary.greatest, value),
                            summary.mean + weight * value, summary.rms + weight * value * value};
    }
    summary.rms = sqrt(summary.rms);
    return summary;
}

/* The rms of `state` - `reference`, over that of `reference`. */
static double relative_error(BvFixture *fixture, BvModel *model, const double *state,
                             const double *reference, BvField field) {
    double *difference = bv_test_advanced(fixture, model, state, 0);
    bv_vector_add(model->space.size, -1, reference, difference);
    return summarise(fixture, model, difference, field).rms /
           summarise(fixture, model, reference, field).rms;
}

/* On one rank, the real part; the imaginary part follows it. */
static size_t element(const BvModel *model, int field, int order, int degree) {
    const BvSpectralModel *spectral = bv_spectral_model(model);
    return bv_spectral_offset(spectral, field) + spectral->sphere->order_start[order] +
           2 * (size_t)(degree - order);
}

static double complex coefficient(const BvModel *model, const double *state, int field, int order,
                                  int degree) {
    size_t i = element(model, field, order, degree);
    return state[i] + I * state[i + 1];
}

/* A damped oscillator is the complex number -damping + i frequency. */
static void phi_functions_match_their_closed_forms(void **state) {
    (void)state;
    const double complex arguments[] = {-0.5 + 0.4 * I, 7 * I, -30 + 2 * I, -1e6 + I};
    for (size_t i = 0; i < BV_LENGTH(arguments); i++) {
        double complex z = arguments[i], expected = cexp(z);
        BvBlock phi[BV_PHI_FUNCTIONS];
        bv_block_phi((BvBlock){{creal(z), creal(z), -1e4 * cimag(z), 1e-4 * cimag(z), creal(z)}},
                     phi);
        for (int k = 0; k < BV_PHI_FUNCTIONS; k++) {
            assert_near(phi[k].entries[BV_BLOCK_HEIGHT], creal(expected), 1e-14);
            assert_near(1e4 * phi[k].entries[BV_BLOCK_DIVERGENCE_FROM_HEIGHT], cimag(expected),
                        1e-14);
            expected = (expected - 1 / tgamma(k + 1)) / z;
        }
    }
}

static void galewsky_after_4_hours(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvTestModel run = bv_test_model(
        fixture, "model: {truncation: 127, diffusion: none}\ninitial: {case: galewsky}");
    double *end = bv_test_advanced(fixture, run.model, run.state, 4 * BV_HOUR);
    Summary divergence = summarise(fixture, run.model, end, BV_FIELD_DIVERGENCE);
    Summary height = summarise(fixture, run.model, end, BV_FIELD_HEIGHT);
    print_message("divergence %.3g %.3g, height %.1f %.1f\n", divergence.greatest, divergence.least,
                  height.greatest, height.least);
    assert_near(divergence.greatest, 3.7e-6, 0.1e-6);
    /* The paper prints -2.0e-6. tests/long/test_galewsky.py solves the equations another way, and
     * finds this. */
    assert_near(divergence.least, -2.15e-6, 0.02e-6);
    assert_near(height.greatest, 10182, 1);
    assert_near(height.least, 9052, 1);
}

static void galewsky_after_6_days(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvTestModel run = bv_test_model(fixture, "model: {truncation: 85}\ninitial: {case: galewsky}");
    double *end = bv_test_advanced(fixture, run.model, run.state, 6 * BV_DAY);
    Summary vorticity = summarise(fixture, run.model, end, BV_FIELD_VORTICITY);
    print_message("vorticity %.3g %.3g, l2 %.3g\n", vorticity.greatest, vorticity.least,
                  vorticity.rms);
    assert_near(vorticity.greatest, 9.3e-5, 0.1e-5);
    assert_near(vorticity.least, -7.3e-5, 0.1e-5);
    assert_near(vorticity.rms, 2.1e-5, 0.1e-5);
}

static void williamson_2_is_steady_at_any_tilt(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const double tilts[] = {0, 45, 90}, speed = 2 * BV_PI * BV_EARTH_RADIUS / (12 * BV_DAY);
    for (size_t i = 0; i < BV_LENGTH(MODELS) * BV_LENGTH(tilts); i++) {
        double tilt = tilts[i / 2];
        BvTestModel run = bv_test_model(
            fixture, "model: {name: %s, truncation: 21}\ninitial: {case: williamson2, tilt: %g}",
            MODELS[i % 2], tilt);
        double *end = bv_test_advanced(fixture, run.model, run.state, 5 * BV_DAY);
        double height = relative_error(fixture, run.model, end, run.state, BV_FIELD_HEIGHT);
        double wind = relative_error(fixture, run.model, end, run.state, BV_FIELD_U);
        print_message("%s at %g degrees: height %.1e, u %.1e\n", MODELS[i % 2], tilt, height, wind);
        assert_between(height, 0, 1e-10);
        assert_between(wind, 0, 1e-10);
        assert_near(summarise(fixture, run.model, end, BV_FIELD_V).greatest,
                    speed * sin(tilt * BV_DEGREE), 1e-9);
    }
}

/* With a deformation radius, the same wave keeps its shape at a speed lower by k^2 / (k^2 + 1 /
 * radius^2). */
static void the_rossby_haurwitz_wave_has_its_speed(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const char *const radii[] = {"none", "1000km"};
    double squared = 30 / (BV_EARTH_RADIUS * BV_EARTH_RADIUS);
    double free_speed = (28 * 7.848e-6 - 2 * BV_EARTH_ROTATION) / 30;
    const double speeds[] = {free_speed, free_speed * squared / (squared + 1e-12)};
    assert_near(free_speed, 2.4635e-6, 0.5e-10);
    for (size_t i = 0; i < BV_LENGTH(radii); i++) {
        BvTestModel run = bv_test_model(fixture,
                                        "model: {name: barotropic, truncation: 21, "
                                        "deformation_radius: %s}\ninitial: {case: williamson6}",
                                        radii[i]);
        double *end = bv_test_advanced(fixture, run.model, run.state, 3 * BV_DAY);
        double complex turn = coefficient(run.model, end, BV_STATE_VORTICITY, 4, 5) /
                              coefficient(run.model, run.state, BV_STATE_VORTICITY, 4, 5);
        assert_near(-carg(turn) / (4 * 3 * BV_DAY), speeds[i], 1e-7 * speeds[i]);
        assert_near(cabs(turn), 1, 1e-7);
    }
}

/* The paper's height and the balance equation are two derivations of one field. */
static void williamson_6_starts_in_balance(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvTestModel run =
        bv_test_model(fixture, "model: {truncation: 15}\ninitial: {case: williamson6}");
    const BvSpectralModel *spectral = bv_spectral_model(run.model);
    double *balanced = bv_test_advanced(fixture, run.model, run.state, 0);
    size_t mean = element(run.model, BV_STATE_HEIGHT, 0, 0);
    assert_ok(bv_balance_nonlinear_height(spectral->transform, run.state, balanced + mean));
    balanced[mean] = run.state[mean];
    assert_between(relative_error(fixture, run.model, balanced, run.state, BV_FIELD_HEIGHT), 0,
                   1e-13);
}

static void mass_is_conserved(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const char *const cases[] = {"williamson5", "climate"};
    for (size_t i = 0; i < BV_LENGTH(MODELS) * BV_LENGTH(cases); i++) {
        BvTestModel run =
            bv_test_model(fixture, "model: {name: %s, truncation: 21}\ninitial: {case: %s}",
                          MODELS[i % 2], cases[i / 2]);
        double *end = bv_test_advanced(fixture, run.model, run.state, 5 * BV_DAY);
        double mass = summarise(fixture, run.model, run.state, BV_FIELD_HEIGHT).mean;
        assert_near(summarise(fixture, run.model, end, BV_FIELD_HEIGHT).mean, mass, 1e-13 * mass);
        size_t mean = element(run.model, BV_STATE_HEIGHT, 0, 0);
        assert_near(end[mean], run.state[mean], 0);
        assert_between(relative_error(fixture, run.model, end, run.state, BV_FIELD_U), 1e-3, 2);
    }
}

static void a_lake_over_a_mountain_stays_at_rest(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvTestModel run =
        bv_test_model(fixture, "model: {truncation: 21}\ninitial: {case: williamson5}");
    bv_vector_zero(run.model->space.size, run.state);
    run.state[element(run.model, BV_STATE_HEIGHT, 0, 0)] = 5000;
    double *end = bv_test_advanced(fixture, run.model, run.state, BV_DAY);
    assert_between(summarise(fixture, run.model, end, BV_FIELD_U).rms, 0, 1e-12);
}

/* Raising the surface changes nothing, and the depth acts as a true one would. */
static void the_equivalent_depth_replaces_the_mean_height(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const char *const depths[] = {"none", "4096"};
    const double heights[] = {4096, 9000};
    double *ends[2];
    BvTestModel run = {0};
    for (size_t i = 0; i < 2; i++) {
        run = bv_test_model(fixture,
                            "model: {truncation: 15, equivalent_depth: %s, orography: none, "
                            "time_step: 1h}\n"
                            "initial: {case: climate}",
                            depths[i]);
        run.state[element(run.model, BV_STATE_HEIGHT, 0, 0)] = heights[i];
        ends[i] = bv_test_advanced(fixture, run.model, run.state, BV_DAY);
    }
    assert_between(relative_error(fixture, run.model, ends[0], ends[1], BV_FIELD_V), 0, 1e-13);
    assert_near(ends[1][element(run.model, BV_STATE_HEIGHT, 0, 0)], 9000, 0);
}

/* One zonal harmonic is a steady flow of the barotropic model. */
static void diffusion_and_drag_have_their_rates(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const struct {
        const char *keys;
        int degree;
        double rate;
    } decays[] = {
        {"diffusion: {order: 4, e_folding: 6h}", 10, (1 - 4.0 / (110 * 110)) / (6 * BV_HOUR)},
        {"diffusion: {order: 2, coefficient: 1e6}", 5, 28e6 / pow(BV_EARTH_RADIUS, 2)},
        {"diffusion: {order: 2, coefficient: 1e6}", 1, 0},
        {"drag: 2d", 3, 0.5 / BV_DAY},
    };
    for (size_t i = 0; i < BV_LENGTH(decays); i++) {
        BvTestModel run = bv_test_model(
            fixture, "model: {name: barotropic, truncation: 10, %s}\ninitial: {case: williamson2}",
            decays[i].keys);
        size_t wave = element(run.model, BV_STATE_VORTICITY, 0, decays[i].degree);
        bv_vector_zero(run.model->space.size, run.state);
        run.state[wave] = 1e-6;
        /* No whole number of time steps. */
        double *end = bv_test_advanced(fixture, run.model, run.state, 10000);
        assert_near(end[wave], 1e-6 * exp(-10000 * decays[i].rate), 1e-18);
    }
}

static void the_scheme_is_of_fourth_order(void **state) {
    BvFixture *fixture = bv_fixture(state);
    double *ends[3];
    BvTestModel run = {0};
    for (int i = 0; i < 3; i++) {
        run = bv_test_model(fixture,
                            "model: {truncation: 15, time_step: %ds}\ninitial: {case: climate}",
                            1800 >> i);
        ends[i] = bv_test_advanced(fixture, run.model, run.state, 6 * BV_HOUR);
    }
    assert_between(relative_error(fixture, run.model, ends[0], ends[1], BV_FIELD_V) /
                       relative_error(fixture, run.model, ends[1], ends[2], BV_FIELD_V),
                   15, 17);
}

static void an_unsound_run_names_its_remedy(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const char *const faults[][2] = {
        {"time_step: 1d", "time_step (now 1d)"},
        {"name: barotropic, deformation_radius: none, time_step: 1d", "time_step (now 1d)"},
        {"equivalent_depth: 300", "raise model.equivalent_depth"},
    };
    for (size_t i = 0; i < BV_LENGTH(faults); i++) {
        BvTestModel run = bv_test_model(
            fixture, "model: {truncation: 21, %s}\ninitial: {case: climate}", faults[i][0]);
        assert_error(run.model->operations->advance(run.model, 100 * BV_DAY, run.state),
                     BV_ERROR_RUNTIME, faults[i][1]);
    }
}

static void bad_settings_are_refused(void **state) {
    BvFixture *fixture = bv_fixture(state);
    const char *const faults[][2] = {
        {"model: {diffusion: {order: 3}}", "model.diffusion.order"},
        {"model: {diffusion: {e_folding: 6h, coefficient: 1e5}}", "not both"},
        {"model: {diffusion: 6h}", "model.diffusion"},
        {"model: {forcing: climate, jets: {relaxation: 1min}}", "model.jets.relaxation"},
        {"model: {orography: absent.nc}", "absent.nc"},
        {"model: {name: barotropic, deformation_radius: 1000}", "model.deformation_radius"},
        {"initial: {case: climate, files: a.nc}", "not both"},
        {"model: {truncation: 10}", "`case`"},
    };
    for (size_t i = 0; i < BV_LENGTH(faults); i++) {
        BvTestModel run;
        assert_error(bv_test_model_try(fixture, &fixture->team, faults[i][0], &run), BV_ERROR_INPUT,
                     faults[i][1]);
    }
}

BV_TEST_MAIN(BV_TEST(phi_functions_match_their_closed_forms), BV_TEST(galewsky_after_4_hours),
             BV_TEST(galewsky_after_6_days), BV_TEST(williamson_2_is_steady_at_any_tilt),
             BV_TEST(the_rossby_haurwitz_wave_has_its_speed),
             BV_TEST(williamson_6_starts_in_balance), BV_TEST(mass_is_conserved),
             BV_TEST(a_lake_over_a_mountain_stays_at_rest),
             BV_TEST(the_equivalent_depth_replaces_the_mean_height),
             BV_TEST(diffusion_and_drag_have_their_rates), BV_TEST(the_scheme_is_of_fourth_order),
             BV_TEST(an_unsound_run_names_its_remedy), BV_TEST(bad_settings_are_refused))
