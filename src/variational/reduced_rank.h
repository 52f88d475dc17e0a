/* The reduced-rank Kalman filter: 4D-Var whose B has the evolved analysis error covariance in the
 * subspace to which the model has carried the Hessian's leading directions. See docs/kalman.md. */
#ifndef BV_VARIATIONAL_REDUCED_RANK_H
#define BV_VARIATIONAL_REDUCED_RANK_H

#include "api/method.h"

extern const BvMethodType bv_reduced_rank_method;

#endif
