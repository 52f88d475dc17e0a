#include "variational/minimiser.h"

#include "base/petsc.h"

#include <math.h>
#include <petsctao.h>
#include <string.h>

typedef struct {
    const BvQuadratic *quadratic; /* either this */
    const BvObjective *objective; /* or this */
    const BvLinear *curvature;
    double reference_norm;
    BvStopping stopping;
    BvKrylov krylov;
    size_t size;
    Tao tao;
    Vec step, first_gradient;
    Mat hessian;
    bool aided; /* PETSc's options have left room for `krylov` */
    int runs;   /* products and evaluations */
    double *answer;
    BvMinimum *minimum;
    BvPetscOutcome outcome;
} Solver;

static BvError *hessian_product(Solver *solver, const double *input, double *output) {
    solver->runs++;
    BV_TRY(bv_linear_apply(solver->curvature, input, output));
    BV_REQUIRE(isfinite(bv_vector_dot(solver->size, output, output)), BV_ERROR_RUNTIME,
               "the cost's gradient is not finite in iteration %d: look for a tiny observation "
               "error, or shorten the outer loop's time_step",
               solver->runs);
    if (solver->krylov.directions)
        bv_directions_add(solver->krylov.directions, input, output);
    return NULL;
}

static PetscErrorCode multiply(Mat hessian, Vec input, Vec output) {
    Solver *solver = NULL;
    const PetscScalar *x = NULL;
    PetscScalar *y = NULL;
    PetscCall(MatShellGetContext(hessian, &solver));
    PetscCall(VecGetArrayRead(input, &x));
    PetscCall(VecGetArray(output, &y));
    solver->outcome.error = hessian_product(solver, x, y);
    PetscCall(VecRestoreArray(output, &y));
    PetscCall(VecRestoreArrayRead(input, &x));
    return solver->outcome.error ? PETSC_ERR_USER : 0;
}

static BvError *descend(const Solver *solver, const double *gradient, double *descent) {
    const BvKrylov *krylov = &solver->krylov;
    if (krylov->preconditioner)
        BV_TRY(bv_linear_apply(krylov->preconditioner, gradient, descent));
    else
        bv_vector_copy(solver->size, gradient, descent);
    if (krylov->reorthogonalise)
        bv_directions_conjugate(krylov->directions, gradient, descent);
    return NULL;
}

