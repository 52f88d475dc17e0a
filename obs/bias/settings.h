/* The `bias` list of a source: which of its variables are corrected, and how. */
#ifndef BV_OBS_BIAS_SETTINGS_H
#define BV_OBS_BIAS_SETTINGS_H

#include "api/bias.h"

BV_CHECKED BvError *bv_bias_declare(BvSchema *schema);

/* Appends to `bias` the models of the source whose section is `config`. */
BV_CHECKED BvError *bv_bias_read(BvArena *arena, BvConfig *config, const char *source,
                                 BvBias *bias);

#endif
