/* Model parameters in 4D-Var's control vector, one element each. A change of one forces the linear
 * model after every interval, by the derivative of that interval's integration. */
#ifndef BV_VARIATIONAL_PARAMETERS_H
#define BV_VARIATIONAL_PARAMETERS_H

#include "variational/extension.h"

extern const BvExtensionType bv_parameters_extension;

#endif
