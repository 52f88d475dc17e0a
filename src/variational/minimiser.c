#include "variational/minimiser.h"

#include <math.h>
#include <petsctao.h>
#include <string.h>

_Static_assert(sizeof(PetscScalar) == sizeof(double), "PETSc must be built for real doubles");

typedef struct {
    const BvQuadratic *quadratic;
    BvStopping stopping;
    size_t size;
    Tao tao;
    Vec step, first_gradient;
    Mat hessian;
    int products;
    BvErrorKind blame; /* for an error that PETSc raises now */
    BvError *error;    /* the first, from an operator or from PETSc */
} Solver;

static PetscErrorCode keep_error(MPI_Comm communicator, int line, const char *function,
                                 const char *file, PetscErrorCode code, PetscErrorType type,
                                 const char *message, void *context) {
    (void)communicator, (void)line, (void)file, (void)type;
    Solver *solver = context;
    if (!solver->error)
        solver->error = bv_error(solver->blame, "PETSc's %s: %s", function, message ? message : "");
    return code;
}

static BvError *hessian_product(Solver *solver, const double *input, double *output) {
    solver->products++;
    BV_TRY(bv_linear_apply(&solver->quadratic->hessian, input, output));
    BV_REQUIRE(isfinite(bv_vector_dot(solver->size, output, output)), BV_ERROR_RUNTIME,
               "the cost's gradient is not finite in iteration %d: look for a tiny observation "
               "error, or shorten the outer loop's time_step",
               solver->products);
    return NULL;
}

static PetscErrorCode multiply(Mat hessian, Vec input, Vec output) {
    Solver *solver = NULL;
    const PetscScalar *x = NULL;
    PetscScalar *y = NULL;
    PetscCall(MatShellGetContext(hessian, &solver));
    PetscCall(VecGetArrayRead(input, &x));
    PetscCall(VecGetArray(output, &y));
    solver->error = hessian_product(solver, x, y);
    PetscCall(VecRestoreArray(output, &y));
    PetscCall(VecRestoreArrayRead(input, &x));
    return solver->error ? PETSC_ERR_USER : 0;
}

/* If conjugate gradients have just led from zero to `step`, their residual is the gradient. */
static PetscErrorCode recall_gradient(Tao tao, Vec step, Vec gradient, PetscBool *known) {
    KSP ksp = NULL;
    Vec solution = NULL, residual = NULL;
    PetscBool conjugate = PETSC_FALSE;
    PetscCall(TaoGetKSP(tao, &ksp));
    if (ksp)
        PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCG, &conjugate));
    if (conjugate)
        PetscCall(KSPGetSolution(ksp, &solution));
    if (!solution)
        return 0;
    /* VecEqual compares bits, and would tell 0 from -0. */
    PetscReal distance = 0;
    PetscCall(VecWAXPY(gradient, -1, solution, step));
    PetscCall(VecNorm(gradient, NORM_INFINITY, &distance));
    *known = distance == 0 ? PETSC_TRUE : PETSC_FALSE;
    if (*known)
        PetscCall(KSPBuildResidual(ksp, NULL, gradient, &residual));
    return 0;
}

static PetscErrorCode evaluate(Tao tao, Vec step, PetscReal *value, Vec gradient, void *context) {
    Solver *solver = context;
    PetscReal length = 0;
    PetscBool known = PETSC_FALSE;
    PetscCall(VecNorm(step, NORM_INFINITY, &length));
    if (length == 0) {
        *value = solver->quadratic->value;
        return VecCopy(solver->first_gradient, gradient);
    }
    PetscCall(recall_gradient(tao, step, gradient, &known));
    if (!known) {
        PetscCall(MatMult(solver->hessian, step, gradient));
        PetscCall(VecAXPY(gradient, 1, solver->first_gradient));
    }
    PetscScalar first_slope = 0, slope = 0;
    PetscCall(VecDot(step, solver->first_gradient, &first_slope));
    PetscCall(VecDot(step, gradient, &slope));
    *value = solver->quadratic->value + (first_slope + slope) / 2;
    return 0;
}

static PetscErrorCode keep_hessian(Tao tao, Vec step, Mat hessian, Mat preconditioner,
                                   void *context) {
    (void)tao, (void)step, (void)hessian, (void)preconditioner, (void)context;
    return 0;
}

static PetscErrorCode choose_newton(const Solver *solver) {
    KSP ksp = NULL;
    PC preconditioner = NULL;
    TaoLineSearch search = NULL;
    PetscCall(TaoSetType(solver->tao, TAONLS));
    PetscCall(TaoSetMaximumIterations(solver->tao, 1));
    PetscCall(TaoGetLineSearch(solver->tao, &search));
    PetscCall(TaoLineSearchSetType(search, TAOLINESEARCHUNIT));
    PetscCall(TaoGetKSP(solver->tao, &ksp));
    PetscCall(KSPSetType(ksp, KSPCG));
    PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
    /* The gradient of an ill-conditioned problem may grow for a while, as the cost falls. */
    PetscCall(KSPSetTolerances(ksp, solver->stopping.tolerance, 1e-100, PETSC_MAX_REAL,
                               solver->stopping.iterations));
    PetscCall(KSPGetPC(ksp, &preconditioner));
    return PCSetType(preconditioner, PCNONE);
}

