/* What every use of PETSc and SLEPc shares. */
#ifndef BV_BASE_PETSC_H
#define BV_BASE_PETSC_H

#include "base/team.h"

/* Starts SLEPc, unless it is running, and has it end with PETSc, which must be running. */
BV_CHECKED BvError *bv_slepc_start(void);

typedef struct {
    BvErrorKind blame; /* for an error that PETSc raises now */
    BvError *error;    /* the first, from PETSc or put here by a callback */
} BvPetscOutcome;

/* Runs `work`, which returns whether PETSc failed, on every rank of the team. PETSc's errors are
 * returned and not printed, its monitors speak on the first rank only, and its BLAS has one thread.
 * Collective. */
BV_CHECKED BvError *bv_petsc_run(const BvTeam *team, BvPetscOutcome *outcome,
                                 bool (*work)(void *context), void *context);

#endif
