/* Ranks: 1 3 */
/* Every observation operator through the observer and a real model, from pole to pole. */
#include "support/analysis.h"
#include "support/model_setup.h"

#include "base/constants.h"
#include "obs/operators/operators.h"
#include "obs/table.h"

#include <math.h>
#include <string.h>

static const double LATITUDES[] = {90, 89.7, 52, 0, -31, -89.99, -90};

/* The analytic fields: height rises by TILT towards AXIS, and the air turns about AXIS. */
static const double AXIS[3] = {0.48, 0.6, 0.64}, MEAN = 5500, TILT = 2000, SPIN = 30;

typedef struct {
    double up, east, north; /* the components of AXIS */
} Local;

static Local axis_at(double latitude, double longitude) {
    double lat = latitude * BV_DEGREE, lon = longitude * BV_DEGREE;
    double outward = AXIS[0] * cos(lon) + AXIS[1] * sin(lon);
    return (Local){outward * cos(lat) + AXIS[2] * sin(lat), AXIS[1] * cos(lon) - AXIS[0] * sin(lon),
                   AXIS[2] * cos(lat) - outward * sin(lat)};
}

static double field_at(BvSample sample) {
    Local axis = axis_at(sample.latitude, sample.longitude);
    const double values[] = {MEAN + TILT * axis.up, SPIN * axis.north, -SPIN * axis.east};
    return values[sample.field];
}

/* The mean over the footprint by the midpoint rule, on 200 rings of 12 points. */
static double radiance_of(Local axis, double scan_position) {
    double cosine = cos(50 * BV_DEGREE * scan_position), sum = 0, area = 0;
    for (int ring = 0; ring < 200; ring++)
        for (int k = 0; k < 12; k++) {
            double angle = (ring + 0.5) / 200 * 100e3 / cosine / BV_EARTH_RADIUS;
            double up = axis.up * cos(angle) +
                        hypot(axis.east, axis.north) * sin(angle) * cos(k * BV_PI / 6);
            sum += sin(angle) * 5.670374419e-8 * pow(145 + (MEAN + TILT * up) / 50, 4);
            area += sin(angle);
        }
    return pow(cosine, 0.1) * sum / area;
}

static double closed_form(const char *name, const BvObservation *row) {
    Local axis = axis_at(row->latitude, row->longitude);
    double azimuth = row->parameters[0] * BV_DEGREE;
    double half_angle = row->parameters[1] / 2 / BV_EARTH_RADIUS;
    if (strcmp(name, "wind_speed") == 0)
        return SPIN * sqrt(1 - axis.up * axis.up);
    if (strcmp(name, "los_wind") == 0)
        return SPIN * (axis.north * sin(azimuth) - axis.east * cos(azimuth));
    if (strcmp(name, "path_height") == 0)
        return MEAN + TILT * axis.up * sin(half_angle) / half_angle;
    if (strcmp(name, "radiance") == 0)
        return radiance_of(axis, row->parameters[0]);
    assert_in_range(row->variable, BV_FIELD_HEIGHT, BV_FIELD_V); /* a new one needs its own form */
    return field_at((BvSample){(BvField)row->variable, row->latitude, row->longitude});
}

static BvObservation *add(BvObservations *table, const char *name, double latitude,
                          double longitude) {
    BvObservation *row = NULL;
    assert_ok(bv_observations_add(table, &row));
    row->time = 3 * BV_HOUR;
    row->latitude = latitude;
    row->longitude = longitude;
    row->variable = bv_observations_variable(table, name);
    bv_geometry_draw(table->operators[row->variable], bv_random(1, "geometry", 0, 0), table->count,
                     row);
    return row;
}

static BvObservations *pole_to_pole(BvFixture *fixture, const BvObservationOperator *kind) {
    BvObservations *table = NULL;
    assert_ok(bv_observations_create(&fixture->arena, &table));
    for (size_t i = 0; i < BV_LENGTH(LATITUDES); i++)
        for (int longitude = -180; longitude <= 360; longitude += 135)
            add(table, kind->name, LATITUDES[i], longitude);
    return table;
}

static double on_fields(const BvObservationOperator *kind, const BvObservation *row,
                        double (*field)(BvSample)) {
    BvSample samples[BV_OPERATOR_MAX_SAMPLES];
    double values[BV_OPERATOR_MAX_SAMPLES], gradient[BV_OPERATOR_MAX_SAMPLES];
    for (int i = 0, count = kind->locate(row, samples); i < count; i++)
        values[i] = field(samples[i]);
    return kind->evaluate(row, values, gradient);
}