/* Re-orthogonalising here leaves KSP's residual alone, so that it remains the step's gradient. */
static PetscErrorCode precondition(PC shell, Vec input, Vec output) {
    Solver *solver = NULL;
    const PetscScalar *x = NULL;
    PetscScalar *y = NULL;
    PetscCall(PCShellGetContext(shell, &solver));
    PetscCall(VecGetArrayRead(input, &x));
    PetscCall(VecGetArray(output, &y));
    solver->outcome.error = descend(solver, x, y);
    PetscCall(VecRestoreArray(output, &y));
    PetscCall(VecRestoreArrayRead(input, &x));
    return solver->outcome.error ? PETSC_ERR_USER : 0;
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

static BvError *require_finite(double value, double norm) {
    BV_REQUIRE(isfinite(value) && isfinite(norm), BV_ERROR_RUNTIME,
               "the cost (%g) or its gradient (norm %g) is not finite: look for a tiny "
               "observation error, or shorten the outer loop's time_step",
               value, norm);
    return NULL;
}

static BvError *run_objective(Solver *solver, const double *point, double *value,
                              double *gradient) {
    solver->runs++;
    BV_TRY(solver->objective->evaluate(solver->objective->context, point, value, gradient));
    double norm = sqrt(bv_vector_dot(solver->size, gradient, gradient));
    if (solver->reference_norm == 0)
        solver->reference_norm = norm;
    return bv_error_context(require_finite(*value, norm), "evaluation %d", solver->runs);
}

static PetscErrorCode evaluate_objective(Tao tao, Vec point, PetscReal *value, Vec gradient,
                                         void *context) {
    (void)tao;
    Solver *solver = context;
    const PetscScalar *x = NULL;
    PetscScalar *y = NULL;
    PetscCall(VecGetArrayRead(point, &x));
    PetscCall(VecGetArray(gradient, &y));
    solver->outcome.error = run_objective(solver, x, value, y);
    PetscCall(VecRestoreArray(gradient, &y));
    PetscCall(VecRestoreArrayRead(point, &x));
    return solver->outcome.error ? PETSC_ERR_USER : 0;
}

/* After the first step, the quasi-Newton matrix has the scale of the cost. */
static PetscErrorCode begin_search(const Solver *solver, PetscInt steps) {
    TaoLineSearch search = NULL;
    PetscCall(TaoGetLineSearch(solver->tao, &search));
    if (!search || solver->objective->first_step == 0 || steps > 1)
        return 0;
    return TaoLineSearchSetInitialStepLength(search,
                                             steps == 0 ? solver->objective->first_step : 1);
}

/* TAO's own limit counts steps, and would hide the model runs of the line searches. */
static PetscErrorCode test_objective(Tao tao, void *context) {
    const Solver *solver = context;
    PetscInt steps = 0;
    PetscReal norm = 0;
    TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
    PetscCall(TaoDefaultConvergenceTest(tao, NULL));
    PetscCall(TaoGetSolutionStatus(tao, &steps, NULL, &norm, NULL, NULL, &reason));
    if (reason != TAO_CONTINUE_ITERATING)
        return 0;
    if (norm <= solver->stopping.tolerance * solver->reference_norm)
        return TaoSetConvergedReason(tao, TAO_CONVERGED_GTTOL);
    if (steps > 0 && solver->runs >= solver->stopping.iterations)
        return TaoSetConvergedReason(tao, TAO_DIVERGED_MAXITS);
    return begin_search(solver, steps);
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
    PetscCall(
        KSPSetNormType(ksp, solver->krylov.metric ? KSP_NORM_NATURAL : KSP_NORM_UNPRECONDITIONED));
    /* The gradient of an ill-conditioned problem may grow for a while, as the cost falls. */
    PetscCall(KSPSetTolerances(ksp, solver->stopping.tolerance, 1e-100, PETSC_MAX_REAL,
                               solver->stopping.iterations));
    PetscCall(KSPGetPC(ksp, &preconditioner));
    return PCSetType(preconditioner, PCNONE);
}

/* The aids are for one solve by conjugate gradients. Options that choose another solver, another
 * preconditioner or several Newton steps get just what they ask for. */
static PetscErrorCode aid_conjugate_gradients(Solver *solver) {
    KSP ksp = NULL;
    PC shell = NULL;
    PetscInt steps = 0;
    PetscBool newton = PETSC_FALSE, conjugate = PETSC_FALSE, chosen = PETSC_FALSE;
    PetscCall(PetscObjectTypeCompare((PetscObject)solver->tao, TAONLS, &newton));
    if (!newton || !(solver->krylov.preconditioner || solver->krylov.reorthogonalise))
        return 0;
    PetscCall(TaoGetMaximumIterations(solver->tao, &steps));
    PetscCall(TaoGetKSP(solver->tao, &ksp));
    PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCG, &conjugate));
    PetscCall(PetscOptionsHasName(NULL, NULL, "-tao_nls_pc_type", &chosen));
    if (!conjugate || chosen || steps > 1)
        return 0;
    PetscCall(KSPGetPC(ksp, &shell));
    PetscCall(PCSetType(shell, PCSHELL));
    PetscCall(PCShellSetContext(shell, solver));
    PetscCall(PCShellSetApply(shell, precondition));
    solver->aided = true;
    if (solver->krylov.metric)
        return PCShellSetName(shell, solver->krylov.preconditioner->name);
    return PCShellSetName(shell, solver->krylov.preconditioner ? "limited-memory, from Ritz pairs"
                                                               : "re-orthogonalisation");
}

