/* The energy norm of the models on the sphere: the area mean of (u^2 + v^2 + g h^2 / H) / 2, where
 * H is the fluid's depth. A non-divergent model has only the kinetic part. */
#ifndef BV_MODEL_DYNAMICS_ENERGY_H
#define BV_MODEL_DYNAMICS_ENERGY_H

#include "api/model.h"

/* `energy_root` of BvModelOperations. Its range is the weighted u, v and height on the grid. */
BV_CHECKED BvError *bv_dynamics_energy_root(BvModel *model, BvArena *arena, const BvBox *box,
                                            unsigned fields, BvLinear *root);

/* `energy_inverse_root`: a scaling of spectral coefficients. The means of vorticity and divergence
 * are left out, and a non-divergent model's height is in balance with its vorticity. */
BV_CHECKED BvError *bv_dynamics_energy_inverse_root(BvModel *model, BvArena *arena, BvLinear *root);

#endif
