/* Variational analyses whose B is in part an ensemble's localised covariance:
 *
 *     B = static_weight B_static + ensemble_weight P o L
 *
 * `hybrid` is 4D-Var and `3denvar` is 3D-Var with that B. `4denvar` is FGAT in which the ensemble's
 * increment follows the members from timeslot to timeslot. docs/hybrid.md has the rest. */
#ifndef BV_VARIATIONAL_HYBRID_H
#define BV_VARIATIONAL_HYBRID_H

#include "api/method.h"

extern const BvMethodType bv_hybrid_method, bv_3denvar_method, bv_4denvar_method;

#endif
