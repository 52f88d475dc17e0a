/* barovar bench: measures this machine. */
#include "cli/command.h"

#include "bench/cycle_cost.h"
#include "bench/ectrans.h"
#include "bench/observation_cost.h"
#include "bench/tendency.h"
#include "cli/shipped.h"

#include <math.h>
#include <string.h>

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
    return NULL;
}

/* Peak memory never falls, so the run on all ranks, which needs least in each, goes first. */
static BvError *measure_cycle(BvArena *arena, const BvTeam *team) {
    const char *reference = NULL;
    BvCycleCost shared;
    BV_TRY(bv_shipped_find(arena, "benchmark", &reference));
    if (team->size > 1)
        BV_TRY(bv_bench_cycle(team, reference, &shared));
    return team->rank == 0 ? measure_alone(reference, team->size, team->size > 1 ? &shared : NULL)
                           : NULL;
}

static BvError *print_observations(void) {
    static const size_t counts[] = {100000, 1000000};
    BvObservationCost costs[2];
    printf("Observations from a CSV file, through every step of screening, on one core\n"
           "observations    reading  screening       both     memory\n");
    for (int i = 0; i < 2; i++) {
        BV_TRY(bv_bench_observations(counts[i], &costs[i]));
        printf("%12zu  %7.3f s  %7.3f s  %7.3f s  %5.0f MiB\n", counts[i], costs[i].reading,
               costs[i].screening, costs[i].reading + costs[i].screening,
               costs[i].memory / (1 << 20));
    }
    const BvObservationCost *few = &costs[0], *many = &costs[1];
    double from = (double)counts[0], to = (double)counts[1];
    printf("       ratio  %9.1f  %9.1f  %9.1f  %9.1f   (n log n: %.1f)\n",
           many->reading / few->reading, many->screening / few->screening,
           (many->reading + many->screening) / (few->reading + few->screening),
           many->memory / few->memory, to * log(to) / (from * log(from)));
    return NULL;
}

/* A part has one of the two functions. */
typedef struct {
    const char *name;
    BvError *(*on_all_ranks)(BvArena *arena, const BvTeam *team);
    BvError *(*on_one_rank)(void);
} Part;

/* The cycle is first, so that its peak memory is its own. */
static const Part parts[] = {
    {"cycle", .on_all_ranks = measure_cycle},
    {"transforms", .on_one_rank = print_tendencies},
    {"observations", .on_one_rank = print_observations},
};

static BvError *choose_part(BvArena *arena, const char *name, bool *chosen) {
    const char *known = "";
    for (size_t i = 0; i < BV_LENGTH(parts); i++) {
        if (strcmp(name, parts[i].name) == 0) {
            chosen[i] = true;
            return NULL;
        }
        BV_TRY(bv_arena_format(arena, &known, "%s%s%s", known, i ? ", " : "", parts[i].name));
    }
    return bv_error(BV_ERROR_INPUT, "bench has no part '%.60s'; the parts are %s", name, known);
}

static BvError *run_part(const Part *part, BvArena *arena, const BvTeam *team) {
    if (part->on_all_ranks)
        return part->on_all_ranks(arena, team);
    return team->rank == 0 ? part->on_one_rank() : NULL;
}

static BvError *run(const BvInvocation *invocation) {
    const BvTeam *team = invocation->team;
    bool chosen[BV_LENGTH(parts)] = {false}, first = true;
    for (int i = 0; i < invocation->argument_count; i++)
        BV_TRY(choose_part(invocation->arena, invocation->arguments[i], chosen));
    for (size_t i = 0; i < BV_LENGTH(parts); i++) {
        if (invocation->argument_count > 0 && !chosen[i])
            continue;
        if (team->rank == 0 && !first)
            printf("\n");
        first = false;
        BV_TRY(bv_team_agree_asleep(team, run_part(&parts[i], invocation->arena, team)));
    }
    return NULL;
}

const BvCommand bv_bench_command = {
    .name = "bench",
    .usage = "[PART]...",
    .summary = "measure this machine",
    .help = "Run it on an idle machine. Without a name, it measures every part:\n"
            "  cycle         the reference cycle, on one rank and on all\n"
            "  transforms    beside ecTrans, where ectrans-benchmark-dp is installed\n"
            "  observations  reading and screening 100,000 and 1,000,000 of them\n",
    .takes_arguments = true,
    .run = run,
};