static PetscErrorCode choose_algorithm(Solver *solver) {
    char type[64] = TAONLS;
    PetscBool given = PETSC_FALSE;
    KSP ksp = NULL;
    PC preconditioner = NULL;
    solver->outcome.blame = BV_ERROR_INPUT;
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
    solver->outcome.blame = BV_ERROR_RUNTIME;
    PetscCall(aid_conjugate_gradients(solver));
    if (solver->krylov.metric && !solver->aided)
        solver->outcome.error = bv_error(
            BV_ERROR_INPUT, "the dual form needs one solve by its own conjugate gradients: "
                            "leave out -tao_type, -tao_max_it, -tao_nls_ksp_type and "
                            "-tao_nls_pc_type, or choose 3dvar or 4dvar");
    return solver->outcome.error ? PETSC_ERR_USER : 0;
}

/* The Hessian of a whitened control vector is the identity plus a matrix of low rank, which a
 * scalar first guess and a long memory suit. Only options reach these settings of TAO's matrix. */
static PetscErrorCode read_options_over_defaults(Tao tao) {
    static const char *const defaults[][2] = {{"-tao_lmvm_mat_lmvm_scale_type", "scalar"},
                                              {"-tao_lmvm_mat_lmvm_hist_size", "20"}};
    PetscBool given[BV_LENGTH(defaults)];
    for (size_t i = 0; i < BV_LENGTH(defaults); i++) {
        PetscCall(PetscOptionsHasName(NULL, NULL, defaults[i][0], &given[i]));
        if (!given[i])
            PetscCall(PetscOptionsSetValue(NULL, defaults[i][0], defaults[i][1]));
    }
    PetscErrorCode code = TaoSetFromOptions(tao);
    for (size_t i = 0; i < BV_LENGTH(defaults); i++)
        if (!given[i])
            PetscCall(PetscOptionsClearValue(NULL, defaults[i][0]));
    return code;
}

static PetscErrorCode choose_quasi_newton(Solver *solver) {
    char type[64] = TAOLMVM;
    PetscBool given = PETSC_FALSE;
    KSP ksp = NULL;
    PC preconditioner = NULL;
    solver->outcome.blame = BV_ERROR_INPUT;
    PetscCall(PetscOptionsGetString(NULL, NULL, "-tao_type", type, sizeof type, &given));
    PetscCall(TaoSetType(solver->tao, given ? type : TAOLMVM));
    PetscCall(TaoGetKSP(solver->tao, &ksp));
    if (ksp) {
        PetscCall(KSPGetPC(ksp, &preconditioner));
        PetscCall(PCSetType(preconditioner, PCNONE));
    }
    PetscCall(TaoSetMaximumIterations(solver->tao, PETSC_MAX_INT));
    PetscCall(TaoSetMaximumFunctionEvaluations(solver->tao, PETSC_MAX_INT));
    PetscCall(TaoSetTolerances(solver->tao, 0, 0, 0));
    PetscCall(TaoSetConvergenceTest(solver->tao, test_objective, solver));
    PetscCall(read_options_over_defaults(solver->tao));
    solver->outcome.blame = BV_ERROR_RUNTIME;
    return 0;
}

static PetscErrorCode give_hessian(Solver *solver) {
    PetscInt size = (PetscInt)solver->size;
    PetscCall(MatCreateShell(PETSC_COMM_SELF, size, size, size, size, solver, &solver->hessian));
    PetscCall(MatShellSetOperation(solver->hessian, MATOP_MULT, (void (*)(void))multiply));
    PetscCall(MatSetOption(solver->hessian, MAT_SYMMETRIC, PETSC_TRUE));
    return TaoSetHessian(solver->tao, solver->hessian, solver->hessian, keep_hessian, NULL);
}

static PetscErrorCode set_up(Solver *solver, double *step) {
    PetscInt size = (PetscInt)solver->size;
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, step, &solver->step));
    PetscCall(TaoCreate(PETSC_COMM_SELF, &solver->tao));
    PetscCall(TaoSetSolution(solver->tao, solver->step));
    if (solver->curvature)
        PetscCall(give_hessian(solver));
    if (solver->objective) {
        PetscCall(TaoSetObjectiveAndGradient(solver->tao, NULL, evaluate_objective, solver));
        return choose_quasi_newton(solver);
    }
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, solver->quadratic->gradient,
                                    &solver->first_gradient));
    PetscCall(TaoSetObjectiveAndGradient(solver->tao, NULL, evaluate, solver));
    return choose_algorithm(solver);
}

