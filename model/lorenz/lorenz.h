/* The models of Lorenz (1963) and Lorenz (1996), on which methods are tried and compared.
 *
 * Their states are small and replicated, and have no unit. Lorenz-96 has the field x, whose
 * variables lie evenly on the equator from longitude 0. Lorenz-63 has x, y and z at 0N 0E. */
#ifndef BV_MODEL_LORENZ_LORENZ_H
#define BV_MODEL_LORENZ_LORENZ_H

#include "api/model.h"

extern const BvModelType bv_lorenz63, bv_lorenz96;

#endif
