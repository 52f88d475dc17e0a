/* The climate of a Lorenz model, from a long free run. It depends on the model's size and
 * parameters alone: not on its time step, the seed or the initial state. */
#ifndef BV_MODEL_LORENZ_CLIMATE_H
#define BV_MODEL_LORENZ_CLIMATE_H

#include "model/lorenz/system.h"

typedef struct BvLorenzClimate {
    double *mean;
    double *covariance; /* [size][size] */
} BvLorenzClimate;

/* A state on the attractor. */
BV_CHECKED BvError *bv_lorenz_spin_up(BvLorenz *lorenz, double *state);

/* Made at the first call, and kept with the model. Not collective. */
BV_CHECKED BvError *bv_lorenz_climate(BvLorenz *lorenz, const BvLorenzClimate **climate);

#endif
