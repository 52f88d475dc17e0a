/* barovar bench: measures this machine. */
#include "cli/command.h"

#include "bench/cycle_cost.h"
#include "bench/ectrans.h"
#include "bench/tendency.h"
#include "cli/shipped.h"

#include <math.h>

static const int truncations[] = {127, 255};

static BvError *print_tendencies(void) {
    printf("One shallow-water tendency on one core\n"
           "truncation  grid       kernel    tendency  a transform     ecTrans  speed-up\n");
    for (size_t i = 0; i < BV_LENGTH(truncations); i++) {
        BvTendencyTime time;
        double ectrans = NAN;
        BV_TRY(bv_bench_tendency(truncations[i], &time));
        BV_TRY(bv_bench_ectrans(truncations[i], time.rows, &ectrans));
        double each = time.seconds / time.transforms;
        printf("T%-9d  %3d x %-3d  %-8s %6.3f ms   %7.3f ms", truncations[i], time.columns,
               time.rows, time.kernel, 1e3 * time.seconds, 1e3 * each);
        if (isnan(ectrans))
            printf("  not installed\n");
        else
            printf("  %7.3f ms  %8.1f\n", 1e3 * ectrans, ectrans / each);
    }
    return NULL;
}

static void print_cycle(int ranks, const BvCycleCost *cost, const BvCycleCost *alone) {
    printf("%5d  %7.3f s  %8.2f  %10.0f MiB\n", ranks, cost->seconds,
           alone->seconds / cost->seconds, cost->peak_memory / (1 << 20));
}

/* `shared` is NULL if there is only this rank. */
static BvError *measure_alone(const char *reference, int ranks, const BvCycleCost *shared) {
    BvTeam self = bv_team(MPI_COMM_SELF);
    BvCycleCost alone;
    BV_TRY(bv_bench_cycle(&self, reference, &alone));
    printf("The reference cycle (barovar init benchmark)\n"
           "ranks    a cycle  speed-up   memory a rank\n");
    print_cycle(1, &alone, &alone);
    if (shared)
        print_cycle(ranks, shared, &alone);
    printf("\n");
    return print_tendencies();
}

/* Peak memory never falls, so the run on all ranks, which needs least in each, goes first. */
static BvError *run(const BvInvocation *invocation) {
    const BvTeam *team = invocation->team;
    const char *reference = NULL;
    BvCycleCost shared;
    BV_TRY(bv_shipped_find(invocation->arena, "benchmark", &reference));
    if (team->size > 1)
        BV_TRY(bv_bench_cycle(team, reference, &shared));
    BvError *error = team->rank == 0
                         ? measure_alone(reference, team->size, team->size > 1 ? &shared : NULL)
                         : NULL;
    return bv_team_agree_asleep(team, error);
}

const BvCommand bv_bench_command = {
    .name = "bench",
    .usage = "",
    .summary = "measure this machine",
    .help = "Times the reference cycle on one rank and on all, and the transforms beside ecTrans\n"
            "where ectrans-benchmark-dp is installed. Run it on an idle machine.\n",
    .run = run,
};