static PetscErrorCode choose_algorithm(Solver *solver) {
    char type[64] = TAONLS;
    PetscBool given = PETSC_FALSE;
    KSP ksp = NULL;
    PC preconditioner = NULL;
    solver->blame = BV_ERROR_INPUT;
    PetscCall(PetscOptionsGetString(NULL, NULL, "-tao_type", type, sizeof type, &given));
    if (!given || strcmp(type, TAONLS) == 0) {
        PetscCall(choose_newton(solver));
    } else {
        PetscCall(TaoSetType(solver->tao, type));
        PetscCall(TaoSetMaximumIterations(solver->tao, solver->stopping.iterations));
        PetscCall(TaoGetKSP(solver->tao, &ksp));
    }
    if (ksp) {
        PetscCall(KSPGetPC(ksp, &preconditioner));
        PetscCall(PCSetType(preconditioner, PCNONE));
    }
    PetscCall(TaoSetTolerances(solver->tao, 0, 0, solver->stopping.tolerance));
    PetscCall(TaoSetFromOptions(solver->tao));
    solver->blame = BV_ERROR_RUNTIME;
    return 0;
}

static PetscErrorCode set_up(Solver *solver, double *step) {
    PetscInt size = (PetscInt)solver->size;
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, step, &solver->step));
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, solver->quadratic->gradient,
                                    &solver->first_gradient));
    PetscCall(MatCreateShell(PETSC_COMM_SELF, size, size, size, size, solver, &solver->hessian));
    PetscCall(MatShellSetOperation(solver->hessian, MATOP_MULT, (void (*)(void))multiply));
    PetscCall(MatSetOption(solver->hessian, MAT_SYMMETRIC, PETSC_TRUE));
    PetscCall(TaoCreate(PETSC_COMM_SELF, &solver->tao));
    PetscCall(TaoSetSolution(solver->tao, solver->step));
    PetscCall(TaoSetObjectiveAndGradient(solver->tao, NULL, evaluate, solver));
    PetscCall(TaoSetHessian(solver->tao, solver->hessian, solver->hessian, keep_hessian, NULL));
    return choose_algorithm(solver);
}

static PetscErrorCode solve(Solver *solver, double first_norm, double *step, BvMinimum *minimum) {
    PetscReal norm = 0;
    TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
    PetscCall(set_up(solver, step));
    PetscCall(TaoSolve(solver->tao));
    PetscCall(TaoGetSolutionStatus(solver->tao, NULL, &minimum->value, &norm, NULL, NULL, &reason));
    minimum->iterations = solver->products;
    minimum->gradient_reduction = norm / first_norm;
    minimum->stop_reason = reason == TAO_CONVERGED_GTTOL || reason == TAO_CONVERGED_GATOL ||
                                   reason == TAO_CONVERGED_GRTOL
                               ? "tolerance"
                           : reason == TAO_DIVERGED_MAXITS ? "iterations"
                                                           : TaoConvergedReasons[reason];
    return 0;
}

static PetscErrorCode tear_down(Solver *solver) {
    PetscCall(TaoDestroy(&solver->tao));
    PetscCall(MatDestroy(&solver->hessian));
    PetscCall(VecDestroy(&solver->first_gradient));
    return VecDestroy(&solver->step);
}

static PetscErrorCode print_nothing(FILE *stream, const char format[], va_list arguments) {
    (void)stream, (void)format, (void)arguments;
    return 0;
}

/* OpenBLAS splits a long dot product among its threads, whose number follows how ranks are bound to
 * cores. Where it is PETSc's BLAS, one thread keeps the bits the same on any rank count. */
#ifdef __ELF__
extern void openblas_set_num_threads(int threads) __attribute__((weak));
#endif

static void use_one_blas_thread(void) {
#ifdef __ELF__
    if (openblas_set_num_threads)
        openblas_set_num_threads(1);
#endif
}

BvError *bv_minimise(const BvTeam *team, const BvQuadratic *quadratic, BvStopping stopping,
                     double *step, BvMinimum *minimum) {
    Solver solver = {.quadratic = quadratic,
                     .stopping = stopping,
                     .size = quadratic->hessian.domain.size,
                     .blame = BV_ERROR_RUNTIME};
    double norm = sqrt(bv_vector_dot(solver.size, quadratic->gradient, quadratic->gradient));
    BV_REQUIRE(isfinite(quadratic->value) && isfinite(norm), BV_ERROR_RUNTIME,
               "the cost (%g) or its gradient (norm %g) is not finite: look for a tiny "
               "observation error, or shorten the outer loop's time_step",
               quadratic->value, norm);
    bv_vector_zero(solver.size, step);
    *minimum = (BvMinimum){.value = quadratic->value, .stop_reason = "tolerance"};
    if (norm == 0)
        return NULL;

    use_one_blas_thread();
    BV_REQUIRE(!PetscPushErrorHandler(keep_error, &solver), BV_ERROR_RUNTIME,
               "PETSc takes no error handler");
    PetscErrorCode (*print)(FILE *, const char[], va_list) = PetscVFPrintf;
    if (team->rank > 0)
        PetscVFPrintf = print_nothing;
    bool failed = solve(&solver, norm, step, minimum);
    failed |= tear_down(&solver) != 0;
    PetscVFPrintf = print;
    failed |= PetscPopErrorHandler() != 0;
    if (failed && !solver.error)
        solver.error = bv_error(BV_ERROR_RUNTIME, "PETSc failed, and gave no reason");
    return bv_team_agree(team, solver.error);
}
