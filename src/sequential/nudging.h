/* Newtonian relaxation towards the observations, while the model runs through the window. */
#ifndef BV_SEQUENTIAL_NUDGING_H
#define BV_SEQUENTIAL_NUDGING_H

#include "api/method.h"

extern const BvMethodType bv_nudging_method;

#endif
