/* Weak-constraint 4D-Var. After each timeslot interval dt the model is given a forcing,
 *
 *     x[i] = M(x[i - 1]) + (prior + Q^1/2 w[k] / period) dt        Jq = |w|^2 / 2
 *
 * where k counts the sub-windows in which it is constant. docs/weak-constraint.md has the rest. */
#ifndef BV_VARIATIONAL_WEAK_H
#define BV_VARIATIONAL_WEAK_H

#include "api/method.h"

extern const BvMethodType bv_weak_4dvar_method;

#endif
