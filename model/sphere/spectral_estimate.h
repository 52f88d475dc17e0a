/* Estimates BvSpectralStatistics from samples of the error, undoing the steps of U one by one:
 * balance, then the maps, which leaves the spectra. */
#ifndef BV_MODEL_SPHERE_SPECTRAL_ESTIMATE_H
#define BV_MODEL_SPHERE_SPECTRAL_ESTIMATE_H

#include "api/sample_covariance.h"

/* The keys of `calibrate` that shape the estimate. */
extern const BvOptionTable bv_spectral_estimate_options;

/* The `estimate` of BvModelOperations. */
BV_CHECKED BvError *bv_spectral_estimate(BvModel *model, BvArena *arena, BvConfig *config,
                                         const BvErrorSamples *samples,
                                         BvSampleCovariance **estimate);

#endif
