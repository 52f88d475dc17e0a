/* The incremental methods, and the free run, which is one of them without an outer loop. */
#ifndef BV_VARIATIONAL_INCREMENTAL_H
#define BV_VARIATIONAL_INCREMENTAL_H

#include "variational/plan.h"

extern const BvMethodType bv_3dvar_method, bv_fgat_method, bv_4dvar_method, bv_free_run_method;

/* NULL if `method` is none of the above. */
const BvPlan *bv_incremental_plan(const BvMethod *method);

/* Whether the method is `none`, which makes every observation passive. */
bool bv_is_free_run(const BvMethod *method);

#endif
