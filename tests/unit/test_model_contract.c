/* What api/model.h promises, on every model in the table. */
/* Ranks: 1 3 */
#include "model/models.h"
#include "support/model_setup.h"

#include <math.h>
#include <string.h>

/* Between them, these turn on every term. */
static const struct {
    const char *name, *keys, *initial;
    double nudge; /* scales the direction, to lie between nonlinearity and round-off */
} SETUPS[] = {
    {"shallow-water", "truncation: 15", "case: climate", 1},
    {"shallow-water", "truncation: 10, axis_tilt: 10", "case: williamson5", 1},
    {"barotropic", "truncation: 15", "case: climate", 1},
    {"barotropic", "truncation: 10", "case: williamson6", 1},
    {"lorenz63", "rho: 30, time_step: 1h", "case: start", 0.01},
    {"lorenz96", "size: 12, time_step: 1h", "case: climate", 0.1},
};

enum {
    STEPS = 4
};

typedef struct {
    BvFixture *fixture;
    const char *yaml;
    BvModel *model;
    double *state;
    double *direction; /* a perturbation whose parts have their physical sizes */
    BvDuration duration;
} Subject;

static void on_every_model(void **state, void (*check)(const Subject *)) {
    BvFixture *fixture = bv_fixture(state);
    for (size_t i = 0; i < BV_LENGTH(SETUPS); i++) {
        Subject subject = {.fixture = fixture};
        assert_ok(bv_arena_format(&fixture->arena, &subject.yaml,
                                  "model: {name: %s, %s}\ninitial: {%s}", SETUPS[i].name,
                                  SETUPS[i].keys, SETUPS[i].initial));
        BvTestModel made = bv_test_model(fixture, "%s", subject.yaml);
        assert_string_equal(made.model->name, SETUPS[i].name);
        subject.model = made.model;
        subject.state = made.state;
        subject.duration = STEPS * made.model->time_step;
        subject.direction = bv_test_advanced(fixture, made.model, made.state, subject.duration);
        bv_vector_add(made.model->space.size, -1, made.state, subject.direction);
        bv_vector_add(made.model->space.size, 0.01, made.state, subject.direction);
        bv_vector_scale(made.model->space.size, SETUPS[i].nudge, subject.direction);
        check(&subject);
    }
}

static double *copy(const Subject *subject, const double *state) {
    return bv_test_advanced(subject->fixture, subject->model, state, 0);
}

static double *gathered(BvFixture *fixture, const BvModel *model, const double *state) {
    double *global = bv_test_vector(fixture, model->space.global_size);
    assert_ok(bv_space_gather(&model->space, state, global));
    return global;
}

static BvLinear linearise(const Subject *subject, BvDuration duration, double *state) {
    BvLinear tangent;
    assert_ok(subject->model->operations->linearise(subject->model, &subject->fixture->arena,
                                                    duration, state, &tangent));
    return tangent;
}

/* Once with physical sizes and once with equal ones, since each hides the faults of some terms. */
static void assert_adjoint(const BvLinear *linear, const double *direction) {
    const double *inputs[] = {direction, NULL};
    for (size_t i = 0; i < BV_LENGTH(inputs); i++) {
        double error = 1;
        assert_ok(bv_linear_adjoint_error(linear, inputs[i], bv_random(1, "test", 0, i), &error));
        assert_between(error, 0, 1e-12);
    }
}

static void every_model_has_a_setup(void **state) {
    (void)state;
    for (const char *const *name = bv_model_names; *name; name++) {
        bool found = false;
        for (size_t i = 0; i < BV_LENGTH(SETUPS); i++)
            found |= strcmp(SETUPS[i].name, *name) == 0;
        assert_true(found);
    }
}

static void check_model_adjoint(const Subject *subject) {
    BvLinear tangent = linearise(subject, subject->duration, copy(subject, subject->state));
    assert_adjoint(&tangent, subject->direction);
}

static void check_resize(const Subject *subject) {
    BvModel *model = subject->model, *finer = NULL;
    BvArena *arena = &subject->fixture->arena;
    if (!model->operations->at_resolution)
        return;
    BvLinear up, down, both;
    assert_ok(model->operations->at_resolution(model, arena, model->truncation + 6, 0, &finer));
    assert_ok(model->operations->resize(model, arena, finer, &up));
    assert_ok(finer->operations->resize(finer, arena, model, &down));
    assert_adjoint(&up, subject->direction);
    assert_adjoint(&down, NULL);
    assert_ok(bv_linear_compose(arena, &down, &up, &both));
    double *returned = bv_test_vector(subject->fixture, model->space.size);
    assert_ok(bv_linear_apply(&both, subject->state, returned));
    assert_memory_equal(returned, subject->state, model->space.size * sizeof(double));
}

/* Not every fluid has divergence. */
static bool is_tested(const BvModel *model, BvField field) {
    return bv_model_fields(model) >> field & 1 && field != BV_FIELD_DIVERGENCE;
}

