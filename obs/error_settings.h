/* The keys `varqc` and `correlation` of a source. */
#ifndef BV_OBS_ERROR_SETTINGS_H
#define BV_OBS_ERROR_SETTINGS_H

#include "api/error_model.h"

BV_CHECKED BvError *bv_error_settings_declare(BvSchema *schema, const char *path);
/* `config` is the source's item of the list. A section that is absent leaves its part alone. */
BV_CHECKED BvError *bv_error_settings_read(BvConfig *config, BvSourceErrors *errors);

/* `correlation` alone, as a network has it for its noise. */
BV_CHECKED BvError *bv_correlation_declare(BvSchema *schema, const char *path);
BV_CHECKED BvError *bv_correlation_read(BvConfig *config, BvErrorCorrelation *correlation);

#endif
