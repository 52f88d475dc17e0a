/* The incremental methods, and the free run, which is one of them without an outer loop. */
#ifndef BV_VARIATIONAL_INCREMENTAL_H
#define BV_VARIATIONAL_INCREMENTAL_H

#include "variational/plan.h"

extern const BvMethodType bv_3dvar_method, bv_fgat_method, bv_4dvar_method, bv_free_run_method;

/* The method that runs the outer loops of `plan`, with its extensions and its solver. */
BV_CHECKED BvError *bv_incremental_create(BvArena *arena, const BvPlan *plan, BvMethod **method);

/* NULL unless bv_incremental_create made `method`, as it does all of the above. */
const BvPlan *bv_incremental_plan(const BvMethod *method);

/* Whether the method is `none`, which makes every observation passive. */
bool bv_is_free_run(const BvMethod *method);

#endif
