#include "support/model_setup.h"

#include "model/models.h"

BvError *bv_test_model_try(BvFixture *fixture, const BvTeam *team, const char *yaml,
                           BvTestModel *made) {
    BvArena *arena = &fixture->arena;
    BvConfig *root = NULL, *model = NULL, *initial = NULL;
    BvSchema schema = {.arena = arena};
    BV_TRY(bv_models_declare(&schema, "model", "initial", NULL, NULL));
    BV_TRY(bv_config_parse(arena, "test.yaml", yaml, &root));
    BV_TRY(bv_config_validate(root, &schema));
    BV_TRY(bv_config_section(root, "model", &model));
    BV_TRY(bv_config_section(root, "initial", &initial));
    BV_TRY(bv_model_create(arena, team, model, initial, &made->model));
    BV_NEW(arena, made->state, made->model->space.size);
    BvTime time = BV_NO_TIME;
    return made->model->operations->initial_state(made->model, initial, &time, made->state);
}

BvTestModel bv_test_model(BvFixture *fixture, const char *format, ...) {
    char yaml[1024];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(yaml, sizeof yaml, format, arguments);
    va_end(arguments);
    assert_in_range(length, 0, sizeof yaml - 1);
    BvTestModel made = {0};
    assert_ok(bv_test_model_try(fixture, &fixture->team, yaml, &made));
    return made;
}

double *bv_test_advanced(BvFixture *fixture, BvModel *model, const double *state,
                         BvDuration duration) {
    double *advanced = bv_test_vector(fixture, model->space.size);
    bv_vector_copy(model->space.size, state, advanced);
    assert_ok(model->operations->advance(model, duration, advanced));
    return advanced;
}
