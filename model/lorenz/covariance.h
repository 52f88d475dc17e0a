/* Error covariances of the Lorenz models: diagonal, a multiple of the climate's, or from a file. */
#ifndef BV_MODEL_LORENZ_COVARIANCE_H
#define BV_MODEL_LORENZ_COVARIANCE_H

#include "api/covariance.h"

extern const BvOptionTable bv_lorenz_covariance_options;

/* The operations of api/model.h. */
BV_CHECKED BvError *bv_lorenz_covariance(BvModel *model, BvArena *arena, BvConfig *config,
                                         BvCovariance **covariance);

#endif
