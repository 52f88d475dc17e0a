/* A Lorenz state as fields at places, and its norms. These are operations of api/model.h. */
#ifndef BV_MODEL_LORENZ_PLACES_H
#define BV_MODEL_LORENZ_PLACES_H

#include "model/lorenz/system.h"

/* A sample lies between two variables, and is interpolated linearly in longitude. */
typedef struct {
    size_t index[2];
    double weight[2];
} BvLorenzStencil;

/* False for a field that the model lacks, or no place. Latitude is ignored. */
bool bv_lorenz_stencil(const BvModel *model, BvSample sample, BvLorenzStencil *stencil);

BV_CHECKED BvError *bv_lorenz_sampler(BvModel *model, BvArena *arena, size_t count,
                                      const BvSample *samples, BvLinear *sampler);
BV_CHECKED BvError *bv_lorenz_to_fields(BvModel *model, BvArena *arena, const double *state,
                                        BvFields *fields);
BV_CHECKED BvError *bv_lorenz_resize(BvModel *model, BvArena *arena, BvModel *target,
                                     BvLinear *resize);
BV_CHECKED BvError *bv_lorenz_points(BvModel *model, BvArena *arena, BvPoints *points);

/* The energy is half the sum of the fields' squares, as a mean over places. */
BV_CHECKED BvError *bv_lorenz_energy_root(BvModel *model, BvArena *arena, const BvBox *box,
                                          unsigned fields, BvLinear *root);
BV_CHECKED BvError *bv_lorenz_energy_inverse_root(BvModel *model, BvArena *arena, BvLinear *root);

/* `factor` times the identity. */
BV_CHECKED BvError *bv_lorenz_scaling(const BvModel *model, BvArena *arena, const char *name,
                                      double factor, BvLinear *scaling);

#endif
