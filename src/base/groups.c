#include "base/groups.h"

#include <math.h>

/* How long a rank with an error waits for the rest of its group, in s. */
static const double PATIENCE = 30;

typedef struct {
    MPI_Comm work;
    MPI_Comm meeting; /* of the same ranks: a failed job may leave calls pending on `work` */
} Communicators;

static void free_communicators(void *resource) {
    Communicators *communicators = resource;
    if (communicators->work != MPI_COMM_NULL)
        MPI_Comm_free(&communicators->work);
    if (communicators->meeting != MPI_COMM_NULL)
        MPI_Comm_free(&communicators->meeting);
}

static BvError *split(const BvTeam *team, size_t number, Communicators *made) {
    BV_TRY(bv_mpi(MPI_Comm_split(team->communicator, (int)number, team->rank, &made->work)));
    return bv_mpi(MPI_Comm_dup(made->work, &made->meeting));
}

static BvError *conclude(const BvTeam *team, BvError *error) {
    bool stopped = error && bv_error_kind(error) == BV_ERROR_STOPPED;
    BvError *failure = bv_team_agree_asleep(team, stopped ? NULL : error);
    if (!failure)
        return bv_team_agree(team, stopped ? error : NULL);
    if (stopped)
        bv_error_free(error);
    return failure;
}

BvError *bv_groups_run(const BvTeam *team, size_t count, BvJob *job, void *context) {
    if (count == 0)
        return NULL;
    size_t ranks = (size_t)team->size, groups = count < ranks ? count : ranks;
    size_t number = (size_t)team->rank * groups / ranks;
    Communicators communicators = {MPI_COMM_NULL, MPI_COMM_NULL};
    BV_TRY(split(team, number, &communicators));
    BvTeam group = bv_team(communicators.work), meeting = bv_team(communicators.meeting);
    group.quiet = team->quiet;
    BvError *error = NULL;
    for (size_t index = number; index < count && !error; index += groups) {
        BvArena arena = {0};
        error = job(context, &arena, &group, index);
        /* Releasing may be collective, so a rank that is alone leaves all to the abort. */
        if (!bv_team_await(&meeting, error ? PATIENCE : INFINITY))
            return error ? error : bv_error(BV_ERROR_RUNTIME, "MPI failed in a group of ranks");
        error = bv_arena_finish(&arena, bv_team_agree(&meeting, error));
    }
    /* The others may go on for hours. */
    if (error && groups > 1 && bv_error_kind(error) == BV_ERROR_RUNTIME)
        bv_warn(&group, "%s; the other groups of ranks go on", bv_error_message(error));
    free_communicators(&communicators);
    return conclude(team, error);
}
