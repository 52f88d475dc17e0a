/* Full, non-incremental 4D-Var: a quasi-Newton method on the nonlinear cost itself. Each evaluation
 * runs the model and its adjoint at the model's resolution. */
#ifndef BV_VARIATIONAL_FULL_H
#define BV_VARIATIONAL_FULL_H

#include "api/method.h"

extern const BvMethodType bv_full_4dvar_method;

#endif
