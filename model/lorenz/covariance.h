/* Error covariances of the Lorenz models: diagonal, a multiple of the climate's, or from a file. */
#ifndef BV_MODEL_LORENZ_COVARIANCE_H
#define BV_MODEL_LORENZ_COVARIANCE_H

#include "api/sample_covariance.h"

extern const BvOptionTable bv_lorenz_covariance_options;

/* The operations of api/model.h. */
BV_CHECKED BvError *bv_lorenz_covariance(BvModel *model, BvArena *arena, BvConfig *config,
                                         BvCovariance **covariance);
BV_CHECKED BvError *bv_lorenz_estimate(BvModel *model, BvArena *arena, BvConfig *config,
                                       const BvErrorSamples *samples,
                                       BvSampleCovariance **estimate);

#endif
