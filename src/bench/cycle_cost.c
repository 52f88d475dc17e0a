#include "bench/cycle_cost.h"

#include "base/files.h"
#include "bench/memory.h"
#include "cycle/cycler.h"
#include "cycle/schema.h"

#include <math.h>

static BvError *redirect_output(BvArena *arena, const BvTeam *team, BvConfig *config) {
    const char *folder = NULL, *assignment = NULL;
    BV_TRY(bv_team_agree(team, team->rank == 0 ? bv_folder_temporary(arena, &folder) : NULL));
    BV_TRY(bv_team_broadcast_text(team, arena, &folder));
    BV_TRY(bv_arena_format(arena, &assignment, "output=%s", folder));
    return bv_config_set(config, assignment);
}

static BvError *configure(BvArena *arena, const BvBench *bench, const char *const *changes,
                          BvConfig **config) {
    BvSchema schema;
    BV_TRY(bv_config_parse(arena, "benchmark.yaml", bench->reference, config));
    for (; changes && *changes; changes++)
        BV_TRY(bv_config_set(*config, *changes));
    for (size_t i = 0; i < bench->assignments.count; i++)
        BV_TRY(bv_config_set(*config, bench->assignments.items[i]));
    BV_TRY(redirect_output(arena, bench->team, *config));
    BV_TRY(bv_schema_create(arena, &schema));
    return bv_config_validate(*config, &schema);
}

static BvError *reduce(const BvTeam *team, MPI_Op operation, double *value) {
    return bv_mpi(MPI_Allreduce(MPI_IN_PLACE, value, 1, MPI_DOUBLE, operation, team->communicator));
}

static BvError *time_cycle(const BvTeam *team, BvCycler *cycler, BvCycleCost *cost) {
    BvCycleOutcome outcome = {0};
    BV_TRY(bv_mpi(MPI_Barrier(team->communicator)));
    MPI_Pcontrol(1);
    double start = MPI_Wtime();
    bv_ledger_open(&cost->ledger);
    BvError *error = bv_cycler_step(cycler, &outcome);
    bv_ledger_close();
    cost->seconds = MPI_Wtime() - start;
    MPI_Pcontrol(0);
    BV_TRY(error);
    cost->iterations = outcome.summary.iterations;
    cost->observations = outcome.counts.used + outcome.counts.rejected;
    return reduce(team, MPI_MAX, &cost->seconds);
}

static BvError *sum_traffic(const BvTeam *team, BvTraffic own, BvTraffic *all) {
    *all = own;
    BV_TRY(reduce(team, MPI_SUM, &all->messages));
    return reduce(team, MPI_SUM, &all->bytes);
}

static BvError *measure(BvArena *arena, const BvBench *bench, const char *const *changes,
                        BvCycleCost *cost) {
    const BvTeam *team = bench->team;
    BvConfig *config = NULL;
    BvCycler *cycler = NULL;
    (void)bv_memory_reset_peak();
    BV_TRY(configure(arena, bench, changes, &config));
    BV_TRY(bv_cycler_create(arena, team, config, &cycler));
    BV_TRY(bv_cycler_start(cycler));
    *cost = (BvCycleCost){.seconds = INFINITY};
    while (cycler->done < bv_schedule_count(&cycler->schedule)) {
        BvCycleCost one = {0};
        BV_TRY(time_cycle(team, cycler, &one));
        if (one.seconds < cost->seconds)
            *cost = one;
    }
    BV_TRY(sum_traffic(team, cost->ledger.transposed, &cost->transposed));
    BV_TRY(sum_traffic(team, cost->ledger.gathered, &cost->gathered));
    cost->peak_memory = cost->total_memory = bv_memory_peak();
    BV_TRY(reduce(team, MPI_MAX, &cost->peak_memory));
    return reduce(team, MPI_SUM, &cost->total_memory);
}

BvError *bv_bench_cycle(const BvBench *bench, const char *const *changes, BvCycleCost *cost) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, measure(&scratch, bench, changes, cost));
}

BvError *bv_bench_cycle_alone(const BvBench *bench, const char *const *changes, BvCycleCost *cost) {
    BvTeam self = bv_team(MPI_COMM_SELF);
    BvBench alone = {&self, bench->reference, bench->assignments};
    *cost = (BvCycleCost){0};
    return bv_team_agree_asleep(
        bench->team, bench->team->rank == 0 ? bv_bench_cycle(&alone, changes, cost) : NULL);
}
