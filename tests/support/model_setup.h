/* Models for unit tests, from configuration text. */
#ifndef BV_TESTS_SUPPORT_MODEL_SETUP_H
#define BV_TESTS_SUPPORT_MODEL_SETUP_H

#include "api/model.h"
#include "support/harness.h"

typedef struct {
    BvModel *model;
    double *state; /* the initial one */
} BvTestModel;

/* `yaml` has the sections `model` and `initial`; it is validated, as a user's file is. */
BV_CHECKED BvError *bv_test_model_try(BvFixture *fixture, const BvTeam *team, const char *yaml,
                                      BvTestModel *made);
/* On all ranks; an error fails the test. */
BvTestModel bv_test_model(BvFixture *fixture, const char *format, ...) BV_PRINTF(2, 3);

/* A copy of `state`, advanced by `duration`. */
double *bv_test_advanced(BvFixture *fixture, BvModel *model, const double *state,
                         BvDuration duration);

#endif
