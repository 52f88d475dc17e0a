#include "base/groups.h"

#include <limits.h>
#include <math.h>

/* How long a rank with an error waits for the rest of its group, in s. */
static const double PATIENCE = 30;

static void free_communicators(void *resource) {
    BvGroups *groups = resource;
    if (groups->deserted)
        return;
    MPI_Comm_free(&groups->team.communicator);
    MPI_Comm_free(&groups->meeting.communicator);
}

BvError *bv_groups_create(BvArena *arena, const BvTeam *team, size_t most, BvGroups **groups) {
    size_t ranks = (size_t)team->size, count = most < ranks ? most : ranks;
    size_t number = (size_t)team->rank * count / ranks;
    MPI_Comm work = MPI_COMM_NULL, meeting = MPI_COMM_NULL;
    BV_NEW(arena, *groups, 1);
    BV_TRY(bv_mpi(MPI_Comm_split(team->communicator, (int)number, team->rank, &work)));
    BV_TRY(bv_mpi(MPI_Comm_dup(work, &meeting)));
    **groups = (BvGroups){team, count, number, bv_team(work), bv_team(meeting), false};
    (*groups)->team.quiet = team->quiet;
    return bv_arena_defer(arena, free_communicators, *groups);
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

/* This group's jobs, up to its first error. */
static BvError *work_through(BvGroups *groups, size_t count, BvJob *job, void *context) {
    BvError *error = NULL;
    for (size_t index = groups->number; index < count && !error; index += groups->count) {
        BvArena arena = {0};
        error = job(context, &arena, &groups->team, index);
        /* Releasing may be collective, so a rank that is alone leaves all to the abort. */
        groups->deserted = !bv_team_await(&groups->meeting, error ? PATIENCE : INFINITY);
        if (groups->deserted)
            return error ? error : bv_error(BV_ERROR_RUNTIME, "MPI failed in a group of ranks");
        error = bv_arena_finish(&arena, bv_team_agree(&groups->meeting, error));
    }
    return error;
}

BvError *bv_groups_each(BvGroups *groups, size_t count, BvJob *job, void *context) {
    BvError *error = work_through(groups, count, job, context);
    return groups->deserted ? error : conclude(groups->whole, error);
}

BvError *bv_groups_share(const BvGroups *groups, size_t count, size_t size, double *values) {
    size_t ranks = (size_t)groups->whole->size;
    BV_REQUIRE(size <= INT_MAX, BV_ERROR_RUNTIME, "a job's result is too long for MPI");
    for (size_t index = 0; index < count && groups->count > 1 && size > 0; index++) {
        size_t leader = (index % groups->count * ranks + groups->count - 1) / groups->count;
        BV_TRY(bv_mpi(MPI_Bcast(values + index * size, (int)size, MPI_DOUBLE, (int)leader,
                                groups->whole->communicator)));
    }
    return NULL;
}

static BvError *run(BvArena *arena, const BvTeam *team, size_t count, BvJob *job, void *context) {
    BvGroups *groups = NULL;
    BV_TRY(bv_groups_create(arena, team, count, &groups));
    BvError *error = work_through(groups, count, job, context);
    if (groups->deserted)
        return error;
    /* The others may go on for hours. */
    if (error && groups->count > 1 && bv_error_kind(error) == BV_ERROR_RUNTIME)
        bv_warn(&groups->team, "%s; the other groups of ranks go on", bv_error_message(error));
    return conclude(team, error);
}

BvError *bv_groups_run(const BvTeam *team, size_t count, BvJob *job, void *context) {
    BvArena arena = {0};
    return count ? bv_arena_finish(&arena, run(&arena, team, count, job, context)) : NULL;
}
