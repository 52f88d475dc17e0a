/* BvSpectralStatistics in a NetCDF file: see docs/calibration.md. */
#ifndef BV_MODEL_SPHERE_STATISTICS_FILE_H
#define BV_MODEL_SPHERE_STATISTICS_FILE_H

#include "api/sample_covariance.h"
#include "model/sphere/spectral_statistics.h"

/* Adds the standard deviations of `covariance` on `grid`, for people to look at. Not collective. */
BV_CHECKED BvError *bv_statistics_write(const char *path, const BvSpectralStatistics *statistics,
                                        const BvSampleOrigin *origin,
                                        const BvCovariance *covariance, const BvGrid *grid);

/* `checksum` is of the numbers read, and of nothing else. Collective: rank 0 reads. */
BV_CHECKED BvError *bv_statistics_read(BvArena *arena, const BvTeam *team, const char *path,
                                       BvSpectralStatistics *statistics, uint64_t *checksum);

#endif
