/* A model on the sphere that has a layout and no dynamics, for tests of what needs no more. */
#ifndef BV_TESTS_SUPPORT_BARE_MODEL_H
#define BV_TESTS_SUPPORT_BARE_MODEL_H

#include "model/sphere/spectral_model.h"
#include "support/harness.h"

BvModel *bv_test_bare_model(BvFixture *fixture, const BvTeam *team, int truncation, int fields);

/* Sets the real part of one coefficient of a state, on the rank that owns it. */
void bv_test_set_coefficient(const BvModel *model, double *state, int field, int order, int degree,
                             double value);

/* Collective. One interpolated value of a state. */
double bv_test_sample(BvFixture *fixture, BvModel *model, const double *state, BvSample sample);

/* Collective. Asserts that two models, on any teams, hold the same state bit for bit. */
void bv_test_same_state(BvFixture *fixture, const BvModel *model, const double *state,
                        const BvModel *other, const double *other_state);

#endif
