#include "variational/eigen.h"

#include "base/petsc.h"

#include <math.h>
#include <slepceps.h>

typedef struct {
    const BvLinear *symmetric;
    BvEigenRequest request;
    BvEigenpairs *pairs;
    EPS eps;
    Mat matrix;
    Vec vector;
    const char *stop_reason;
    BvPetscOutcome outcome;
} Solver;

static BvError *product(Solver *solver, const double *input, double *output) {
    solver->pairs->products++;
    BV_TRY(bv_linear_apply(solver->symmetric, input, output));
    BV_REQUIRE(isfinite(bv_vector_dot(solver->pairs->size, output, output)), BV_ERROR_RUNTIME,
               "product %d of the eigenproblem is not finite", solver->pairs->products);
    return NULL;
}

/* SLEPc leaks its work vectors if a product fails. So after a failure the operator is the identity,
 * which costs no model run. */
static PetscErrorCode multiply(Mat matrix, Vec input, Vec output) {
    Solver *solver = NULL;
    const PetscScalar *x = NULL;
    PetscScalar *y = NULL;
    PetscCall(MatShellGetContext(matrix, &solver));
    PetscCall(VecGetArrayRead(input, &x));
    PetscCall(VecGetArray(output, &y));
    if (!solver->outcome.error)
        solver->outcome.error = product(solver, x, y);
    if (solver->outcome.error)
        bv_vector_copy(solver->pairs->size, x, y);
    PetscCall(VecRestoreArray(output, &y));
    return VecRestoreArrayRead(input, &x);
}

static PetscErrorCode pose(Solver *solver) {
    PetscInt size = (PetscInt)solver->pairs->size;
    PetscScalar *start = NULL;
    PetscCall(MatCreateShell(PETSC_COMM_SELF, size, size, size, size, solver, &solver->matrix));
    PetscCall(MatShellSetOperation(solver->matrix, MATOP_MULT, (void (*)(void))multiply));
    PetscCall(MatSetOption(solver->matrix, MAT_SYMMETRIC, PETSC_TRUE));
    PetscCall(MatCreateVecs(solver->matrix, &solver->vector, NULL));
    PetscCall(VecGetArray(solver->vector, &start));
    bv_random_fill_normal(solver->request.start, solver->pairs->size, start);
    PetscCall(VecRestoreArray(solver->vector, &start));
    PetscCall(EPSCreate(PETSC_COMM_SELF, &solver->eps));
    PetscCall(EPSSetOperators(solver->eps, solver->matrix, NULL));
    PetscCall(EPSSetProblemType(solver->eps, EPS_HEP));
    return EPSSetInitialSpace(solver->eps, 1, &solver->vector);
}

static PetscErrorCode choose_algorithm(Solver *solver) {
    const BvEigenRequest *request = &solver->request;
    /* SLEPc's basis has twice as many vectors as are wanted, and at least 15 more. */
    size_t basis = request->count + (request->count > 15 ? request->count : 15);
    PetscCall(EPSSetType(solver->eps, basis < solver->pairs->size ? EPSKRYLOVSCHUR : EPSLAPACK));
    PetscCall(EPSSetWhichEigenpairs(solver->eps, EPS_LARGEST_REAL));
    PetscCall(
        EPSSetDimensions(solver->eps, (PetscInt)request->count, PETSC_DEFAULT, PETSC_DEFAULT));
    PetscCall(EPSSetTolerances(solver->eps, request->tolerance > 0 ? request->tolerance : 1e-8,
                               request->restarts > 0 ? request->restarts : 100));
    solver->outcome.blame = BV_ERROR_INPUT;
    PetscCall(EPSSetFromOptions(solver->eps));
    PetscCall(EPSSetUp(solver->eps));
    solver->outcome.blame = BV_ERROR_RUNTIME;
    return 0;
}

static PetscErrorCode collect(Solver *solver) {
    BvEigenpairs *pairs = solver->pairs;
    PetscInt converged = 0;
    EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
    PetscCall(EPSGetConvergedReason(solver->eps, &reason));
    solver->stop_reason = EPSConvergedReasons[reason];
    PetscCall(EPSGetConverged(solver->eps, &converged));
    for (PetscInt k = 0; k < converged && pairs->count < solver->request.count; k++) {
        const PetscScalar *vector = NULL;
        PetscCall(EPSGetEigenpair(solver->eps, k, &pairs->values[k], NULL, solver->vector, NULL));
        PetscCall(VecGetArrayRead(solver->vector, &vector));
        bv_vector_copy(pairs->size, vector, pairs->vectors + pairs->count++ * pairs->size);
        PetscCall(VecRestoreArrayRead(solver->vector, &vector));
    }
    return 0;
}

static bool solve(void *context) {
    Solver *solver = context;
    bool failed =
        pose(solver) || choose_algorithm(solver) || EPSSolve(solver->eps) || collect(solver);
    failed |= EPSDestroy(&solver->eps) != 0;
    failed |= VecDestroy(&solver->vector) != 0;
    return MatDestroy(&solver->matrix) || failed;
}

BvError *bv_eigenpairs(BvArena *arena, const BvTeam *team, const BvLinear *symmetric,
                       BvEigenRequest request, BvEigenpairs *pairs) {
    size_t size = symmetric->domain.size;
    BV_REQUIRE(!symmetric->domain.distribution && symmetric->range.size == size, BV_ERROR_RUNTIME,
               "an eigenproblem needs a square operator on a replicated space");
    request.count = request.count < size ? request.count : size;
    *pairs = (BvEigenpairs){.size = size};
    if (request.count == 0)
        return NULL;
    BV_NEW(arena, pairs->values, request.count);
    BV_NEW(arena, pairs->vectors, request.count * size);
    Solver solver = {.symmetric = symmetric, .request = request, .pairs = pairs};
    BV_TRY(bv_petsc_run(team, &solver.outcome, solve, &solver));
    BV_REQUIRE(pairs->count == request.count || request.accept_fewer, BV_ERROR_RUNTIME,
               "only %zu of %zu eigenpairs converged in %d products (%s): ask for fewer, or loosen "
               "the tolerance",
               pairs->count, request.count, pairs->products, solver.stop_reason);
    return NULL;
}
