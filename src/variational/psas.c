#include "variational/psas.h"

#include "variational/dual.h"
#include "variational/incremental.h"
#include "variational/problem.h"

static BvError *solve(void *context, BvArena *arena, BvProblem *problem, const BvOuterLoop *loop,
                      BvCost *cost, double *step, BvMinimum *minimum) {
    (void)context;
    BvDualSettings settings = {.stopping = loop->stopping,
                               .reorthogonalise = problem->plan->reorthogonalise,
                               .tails = problem->term->tails,
                               .unfitted = loop == problem->plan->loops};
    return bv_minimise_dual(arena, loop->model->team, cost, settings, step, minimum);
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvFormulation formulation,
                       BvMethod **method) {
    BvPlan plan;
    BV_TRY(bv_plan_create_with(arena, setup, formulation, (BvInnerSolver){.solve = solve}, &plan));
    return bv_incremental_create(arena, &plan, method);
}

static BvError *create_3d(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    return create(arena, setup, BV_3DVAR, method);
}

static BvError *create_4d(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    return create(arena, setup, BV_4DVAR, method);
}

/* Their keys are those of 4D-Var. */
const BvMethodType bv_3dpsas_method = {"3dpsas", NULL, create_3d};
const BvMethodType bv_4dpsas_method = {"4dpsas", NULL, create_4d};
