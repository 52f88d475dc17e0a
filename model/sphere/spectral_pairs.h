/* The spectral covariance between two places, without a transform.
 *
 * Winds are gradients of isotropic fields. So is part of the balanced height, which is exactly
 * sin(lat) A + cos(lat) dC/dlat for two isotropic filters A and C of the vorticity. Every
 * covariance therefore follows from twelve functions of distance, which are tabulated. */
#ifndef BV_MODEL_SPHERE_SPECTRAL_PAIRS_H
#define BV_MODEL_SPHERE_SPECTRAL_PAIRS_H

#include "api/covariance.h"
#include "model/sphere/spectral_statistics.h"

/* The `pairs` of BvCovariance. `maps` are whole fields on `grid` by BV_STATE_*, or NULL. A map
 * multiplies its part at each of the two places, which is U's covariance if the map is constant
 * over a correlation length. Not collective. */
BV_CHECKED BvError *bv_spectral_pairs(BvArena *arena, const BvSpectralStatistics *statistics,
                                      const BvGrid *grid, double *const maps[3], size_t count,
                                      const BvSample *samples, BvPairs *pairs);

#endif
