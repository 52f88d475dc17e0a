/* `analysis.error_estimate`: the analysis's standard errors and the Hessian's condition number, as
 * findings. It changes no analysis. */
#ifndef BV_VARIATIONAL_ERROR_ESTIMATE_H
#define BV_VARIATIONAL_ERROR_ESTIMATE_H

#include "variational/extension.h"

extern const BvExtensionType bv_error_estimate_extension;

#endif
