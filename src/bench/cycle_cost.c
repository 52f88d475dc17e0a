#include "bench/cycle_cost.h"

#include "base/files.h"
#include "cycle/cycler.h"

#include <math.h>
#include <sys/resource.h>

static BvError *redirect_output(BvArena *arena, const BvTeam *team, BvConfig *config) {
    const char *folder = NULL, *assignment = NULL;
    BV_TRY(bv_team_agree(team, team->rank == 0 ? bv_folder_temporary(arena, &folder) : NULL));
    BV_TRY(bv_team_broadcast_text(team, arena, &folder));
    BV_TRY(bv_arena_format(arena, &assignment, "output=%s", folder));
    return bv_config_set(config, assignment);
}

static BvError *measure(BvArena *arena, const BvTeam *team, const char *text, BvCycleCost *cost) {
    BvConfig *config = NULL;
    BvCycler *cycler = NULL;
    BV_TRY(bv_config_parse(arena, "benchmark.yaml", text, &config));
    BV_TRY(redirect_output(arena, team, config));
    BV_TRY(bv_cycler_create(arena, team, config, &cycler));
    BV_TRY(bv_cycler_start(cycler));
    cost->seconds = INFINITY;
    while (cycler->done < bv_schedule_count(&cycler->schedule)) {
        BvCycleOutcome outcome;
        double start = MPI_Wtime();
        BV_TRY(bv_cycler_step(cycler, &outcome));
        cost->seconds = fmin(cost->seconds, MPI_Wtime() - start);
    }
    struct rusage usage;
    double own = getrusage(RUSAGE_SELF, &usage) == 0 ? 1024.0 * usage.ru_maxrss : NAN;
    return bv_mpi(
        MPI_Allreduce(&own, &cost->peak_memory, 1, MPI_DOUBLE, MPI_MAX, team->communicator));
}

BvError *bv_bench_cycle(const BvTeam *team, const char *configuration, BvCycleCost *cost) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, measure(&scratch, team, configuration, cost));
}
