/* barovar: starts MPI and PETSc, runs one command, and turns its error into the exit status. */
#include "base/petsc.h"
#include "base/phases.h"
#include "cli/dispatch.h"
#include "cli/process.h"

#include <petscsys.h>
#include <string.h>

/* PETSc keeps `words`, whose first is the program's name. */
static BvError *start_petsc(int count, char **words) {
    /* Its handler would answer an interrupt or a closed pipe with a page of advice on debugging. */
    BV_REQUIRE(!PetscOptionsSetValue(NULL, "-no_signal_handler", "true"), BV_ERROR_RUNTIME,
               "PETSc cannot start");
    BV_REQUIRE(count == 1 || words[1][0] == '-', BV_ERROR_INPUT,
               "'%s' after `--` is not a PETSc option", words[1]);
    for (int i = 1; i < count; i++)
        BV_REQUIRE(strncmp(words[i], "--set", 5) != 0, BV_ERROR_INPUT, "--set goes before `--`");
    BV_REQUIRE(!PetscInitialize(&count, &words, NULL, NULL), BV_ERROR_INPUT,
               "PETSc cannot start with these options");
    BV_TRY(bv_slepc_start());
    return bv_phases_register();
}

static void warn_unused_options(const BvTeam *team) {
    PetscInt count = 0;
    char **names = NULL, **values = NULL;
    if (PetscOptionsLeftGet(NULL, &count, &names, &values))
        return;
    /* PETSc reads the last three kinds only as it ends. */
    for (PetscInt i = 0; i < count; i++)
        if (strncmp(names[i], "tao_", 4) == 0 ||
            !(strstr(names[i], "_view") || strncmp(names[i], "options_", 8) == 0 ||
              strncmp(names[i], "malloc_", 7) == 0))
            bv_warn(team, "the PETSc option -%s had no effect", names[i]);
    (void)PetscOptionsLeftRestore(NULL, &count, &names, &values);
}

static BvError *run(BvArena *arena, const BvTeam *team, int argc, char **argv) {
    int own = 1;
    while (own < argc && strcmp(argv[own], "--") != 0)
        own++;
    if (own < argc)
        argv[own] = argv[0];
    BV_TRY(own < argc ? start_petsc(argc - own, argv + own) : start_petsc(1, argv));
    BV_TRY(bv_dispatch(arena, team, own - 1, argv + 1));
    if (own < argc)
        warn_unused_options(team);
    BV_REQUIRE(fflush(stdout) == 0 && !ferror(stdout), BV_ERROR_RUNTIME,
               "cannot write to standard output");
    return NULL;
}

int main(int argc, char **argv) {
    bv_process_prepare();
    MPI_Comm reserved = MPI_COMM_NULL;
    if (MPI_Init(NULL, NULL) != MPI_SUCCESS ||
        MPI_Comm_dup(MPI_COMM_WORLD, &reserved) != MPI_SUCCESS) {
        (void)fputs("barovar: error: MPI cannot start\n", stderr);
        return BV_ERROR_RUNTIME;
    }
    BvTeam team = bv_team(MPI_COMM_WORLD), closing = bv_team(reserved);
    BvArena arena = {0};
    BvError *error = run(&arena, &team, argc, argv);
    (void)fflush(stdout);
    int status = bv_process_conclude(&closing, error);
    bv_arena_release(&arena);
    if (PetscInitializeCalled && PetscFinalize() && status == 0)
        status = BV_ERROR_RUNTIME;
    /* The launcher kills all ranks when one exits with a failure, so none leaves early. */
    MPI_Barrier(reserved);
    MPI_Comm_free(&reserved);
    MPI_Finalize();
    return status;
}
