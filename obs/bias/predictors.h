/* The predictors that a bias can be made of, and how a configuration names them. */
#ifndef BV_OBS_BIAS_PREDICTORS_H
#define BV_OBS_BIAS_PREDICTORS_H

#include "api/bias.h"

/* Sets the model's `variable` from its name. An error points at `place`. */
BV_CHECKED BvError *bv_bias_choose_variable(BvArena *arena, const BvConfig *place, const char *name,
                                            BvBiasModel *model);

/* The index of the model's term with the predictor called `name`, which is added if it is new. */
BV_CHECKED BvError *bv_bias_term(BvArena *arena, const BvConfig *place, const char *name,
                                 BvBiasModel *model, size_t *term);

/* Sets coefficients from a mapping such as {constant: 1, scan: 0.5}, adding the terms that are new.
 * `mapping` may be NULL. */
BV_CHECKED BvError *bv_bias_read_coefficients(BvArena *arena, BvConfig *mapping,
                                              BvBiasModel *model);

/* Appends a copy of `model`, unless its source and variable have one already. */
BV_CHECKED BvError *bv_bias_add(BvArena *arena, const BvConfig *place, const BvBiasModel *model,
                                BvBias *bias);

#endif
