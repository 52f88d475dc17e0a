#include "base/petsc.h"

#include <slepcsys.h>

_Static_assert(sizeof(PetscScalar) == sizeof(double), "PETSc must be built for real doubles");

/* A user's program may have ended SLEPc itself. */
static PetscErrorCode end_slepc(void) {
    return SlepcInitializeCalled ? SlepcFinalize() : 0;
}

BvError *bv_slepc_start(void) {
    if (SlepcInitializeCalled)
        return NULL;
    BV_REQUIRE(!SlepcInitializeNoArguments() && !PetscRegisterFinalize(end_slepc), BV_ERROR_RUNTIME,
               "SLEPc cannot start");
    return NULL;
}

static PetscErrorCode keep_error(MPI_Comm communicator, int line, const char *function,
                                 const char *file, PetscErrorCode code, PetscErrorType type,
                                 const char *message, void *context) {
    (void)communicator, (void)line, (void)file, (void)type;
    BvPetscOutcome *outcome = context;
    if (!outcome->error)
        outcome->error =
            bv_error(outcome->blame, "PETSc's %s: %s", function, message ? message : "");
    return code;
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

BvError *bv_petsc_run(const BvTeam *team, BvPetscOutcome *outcome, bool (*work)(void *context),
                      void *context) {
    *outcome = (BvPetscOutcome){.blame = BV_ERROR_RUNTIME};
    use_one_blas_thread();
    BV_REQUIRE(!PetscPushErrorHandler(keep_error, outcome), BV_ERROR_RUNTIME,
               "PETSc takes no error handler");
    PetscErrorCode (*print)(FILE *, const char[], va_list) = PetscVFPrintf;
    if (team->rank > 0)
        PetscVFPrintf = print_nothing;
    bool failed = work(context);
    PetscVFPrintf = print;
    failed |= PetscPopErrorHandler() != 0;
    if (failed && !outcome->error)
        outcome->error = bv_error(BV_ERROR_RUNTIME, "PETSc failed, and gave no reason");
    return bv_team_agree(team, outcome->error);
}
