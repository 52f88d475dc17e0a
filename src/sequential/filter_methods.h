/* The ensemble Kalman filters, as methods of the cycle. */
#ifndef BV_SEQUENTIAL_FILTER_METHODS_H
#define BV_SEQUENTIAL_FILTER_METHODS_H

#include "api/method.h"

extern const BvMethodType bv_enkf_method, bv_eakf_method, bv_etkf_method, bv_letkf_method;

#endif
