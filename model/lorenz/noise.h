/* Additive white noise in the Lorenz equations. These are operations of api/model.h. */
#ifndef BV_MODEL_LORENZ_NOISE_H
#define BV_MODEL_LORENZ_NOISE_H

#include "model/lorenz/system.h"

BV_CHECKED BvError *bv_lorenz_advance_with_noise(BvModel *model, BvRandom stream, BvTime from,
                                                 BvTime to, double *state);
BV_CHECKED BvError *bv_lorenz_conditional_form(BvModel *model, BvArena *arena,
                                               BvConditionalForm *form);

#endif
