/* Who an output folder belongs to, as its config.yaml says. No call is collective. */
#ifndef BV_CYCLE_OUTPUT_H
#define BV_CYCLE_OUTPUT_H

#include "base/error.h"

/* Refuses `output` if it cannot be written, or if its config.yaml is the user's own file or gives a
 * key another value than `configuration`, the YAML of bv_config_text. Keys that only one of them
 * has do not count, because commands read different keys. It changes nothing. */
BV_CHECKED BvError *bv_output_inspect(const char *output, const char *configuration);

/* Makes the folder, and writes config.yaml. */
BV_CHECKED BvError *bv_output_describe(const char *output, const char *configuration);

#endif
