/* A model with its B, its points and a first guess, and linear algebra that fails the test. */
#ifndef BV_TESTS_SUPPORT_WORLD_H
#define BV_TESTS_SUPPORT_WORLD_H

#include "api/covariance.h"
#include "api/points.h"
#include "support/harness.h"

typedef struct {
    BvFixture *fixture;
    BvModel *model;
    BvCovariance *covariance;
    BvPoints points;
    double *guess;
} BvTestWorld;

/* From the sections `model` and `background_error`, as YAML. The guess is a moving flow on the
 * sphere, and zeros otherwise. */
BvTestWorld bv_test_world(BvFixture *fixture, const BvTeam *team, const char *settings,
                          const char *errors);

/* A new vector: the operator, or its adjoint, of `input`. */
double *bv_test_image(const BvTestWorld *world, const BvLinear *linear, const double *input);
double *bv_test_preimage(const BvTestWorld *world, const BvLinear *linear, const double *input);

BvLinear bv_test_sampler(const BvTestWorld *world, size_t count, const BvSample *samples);
double bv_test_value_at(const BvTestWorld *world, BvSample sample, const double *state);

#endif