static void every_operator_matches_analytic_fields(void **state) {
    for (int k = 0; bv_operators[k]; k++) {
        const BvObservationOperator *kind = bv_operators[k];
        if (bv_is_lorenz_operator(kind))
            continue;
        const BvObservations *table = pole_to_pole(bv_fixture(state), kind);
        for (const BvObservation *row = table->rows; row < table->rows + table->count; row++) {
            assert_true(bv_geometry_is_valid(kind, row));
            assert_near(on_fields(kind, row, field_at), closed_form(kind->name, row), 1e-6);
        }
    }
}

static double squared_up(BvSample sample) {
    return pow(axis_at(sample.latitude, sample.longitude).up, 2);
}

/* A linear field averages alike in all directions; its square tells them apart. */
static void a_path_follows_its_azimuth(void **state) {
    const BvObservations *table = pole_to_pole(bv_fixture(state), &bv_path_height_operator);
    for (BvObservation *row = table->rows; row < table->rows + table->count; row++) {
        row->parameters[1] = 5000e3;
        Local axis = axis_at(row->latitude, row->longitude);
        double azimuth = row->parameters[0] * BV_DEGREE, angle = 5000e3 / BV_EARTH_RADIUS;
        double along = axis.east * sin(azimuth) + axis.north * cos(azimuth);
        double mean_cosine_square = (1 + sin(angle) / angle) / 2;
        assert_near(on_fields(&bv_path_height_operator, row, squared_up),
                    axis.up * axis.up * mean_cosine_square +
                        along * along * (1 - mean_cosine_square),
                    1e-12);
    }
}

static void a_calm_has_a_finite_gradient(void **state) {
    (void)state;
    double gradient[] = {NAN, NAN};
    assert_near(bv_wind_speed_operator.evaluate(NULL, (double[]){0, 0}, gradient), 0, 0);
    assert_near(hypot(gradient[0], gradient[1]), 0, 0);
}

static BvTestAnalysis make_analysis(BvFixture *fixture) {
    BvTestModel made =
        bv_test_model(fixture, "model: {truncation: 10}\ninitial: {case: williamson6}");
    BvConfig *config = NULL;
    BvCovariance *covariance = NULL;
    assert_ok(
        bv_config_parse(&fixture->arena, "b.yaml", "{wind_std: 6, length_scale: 1500km}", &config));
    assert_ok(made.model->operations->covariance(made.model, &fixture->arena, config, &covariance));
    return bv_test_analysis(fixture, made.model, covariance, made.state);
}

/* The adjoint, tangent-linear and gradient tests of `barovar check`, one operator at a time. */
static void every_operator_has_its_tangent_and_adjoint(void **state) {
    BvTestAnalysis run = make_analysis(bv_fixture(state));
    BvLinear root;
    const BvCovariance *covariance = run.setup.background_error;
    assert_ok(covariance->square_root(covariance, &run.fixture->arena, run.setup.model, &root));
    double *control = bv_test_vector(run.fixture, root.domain.size);
    double *guess = bv_test_vector(run.fixture, root.range.size);
    bv_space_random(&root.domain, bv_random(1, "wind at the poles", 0, 0), control);
    assert_ok(bv_linear_apply(&root, control, guess));
    bv_vector_add(root.range.size, 1, run.task.first_guess, guess);
    run.task.first_guess = guess;
    for (int k = 0; bv_operators[k]; k++) {
        if (bv_is_lorenz_operator(bv_operators[k]))
            continue;
        BvObservations *table = run.task.observations = pole_to_pole(run.fixture, bv_operators[k]);
        for (size_t i = 0; i < table->count; i++) {
            table->rows[i].value = on_fields(bv_operators[k], &table->rows[i], field_at);
            table->rows[i].error = bv_operators[k]->default_error;
        }
        BvChecks checks = bv_test_checks(&run, "method: 3dvar");
        assert_true(checks.count >= 6);
        for (size_t i = 0; i < checks.count; i++)
            if (!checks.items[i].passed)
                fail_msg("%s: %s", bv_operators[k]->name, checks.items[i].name);
    }
}

/* Adds one observation's cost, and to `gradient` its derivative by the control vector, from finite
 * differences: the operator's own gradient has no part in it. */
