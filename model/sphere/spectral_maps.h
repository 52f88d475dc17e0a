/* Standard deviations that vary with place. Rotational wind, unbalanced height and divergent wind
 * are each multiplied by a map on the grid. A wind keeps only its own kind, rotational or
 * divergent, so the three stay independent. A map is a series of harmonics, so the product has no
 * aliasing. */
#ifndef BV_MODEL_SPHERE_SPECTRAL_MAPS_H
#define BV_MODEL_SPHERE_SPECTRAL_MAPS_H

#include "model/sphere/spectral_statistics.h"

/* Local grid fields, by BV_STATE_*: one for each field of the model. */
typedef struct {
    const BvSpectralModel *spectral;
    double *grids[3];
} BvMaps;

/* All zero. */
BV_CHECKED BvError *bv_maps_allocate(BvArena *arena, const BvModel *model, BvMaps *maps);
/* The maps of `statistics`, as far as `model` resolves them. Collective. */
BV_CHECKED BvError *bv_maps_create(BvArena *arena, const BvModel *model,
                                   const BvSpectralStatistics *statistics, BvMaps *maps);

/* Between the grids and a state whose fields are their harmonics. Collective. */
BV_CHECKED BvError *bv_maps_analyse(const BvMaps *maps, double *harmonics);
BV_CHECKED BvError *bv_maps_synthesise(const BvMaps *maps, const double *harmonics);

/* Multiplies `state` in place; with BV_PASS_ADJOINT, the transpose of that. Collective. */
BV_CHECKED BvError *bv_maps_multiply(const BvMaps *maps, BvPassMode mode, double *state);
/* Adds the squares of the state's two winds and of its height to the grids. Collective. */
BV_CHECKED BvError *bv_maps_add_squares(const BvMaps *maps, const double *state);

/* Bilinear interpolation in a whole grid field; level with the last row towards a pole. */
double bv_map_value(const BvGrid *grid, const double *whole, double latitude, double longitude);

#endif
