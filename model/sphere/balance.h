/* Balance between height and the rotational wind, on local spectral fields. */
#ifndef BV_MODEL_SPHERE_BALANCE_H
#define BV_MODEL_SPHERE_BALANCE_H

#include "model/sphere/transform.h"

/* Linear balance, g del^2 h = div(f grad psi). It couples only neighbouring degrees of one order,
 * so it needs no messages. The height has zero global mean. */
typedef struct BvBalance BvBalance;

BV_CHECKED BvError *bv_balance_create(BvArena *arena, const BvSphere *sphere, BvBalance **balance);
/* Both add to their last argument. */
void bv_balance_add_height(const BvBalance *balance, const double *vorticity, double *height);
void bv_balance_add_height_adjoint(const BvBalance *balance, const double *height,
                                   double *vorticity);

/* Times bv_sphere_epsilon(m, n): the height at degree n that balances unit vorticity at n - 1, and
 * the height at n - 1 for vorticity at n. */
double bv_balance_coupling(int degree, int truncation);

/* The vorticity whose balanced height is nearest to `height`, damped where balance cannot tell it:
 * near the equator. */
BV_CHECKED BvError *bv_balance_vorticity(const BvBalance *balance, const double *height,
                                         double *vorticity);

/* The height, with zero global mean, at which a non-divergent flow gains no divergence: nonlinear
 * balance. Collective. */
BV_CHECKED BvError *bv_balance_nonlinear_height(BvTransform *transform, const double *vorticity,
                                                double *height);

#endif