static double add_term(const BvObservation *row, const BvLinear *chain, const double *background,
                       const double *control, double *work, double *gradient) {
    const BvObservationOperator *kind = bv_operators[row->variable];
    double values[BV_OPERATOR_MAX_SAMPLES], slope[BV_OPERATOR_MAX_SAMPLES];
    double unused[BV_OPERATOR_MAX_SAMPLES];
    assert_ok(bv_linear_apply(chain, control, values));
    bv_vector_add(chain->range.size, 1, background, values);
    double misfit = (kind->evaluate(row, values, unused) - row->value) / row->error;
    for (size_t i = 0; i < chain->range.size; i++) {
        values[i] += 1e-3;
        slope[i] = kind->evaluate(row, values, unused);
        values[i] -= 2e-3;
        slope[i] = (slope[i] - kind->evaluate(row, values, unused)) / 2e-3;
        values[i] += 1e-3;
    }
    assert_ok(bv_linear_apply_adjoint(chain, slope, work));
    bv_vector_add(chain->domain.size, misfit / row->error, work, gradient);
    return misfit * misfit / 2;
}

enum {
    TERMS = 3
};

/* The least nonlinear cost, by steepest descent in short steps. */
static double descend(const BvTestAnalysis *run) {
    BvArena *arena = &run->fixture->arena;
    BvModel *model = run->setup.model;
    const BvObservation *rows = run->task.observations->rows;
    BvLinear root, samplers[TERMS], chains[TERMS];
    BvSample samples[TERMS][BV_OPERATOR_MAX_SAMPLES];
    double backgrounds[TERMS][BV_OPERATOR_MAX_SAMPLES], cost = 0;
    assert_ok(
        run->setup.background_error->square_root(run->setup.background_error, arena, model, &root));
    for (int k = 0; k < TERMS; k++) {
        size_t count = (size_t)bv_operators[rows[k].variable]->locate(&rows[k], samples[k]);
        assert_ok(model->operations->sampler(model, arena, count, samples[k], &samplers[k]));
        assert_ok(bv_linear_apply(&samplers[k], run->task.background, backgrounds[k]));
        assert_ok(bv_linear_compose(arena, &samplers[k], &root, &chains[k]));
    }
    size_t size = root.domain.size;
    double *control = bv_test_vector(run->fixture, size);
    double *gradient = bv_test_vector(run->fixture, size),
           *work = bv_test_vector(run->fixture, size);
    for (int step = 0; step < 200; step++) {
        bv_vector_copy(size, control, gradient);
        cost = bv_vector_dot(size, control, control) / 2;
        for (int k = 0; k < TERMS; k++)
            cost += add_term(&rows[k], &chains[k], backgrounds[k], control, work, gradient);
        bv_vector_add(size, -0.07, gradient, control);
    }
    assert_near(bv_vector_dot(size, gradient, gradient), 0, 1e-10);
    return cost;
}

static double cost_after(BvTestAnalysis *run, int loops) {
    const char *settings = "method: 3dvar\ntolerance: 1e-10\nouter_loops:\n";
    for (int k = 0; k < loops; k++)
        assert_ok(
            bv_arena_format(&run->fixture->arena, &settings, "%s- {iterations: 10}\n", settings));
    assert_ok(bv_test_analyse(run, settings));
    return run->summary.jb + run->summary.jo_final;
}

static void outer_loops_reach_the_nonlinear_minimum(void **state) {
    BvTestAnalysis run = make_analysis(bv_fixture(state));
    static const char *const names[TERMS] = {"wind_speed", "los_wind", "radiance"};
    static const double departures[TERMS] = {3, 12, 30}, errors[TERMS] = {2, 2, 8};
    for (int k = 0; k < TERMS; k++) {
        BvObservation *row = add(run.task.observations, names[k], 82, 0);
        row->parameters[0] = 0;
        row->value = 0;
        row->error = errors[k];
    }
    assert_ok(bv_test_analyse(&run, "method: none"));
    for (int k = 0; k < TERMS; k++) {
        BvObservation *row = &run.task.observations->rows[k];
        row->value = row->background + departures[k];
        row->fate = BV_FATE_USED;
    }
    double one = cost_after(&run, 1), two = cost_after(&run, 2), eight = cost_after(&run, 8);
    double least = descend(&run);
    print_message("least %.6f; excess after 1, 2, 8 loops %.2e %.2e %.2e\n", least, one / least - 1,
                  two / least - 1, eight / least - 1);
    assert_true(one > 1.1 * least && two < one);
    assert_near(eight, least, 1e-7 * least);
}

BV_TEST_MAIN(BV_TEST(every_operator_matches_analytic_fields), BV_TEST(a_path_follows_its_azimuth),
             BV_TEST(a_calm_has_a_finite_gradient),
             BV_TEST(every_operator_has_its_tangent_and_adjoint),
             BV_TEST(outer_loops_reach_the_nonlinear_minimum))
