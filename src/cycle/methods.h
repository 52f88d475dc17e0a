/* The assimilation methods that `analysis.method` can choose. */
#ifndef BV_CYCLE_METHODS_H
#define BV_CYCLE_METHODS_H

#include "api/method.h"

/* Adds the keys under `analysis`: `method`, and those of every method. */
BV_CHECKED BvError *bv_methods_declare(BvSchema *schema);

/* The method that `setup->config` names. The setup is copied; its model and covariance outlive the
 * method. PETSc is initialised before this call. Collective. */
BV_CHECKED BvError *bv_method_create(BvArena *arena, const BvMethodSetup *setup, BvMethod **method);

#endif