/* At grid points, so that the sampler must agree with the fields. */
static void check_sampler(const Subject *subject) {
    BvModel *model = subject->model;
    BvArena *arena = &subject->fixture->arena;
    const double *state = subject->direction;
    BvFields fields;
    assert_ok(model->operations->to_fields(model, arena, state, &fields));
    for (BvField field = 0; field < BV_FIELD_COUNT; field++) {
        if (!is_tested(model, field))
            continue;
        int row = (2 + (int)field) % model->grid.rows, column = 5 % model->grid.columns;
        BvSample samples[] = {
            {field, model->grid.latitudes[row], 360.0 * column / model->grid.columns},
            {field, -90, 10},
            {field, 1.5, 359}};
        BvLinear sampler;
        double values[BV_LENGTH(samples)];
        assert_ok(model->operations->sampler(model, arena, BV_LENGTH(samples), samples, &sampler));
        assert_adjoint(&sampler, state);
        assert_ok(bv_linear_apply(&sampler, state, values));
        double expected = fields.values[field][row * model->grid.columns + column];
        assert_near(values[0], expected, 1e-9 * fabs(expected));
    }
}

static double field_norm(const Subject *subject, const double *state, BvField field) {
    BvFields fields;
    assert_ok(subject->model->operations->to_fields(subject->model, &subject->fixture->arena, state,
                                                    &fields));
    size_t size = (size_t)fields.grid.rows * fields.grid.columns;
    return sqrt(bv_vector_dot(size, fields.values[field], fields.values[field]));
}

static void check_tangent(const Subject *subject) {
    size_t size = subject->model->space.size;
    double *base = copy(subject, subject->state), *linear = copy(subject, subject->state);
    BvLinear tangent = linearise(subject, subject->duration, base);
    assert_ok(bv_linear_apply(&tangent, subject->direction, linear));
    double before[BV_FIELD_COUNT] = {0};
    for (int decade = 0; decade <= 5; decade++) {
        double scale = 3 * pow(10, -decade), *rest = copy(subject, subject->state);
        bv_vector_add(size, scale, subject->direction, rest);
        rest = bv_test_advanced(subject->fixture, subject->model, rest, subject->duration);
        bv_vector_add(size, -1, base, rest);
        bv_vector_add(size, -scale, linear, rest);
        for (BvField field = 0; field < BV_FIELD_COUNT; field++) {
            if (!is_tested(subject->model, field) || field == BV_FIELD_VORTICITY)
                continue;
            double error = field_norm(subject, rest, field) / scale;
            if (decade > 0)
                assert_between(before[field] / error, 9, 11);
            before[field] = error;
        }
    }
}

static void check_bits(const Subject *subject) {
    BvFixture *fixture = subject->fixture;
    BvModel *model = subject->model;
    size_t bytes = model->space.size * sizeof(double);
    double *whole = bv_test_advanced(fixture, model, subject->state, subject->duration);
    double *pieces = copy(subject, subject->state);
    linearise(subject, model->time_step, pieces);
    linearise(subject, 0, pieces);
    linearise(subject, subject->duration - model->time_step, pieces);
    assert_memory_equal(pieces, whole, bytes);

    BvTestModel alone = {0};
    assert_ok(bv_test_model_try(fixture, &fixture->alone, subject->yaml, &alone));
    double *serial = bv_test_advanced(fixture, alone.model, alone.state, subject->duration);
    assert_memory_equal(gathered(fixture, model, whole), gathered(fixture, alone.model, serial),
                        model->space.global_size * sizeof(double));
}

/* One rank alone holds the fault. */
static void check_blow_up(const Subject *subject) {
    BvModel *model = subject->model;
    for (size_t from_end = 1; from_end <= 2; from_end++) {
        double *global = gathered(subject->fixture, model, subject->state);
        double *state = copy(subject, subject->state);
        global[model->space.global_size - from_end] = NAN;
        bv_space_scatter(&model->space, global, state);
        assert_error(model->operations->advance(model, model->time_step, state), BV_ERROR_RUNTIME,
                     "time_step");
    }
}

#define ON_EVERY_MODEL(name, check)                                                                \
    static void name(void **state) {                                                               \
        on_every_model(state, check);                                                              \
    }

ON_EVERY_MODEL(the_adjoint_is_the_transpose, check_model_adjoint)
ON_EVERY_MODEL(resizing_loses_nothing_and_has_an_adjoint, check_resize)
ON_EVERY_MODEL(sampling_matches_the_fields_and_has_an_adjoint, check_sampler)
ON_EVERY_MODEL(tangent_error_falls_over_five_decades, check_tangent)
ON_EVERY_MODEL(bits_survive_linearising_stopping_and_ranks, check_bits)
ON_EVERY_MODEL(a_blow_up_ends_every_rank_with_a_remedy, check_blow_up)

BV_TEST_MAIN(BV_TEST(every_model_has_a_setup), BV_TEST(the_adjoint_is_the_transpose),
             BV_TEST(resizing_loses_nothing_and_has_an_adjoint),
             BV_TEST(sampling_matches_the_fields_and_has_an_adjoint),
             BV_TEST(tangent_error_falls_over_five_decades),
             BV_TEST(bits_survive_linearising_stopping_and_ranks),
             BV_TEST(a_blow_up_ends_every_rank_with_a_remedy))
