#include "ensemble/parts.h"

#include <math.h>
#include <sys/resource.h>
#include <unistd.h>

/* The members; the run's states at the centre and the end; the two sets of the findings; and the
 * checkpoint's copy. */
enum {
    USUAL_SETS = 6
};

/* The least, over the ranks, of a rank's share of its machine, in bytes. */
static BvError *memory_for_a_rank(const BvTeam *team, double *bytes) {
    MPI_Comm machine = MPI_COMM_NULL;
    int sharers = 1;
    BV_TRY(bv_mpi(
        MPI_Comm_split_type(team->communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine)));
    MPI_Comm_size(machine, &sharers);
    MPI_Comm_free(&machine);
    long pages = sysconf(_SC_PHYS_PAGES);
    *bytes = pages > 0 ? (double)pages * (double)sysconf(_SC_PAGESIZE) / sharers : INFINITY;
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        *bytes = fmin(*bytes, (double)limit.rlim_cur);
    return bv_mpi(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPI_DOUBLE, MPI_MIN, team->communicator));
}

BvError *bv_ensemble_check_memory(const BvEnsemble *ensemble, size_t members, int slots) {
    const BvEnsembleDefaults *defaults = &ensemble->parts->defaults;
    int sets = USUAL_SETS + defaults->copies + (defaults->keeps_timeslots ? slots : 0);
    double each = (double)(sizeof(double) * ensemble->model->space.global_size) * sets, room = 0;
    BV_TRY(memory_for_a_rank(ensemble->model->team, &room));
    if (each * (double)members <= room)
        return NULL;
    return bv_config_error(ensemble->parts->config, "members",
                           "%zu members need %.1f GB on every rank, and a rank has %.1f GB; use at "
                           "most %.0f, a lower resolution, or fewer ranks on a machine",
                           members, each * (double)members / 1e9, room / 1e9, floor(room / each));
}
