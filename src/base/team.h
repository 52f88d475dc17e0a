/* A team is the group of MPI ranks that works on one model run, and its voice.
 * "Collective" in a header means that every rank of the team must make the call. */
#ifndef BV_BASE_TEAM_H
#define BV_BASE_TEAM_H

#include "base/arena.h"

#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct {
    MPI_Comm communicator;
    int rank;
    int size;
    bool quiet; /* drops notes and warnings */
} BvTeam;

BvTeam bv_team(MPI_Comm communicator);

/* Collective. Returns on every rank the error of the lowest rank that has one, or NULL. It takes
 * over `error`. It follows any work that only some ranks do, such as file access:
 *
 *     BV_TRY(bv_team_agree(team, team->rank == 0 ? write_file(path) : NULL));
 */
BV_CHECKED BvError *bv_team_agree(const BvTeam *team, BvError *error);

/* The same after long work. Ranks that wait in MPI keep their cores busy; these sleep. */
BV_CHECKED BvError *bv_team_agree_asleep(const BvTeam *team, BvError *error);
/* Sleeps until all ranks have made this call, or for `patience` seconds. Whether all have. */
bool bv_team_await(const BvTeam *team, double patience);

/* Collective. Copies `bytes`, which may exceed 2 GiB, from rank 0 to the others. */
BV_CHECKED BvError *bv_team_broadcast(const BvTeam *team, void *data, size_t bytes);

/* Collective. Gives every rank the text of rank 0. */
BV_CHECKED BvError *bv_team_broadcast_text(const BvTeam *team, BvArena *arena, const char **text);

/* Collective. The rank that can take file work off rank 0, because it sees the same disks: rank 1
 * if that is on the same machine, and otherwise 0. */
BV_CHECKED BvError *bv_team_deputy(const BvTeam *team, int *deputy);

/* One line on standard error, from rank 0 only. */
void bv_note(const BvTeam *team, const char *format, ...) BV_PRINTF(2, 3);
void bv_warn(const BvTeam *team, const char *format, ...) BV_PRINTF(2, 3);

/* Turns the return code of an MPI call into an error: BV_TRY(bv_mpi(MPI_Barrier(...))). */
BV_CHECKED BvError *bv_mpi(int code);

#endif
