#ifndef BV_MODEL_SPHERE_SPECTRAL_POINTS_H
#define BV_MODEL_SPHERE_SPECTRAL_POINTS_H

#include "api/points.h"

/* `points` of BvModelOperations: wind and height on the Gaussian grid. A model without divergence
 * takes back only the rotational wind. */
BV_CHECKED BvError *bv_spectral_points(BvModel *model, BvArena *arena, BvPoints *points);

#endif