/* TAO knows the Euclidean norm only. The metric's square turns negative at round-off. */
static PetscErrorCode measure_in_metric(const Solver *solver, BvMinimum *minimum) {
    KSP ksp = NULL;
    PetscReal norm = 0;
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscCall(TaoGetKSP(solver->tao, &ksp));
    PetscCall(KSPGetResidualNorm(ksp, &norm));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    minimum->gradient_reduction = solver->reference_norm > 0 ? norm / solver->reference_norm : 0;
    minimum->stop_reason = reason > 0                   ? "tolerance"
                           : reason == KSP_DIVERGED_ITS ? "iterations"
                                                        : "round-off";
    return 0;
}

static PetscErrorCode solve(Solver *solver, double *step, BvMinimum *minimum) {
    PetscReal norm = 0;
    TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
    PetscCall(set_up(solver, step));
    PetscCall(TaoSolve(solver->tao));
    PetscCall(TaoGetSolutionStatus(solver->tao, NULL, &minimum->value, &norm, NULL, NULL, &reason));
    minimum->iterations = solver->runs;
    minimum->gradient_reduction = solver->reference_norm > 0 ? norm / solver->reference_norm : 0;
    minimum->stop_reason = reason == TAO_CONVERGED_GTTOL || reason == TAO_CONVERGED_GATOL ||
                                   reason == TAO_CONVERGED_GRTOL
                               ? "tolerance"
                           : reason == TAO_DIVERGED_MAXITS ? "iterations"
                                                           : TaoConvergedReasons[reason];
    return solver->krylov.metric ? measure_in_metric(solver, minimum) : 0;
}

static PetscErrorCode tear_down(Solver *solver) {
    PetscCall(TaoDestroy(&solver->tao));
    PetscCall(MatDestroy(&solver->hessian));
    PetscCall(VecDestroy(&solver->first_gradient));
    return VecDestroy(&solver->step);
}

static bool solve_and_tear_down(void *context) {
    Solver *solver = context;
    bool failed = solve(solver, solver->answer, solver->minimum);
    return tear_down(solver) || failed;
}

static BvError *run_tao(const BvTeam *team, Solver *solver, double *step, BvMinimum *minimum) {
    solver->answer = step;
    solver->minimum = minimum;
    return bv_petsc_run(team, &solver->outcome, solve_and_tear_down, solver);
}

BvError *bv_minimise(const BvTeam *team, const BvQuadratic *quadratic, BvStopping stopping,
                     double *step, BvMinimum *minimum) {
    return bv_minimise_with(team, quadratic, stopping, (BvKrylov){0}, step, minimum);
}

BvError *bv_minimise_with(const BvTeam *team, const BvQuadratic *quadratic, BvStopping stopping,
                          BvKrylov krylov, double *step, BvMinimum *minimum) {
    BV_REQUIRE(krylov.directions || !krylov.reorthogonalise, BV_ERROR_RUNTIME,
               "re-orthogonalisation needs room for the directions");
    size_t size = quadratic->hessian.domain.size;
    double norm = sqrt(bv_vector_dot(size, quadratic->gradient, quadratic->gradient));
    BV_TRY(require_finite(quadratic->value, norm));
    bv_vector_zero(size, step);
    *minimum = (BvMinimum){.value = quadratic->value, .stop_reason = "tolerance"};
    if (norm == 0)
        return NULL;
    Solver solver = {.quadratic = quadratic,
                     .curvature = &quadratic->hessian,
                     .reference_norm = krylov.metric ? krylov.first_norm : norm,
                     .krylov = krylov,
                     .stopping = stopping,
                     .size = size};
    return run_tao(team, &solver, step, minimum);
}

BvError *bv_minimise_objective(const BvTeam *team, const BvObjective *objective,
                               BvStopping stopping, double *point, BvMinimum *minimum) {
    Solver solver = {.objective = objective,
                     .curvature = objective->hessian,
                     .reference_norm = objective->reference_norm,
                     .stopping = stopping,
                     .size = objective->size};
    return run_tao(team, &solver, point, minimum);
}
