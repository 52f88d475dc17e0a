#include "support/bare_model.h"

BvModel *bv_test_bare_model(BvFixture *fixture, const BvTeam *team, int truncation, int fields) {
    BvModel *model = bv_arena_allocate(&fixture->arena, 1, sizeof *model);
    BvSpectralModel *spectral = bv_arena_allocate(&fixture->arena, 1, sizeof *spectral);
    assert_ok(bv_spectral_model_create(&fixture->arena, team, truncation, fields, spectral, model));
    return model;
}

void bv_test_set_coefficient(const BvModel *model, double *state, int field, int order, int degree,
                             double value) {
    const BvSpectralModel *spectral = bv_spectral_model(model);
    const BvSphere *sphere = spectral->sphere;
    for (int k = 0; k < sphere->order_count; k++)
        if (sphere->orders[k] == order)
            state[bv_spectral_offset(spectral, field) + sphere->order_start[k] +
                  2 * (size_t)(degree - order)] = value;
}

double bv_test_sample(BvFixture *fixture, BvModel *model, const double *state, BvSample sample) {
    BvLinear sampler;
    double value = 0;
    assert_ok(bv_spectral_sampler(model, &fixture->arena, 1, &sample, &sampler));
    assert_ok(bv_linear_apply(&sampler, state, &value));
    return value;
}

void bv_test_same_state(BvFixture *fixture, const BvModel *model, const double *state,
                        const BvModel *other, const double *other_state) {
    size_t size = model->space.global_size;
    double *whole = bv_test_vector(fixture, 2 * size);
    assert_int_equal(other->space.global_size, size);
    assert_ok(bv_space_gather(&model->space, state, whole));
    assert_ok(bv_space_gather(&other->space, other_state, whole + size));
    assert_memory_equal(whole, whole + size, size * sizeof *whole);
}
