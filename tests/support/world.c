#include "support/world.h"

#include "model/models.h"

#include <string.h>

static BvConfig *section(BvFixture *fixture, const char *text) {
    BvConfig *config = NULL;
    assert_ok(bv_config_parse(&fixture->arena, "test.yaml", text, &config));
    return config;
}

BvTestWorld bv_test_world(BvFixture *fixture, const BvTeam *team, const char *settings,
                          const char *errors) {
    BvTestWorld world = {.fixture = fixture};
    BvArena *arena = &fixture->arena;
    BvConfig *initial = strstr(settings, "lorenz") ? NULL : section(fixture, "case: williamson6");
    BvTime time = 0;
    assert_ok(bv_model_create(arena, team, section(fixture, settings), initial, &world.model));
    BvModel *model = world.model;
    assert_ok(
        model->operations->covariance(model, arena, section(fixture, errors), &world.covariance));
    assert_ok(model->operations->points(model, arena, &world.points));
    world.guess = bv_test_vector(fixture, model->space.size);
    if (initial)
        assert_ok(model->operations->initial_state(model, initial, &time, world.guess));
    return world;
}

double *bv_test_image(const BvTestWorld *world, const BvLinear *linear, const double *input) {
    double *output = bv_test_vector(world->fixture, linear->range.size);
    assert_ok(bv_linear_apply(linear, input, output));
    return output;
}

double *bv_test_preimage(const BvTestWorld *world, const BvLinear *linear, const double *input) {
    double *output = bv_test_vector(world->fixture, linear->domain.size);
    assert_ok(bv_linear_apply_adjoint(linear, input, output));
    return output;
}

BvLinear bv_test_sampler(const BvTestWorld *world, size_t count, const BvSample *samples) {
    BvLinear linear;
    assert_ok(world->model->operations->sampler(world->model, &world->fixture->arena, count,
                                                samples, &linear));
    return linear;
}

double bv_test_value_at(const BvTestWorld *world, BvSample sample, const double *state) {
    BvLinear linear = bv_test_sampler(world, 1, &sample);
    return *bv_test_image(world, &linear, state);
}
