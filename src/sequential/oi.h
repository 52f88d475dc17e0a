/* Multivariate optimal interpolation, with the B of the variational methods. */
#ifndef BV_SEQUENTIAL_OI_H
#define BV_SEQUENTIAL_OI_H

#include "api/method.h"

extern const BvMethodType bv_oi_method;

#endif
