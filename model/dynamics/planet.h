/* What stays fixed while the fluid moves: rotation, mountains and the jets of the forcing. */
#ifndef BV_MODEL_DYNAMICS_PLANET_H
#define BV_MODEL_DYNAMICS_PLANET_H

#include "model/dynamics/analytic.h"

/* Fills `resting_vorticity`, `orography` and `jets` of the model's BvDynamics. Collective. */
BV_CHECKED BvError *bv_planet_prepare(BvModel *model);

/* The sine of the latitude that is measured from the axis of rotation. */
double bv_axial_sine(const BvDynamicsSettings *settings, BvPlace place);

#endif
