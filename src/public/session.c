/* MPI and PETSc for a user's program, and the commands run from one. */
#include "base/petsc.h"
#include "cli/commands.h"
#include "cli/dispatch.h"
#include "cli/process.h"
#include "cycle/stop.h"
#include "public/boundary.h"

#include <math.h>
#include <petscsys.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

static const double GRACE_SECONDS = 10;

struct BarovarSession {
    MPI_Comm working, closing; /* copies, so that the user's messages never meet ours */
    bool started_mpi, started_petsc;
};

/* The program's code catches these, to stop cleanly. The user's handlers are put back after it. */
static const int STOP_SIGNALS[] = {SIGTERM, SIGUSR1, SIGINT};

typedef struct {
    struct sigaction actions[BV_LENGTH(STOP_SIGNALS)];
} Handlers;

static Handlers save_handlers(void) {
    Handlers handlers = {0};
    for (size_t i = 0; i < BV_LENGTH(STOP_SIGNALS); i++)
        (void)sigaction(STOP_SIGNALS[i], NULL, &handlers.actions[i]);
    return handlers;
}

static void restore_handlers(const Handlers *handlers) {
    for (size_t i = 0; i < BV_LENGTH(STOP_SIGNALS); i++)
        (void)sigaction(STOP_SIGNALS[i], &handlers->actions[i], NULL);
    bv_stop_forget_signal();
}

static BvError *start_mpi(BarovarSession *session, bool may_start) {
    int started = 0, ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    BV_REQUIRE(!ended, BV_ERROR_INPUT,
               "MPI has ended and cannot start again: keep one session for the whole program");
    if (started)
        return NULL;
    BV_REQUIRE(may_start, BV_ERROR_INPUT, "MPI is not running: call MPI_Init first");
    Handlers handlers = save_handlers();
    bv_process_prepare();
    restore_handlers(&handlers);
    BV_REQUIRE(MPI_Init(NULL, NULL) == MPI_SUCCESS, BV_ERROR_RUNTIME, "MPI cannot start");
    session->started_mpi = true;
    return NULL;
}

static BvError *start(BarovarSession *session, const int *handle) {
    BV_TRY(start_mpi(session, !handle));
    MPI_Comm ranks = handle ? MPI_Comm_f2c(*handle) : MPI_COMM_WORLD;
    BV_REQUIRE(ranks && ranks != MPI_COMM_NULL, BV_ERROR_INPUT,
               "this rank is not in the communicator, or it is not from MPI_Comm_c2f");
    BV_TRY(bv_mpi(MPI_Comm_dup(ranks, &session->working)));
    BV_TRY(bv_mpi(MPI_Comm_dup(ranks, &session->closing)));
    if (PetscInitializeCalled)
        return bv_slepc_start();
    /* Ranks outside the session take no part, and signals are the user's to handle. */
    PETSC_COMM_WORLD = session->working;
    BV_REQUIRE(!PetscOptionsSetValue(NULL, "-no_signal_handler", "true") &&
                   !PetscInitializeNoArguments(),
               BV_ERROR_RUNTIME, "PETSc cannot start");
    session->started_petsc = true;
    return bv_slepc_start();
}

static BvError *create(const int *handle, BarovarSession **created) {
    BV_REQUIRE(created, BV_ERROR_INPUT, "the place for the session is NULL");
    BarovarSession *session = *created = malloc(sizeof *session);
    BV_REQUIRE(session, BV_ERROR_RUNTIME, "out of memory");
    *session = (BarovarSession){.working = MPI_COMM_NULL, .closing = MPI_COMM_NULL};
    BvError *error = start(session, handle);
    if (error) {
        barovar_session_free(session);
        *created = NULL;
    }
    return error;
}

BarovarError *barovar_session_create(BarovarSession **session) {
    return bv_public_error(__func__, create(NULL, session));
}

BarovarError *barovar_session_create_on(int communicator, BarovarSession **session) {
    return bv_public_error(__func__, create(&communicator, session));
}

void barovar_session_free(BarovarSession *session) {
    if (!session)
        return;
    int ended = 0;
    MPI_Finalized(&ended);
    if (!ended && session->started_petsc) {
        (void)PetscFinalize();
        PETSC_COMM_WORLD = MPI_COMM_NULL;
    }
    if (!ended && session->working != MPI_COMM_NULL)
        MPI_Comm_free(&session->working);
    if (!ended && session->closing != MPI_COMM_NULL)
        MPI_Comm_free(&session->closing);
    if (!ended && session->started_mpi)
        MPI_Finalize();
    free(session);
}

static BvError *dispatch(BvArena *arena, const BarovarSession *session, const char *name,
                         const char *path, const char *const *overrides) {
    const BvCommand *command = NULL;
    BV_REQUIRE(name && path, BV_ERROR_INPUT, "the command or the path is NULL");
    BV_TRY(bv_command_find(name, &command));
    /* The jobs that `submit` writes start the program that wrote them. */
    BV_REQUIRE(command->takes_config && strcmp(name, "submit") != 0, BV_ERROR_INPUT,
               "`%s` is a command of the program only", name);
    BV_TRY(bv_public_plain_locale(arena));
    size_t count = 0;
    while (overrides && overrides[count])
        count++;
    const char **words = NULL;
    BvTeam *team = NULL;
    BV_NEW(arena, words, count + 2);
    BV_NEW(arena, team, 1);
    *team = bv_team(session->working);
    words[0] = name;
    BV_TRY(bv_arena_format(arena, &words[1], "%s%s", *path == '-' ? "./" : "", path));
    for (size_t i = 0; i < count; i++)
        BV_TRY(bv_arena_format(arena, &words[i + 2], "--set=%s", overrides[i]));
    return bv_dispatch(arena, team, (int)count + 2, (char **)words);
}

/* Ranks that wait for a failed one elsewhere would never return to their caller. */
static BvError *agree_or_abort(const BarovarSession *session, BvError *error) {
    BvTeam closing = bv_team(session->closing);
    if (!bv_team_await(&closing, error ? GRACE_SECONDS : INFINITY) && error) {
        (void)fprintf(stderr, "barovar: error: %s\n", bv_error_message(error));
        MPI_Abort(session->closing, (int)bv_error_kind(error));
    }
    return bv_team_agree(&closing, error);
}

static BvError *run(const BarovarSession *session, const char *command, const char *path,
                    const char *const *overrides) {
    BV_REQUIRE(session, BV_ERROR_INPUT, "the session is NULL");
    BvArena arena = {0};
    Handlers handlers = save_handlers();
    BvError *error = dispatch(&arena, session, command, path, overrides);
    (void)fflush(stdout);
    error = bv_arena_finish(&arena, agree_or_abort(session, error));
    restore_handlers(&handlers);
    return error;
}

BarovarError *barovar_run(BarovarSession *session, const char *command, const char *path,
                          const char *const *overrides) {
    return bv_public_error(__func__, run(session, command, path, overrides));
}
