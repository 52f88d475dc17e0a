/* The static covariance of the models on the sphere, as a control-variable transform.
 *
 * The control vector has the model's global order (see bv_sphere_space), with unbalanced height in
 * the place of height. At a lower resolution, U gives the truncation of the increment that the
 * same control vector, padded with zeros, gives at a higher one. All that the truncation drops is
 * the height, one degree above it, that balances its last degree of vorticity. With maps this holds
 * down to their own truncation, except that the last degree of height lacks what would balance the
 * vorticity which they spread beyond it. */
#ifndef BV_MODEL_SPHERE_SPECTRAL_COVARIANCE_H
#define BV_MODEL_SPHERE_SPECTRAL_COVARIANCE_H

#include "api/covariance.h"
#include "model/sphere/spectral_statistics.h"

/* The keys of a section such as `background_error`. */
extern const BvOptionTable bv_spectral_covariance_options;

/* The `covariance` of BvModelOperations. */
BV_CHECKED BvError *bv_spectral_covariance(BvModel *model, BvArena *arena, BvConfig *config,
                                           BvCovariance **covariance);

/* The arrays of `statistics` must outlive the covariance. Degrees above theirs have no error.
 * `model` gives the grid on which standard deviations are kept. Collective. */
BV_CHECKED BvError *bv_spectral_covariance_create(BvArena *arena, const BvModel *model,
                                                  const BvSpectralStatistics *statistics,
                                                  BvCovariance **covariance);

#endif
