/* Localisation on the sphere. An isotropic correlation is diagonal in spherical harmonics, and a
 * broad one needs few of them, so each member's alpha has a low truncation of its own. That is
 * never above the model's, so its product with a perturbation has no aliasing on the model's grid.
 */
#ifndef BV_MODEL_SPHERE_SPECTRAL_LOCALISER_H
#define BV_MODEL_SPHERE_SPECTRAL_LOCALISER_H

#include "api/localised.h"

/* The `localiser` of BvModelOperations. */
BV_CHECKED BvError *bv_spectral_localiser(BvModel *model, BvArena *arena, const BvTaper *taper,
                                          BvLocaliser **localiser);

#endif
