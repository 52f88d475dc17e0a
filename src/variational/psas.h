/* 3D- and 4D-PSAS: the outer loops of 3D- and 4D-Var, with the inner loops of dual.h. */
#ifndef BV_VARIATIONAL_PSAS_H
#define BV_VARIATIONAL_PSAS_H

#include "api/method.h"

extern const BvMethodType bv_3dpsas_method, bv_4dpsas_method;

#endif
