/* The bias that a simulated network adds to its reports: `network.bias`. */
#ifndef BV_OBS_BIAS_INJECTION_H
#define BV_OBS_BIAS_INJECTION_H

#include "api/bias.h"

BV_CHECKED BvError *bv_injection_declare(BvSchema *schema);

/* Appends to `injected` the biases of the source whose section is `config`, if it has any. */
BV_CHECKED BvError *bv_injection_read(BvArena *arena, BvConfig *config, const char *source,
                                      BvBias *injected);

/* Adds the biases to the values. The predictor `background` is the value itself, so it acts as an
 * error of gain. */
void bv_injection_apply(const BvBias *injected, BvObservations *table);

#endif
