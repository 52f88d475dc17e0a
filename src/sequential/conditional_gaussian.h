/* The closed-form filter of a conditionally linear model, whose given part is observed densely. */
#ifndef BV_SEQUENTIAL_CONDITIONAL_GAUSSIAN_H
#define BV_SEQUENTIAL_CONDITIONAL_GAUSSIAN_H

#include "api/method.h"

extern const BvMethodType bv_conditional_gaussian_method;

#endif
