/* The extended Kalman filter with a full covariance, and its smoother. See docs/kalman.md. */
#ifndef BV_SEQUENTIAL_KALMAN_H
#define BV_SEQUENTIAL_KALMAN_H

#include "api/method.h"

extern const BvMethodType bv_ekf_method;

#endif
