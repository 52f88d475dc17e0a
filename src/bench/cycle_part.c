/* The reference cycle by phase, in both precisions, on one rank and on all. */
#include "bench/parts.h"

#include "bench/tendency.h"

enum {
    FLOOR_TRUNCATION = 127
};

static const char *const PRECISIONS[] = {"double", "single"};
static const char *const CHANGES[][2] = {{NULL}, {"analysis.precision=single", NULL}};

static BvError *add_phases(json_t *run, const BvCycleCost *cost) {
    double transforms = 0, grid_points = 0;
    BV_TRY(bv_json_set(run, "{s:{}}", "phases"));
    for (BvPhase phase = 0; phase < BV_PHASE_TRANSFORM; phase++) {
        BvPhaseTime time = cost->ledger.phases[phase];
        transforms += time.passes - time.grid_points;
        grid_points += time.grid_points;
        BV_TRY(bv_json_set(json_object_get(run, "phases"), "{s:{s:f, s:f, s:f}}",
                           bv_phase_name(phase), "seconds", time.total, "passes", time.passes,
                           "grid_points", time.grid_points));
    }
    return bv_json_set(run, "{s:f, s:f}", "transform_share", transforms / cost->seconds,
                       "grid_point_share", grid_points / cost->seconds);
}

static BvError *add_run(json_t *result, const char *precision, int ranks, const BvCycleCost *cost,
                        const BvCycleCost *alone) {
    json_t *runs = json_object_get(result, "runs");
    BV_TRY(bv_json_append(
        runs, "{s:s, s:i, s:i, s:I, s:f, s:f, s:f, s:o}", "precision", precision, "ranks", ranks,
        "iterations", cost->iterations, "observations", (json_int_t)cost->observations, "seconds",
        cost->seconds, "floors", cost->seconds / bv_json_get_number(result, "floor"), "speed_up",
        alone->seconds / cost->seconds, "memory_a_rank", bv_json_number(cost->peak_memory)));
    return add_phases(json_array_get(runs, json_array_size(runs) - 1), cost);
}

static BvError *describe(json_t *result, int ranks, const BvCycleCost *alone,
                         const BvCycleCost *shared) {
    BvFloor least;
    BV_TRY(bv_bench_floor(FLOOR_TRUNCATION, &least));
    BV_TRY(bv_json_set(result, "{s:f, s:[]}", "floor", least.seconds, "runs"));
    for (size_t i = 0; i < BV_LENGTH(PRECISIONS); i++) {
        BV_TRY(add_run(result, PRECISIONS[i], 1, &alone[i], &alone[i]));
        if (ranks > 1)
            BV_TRY(add_run(result, PRECISIONS[i], ranks, &shared[i], &alone[i]));
    }
    return NULL;
}

static BvError *measure(const BvBench *bench, json_t *result) {
    const BvTeam *team = bench->team;
    BvCycleCost alone[BV_LENGTH(PRECISIONS)] = {0}, shared[BV_LENGTH(PRECISIONS)] = {0};
    for (size_t i = 0; i < BV_LENGTH(PRECISIONS); i++) {
        if (team->size > 1)
            BV_TRY(bv_bench_cycle(bench, CHANGES[i], &shared[i]));
        BV_TRY(bv_bench_cycle_alone(bench, CHANGES[i], &alone[i]));
    }
    return team->rank == 0 ? describe(result, team->size, alone, shared) : NULL;
}

static void print_phases(const json_t *runs) {
    printf("\nBy phase on rank 0, in ms, with the part in passes in brackets\n%-20s", "");
    for (size_t i = 0; i < json_array_size(runs); i++)
        printf("  %9s on %-3.0f", bv_json_get_text(json_array_get(runs, i), "precision"),
               bv_json_get_number(json_array_get(runs, i), "ranks"));
    for (BvPhase phase = 0; phase < BV_PHASE_TRANSFORM; phase++) {
        printf("\n%-20s", bv_phase_name(phase));
        for (size_t i = 0; i < json_array_size(runs); i++) {
            const json_t *phases = json_object_get(json_array_get(runs, i), "phases");
            const json_t *time = json_object_get(phases, bv_phase_name(phase));
            printf("  %7.1f (%6.1f)", 1e3 * bv_json_get_number(time, "seconds"),
                   1e3 * bv_json_get_number(time, "passes"));
        }
    }
    printf("\n");
}

static void print(const json_t *result) {
    const json_t *runs = json_object_get(result, "runs");
    printf("The reference cycle (barovar init benchmark); the floor at T%d is %.4f ms\n"
           "precision  ranks  iterations    a cycle  floors  transforms  grid points  speed-up  "
           "memory a rank\n",
           FLOOR_TRUNCATION, 1e3 * bv_json_get_number(result, "floor"));
    for (size_t i = 0; i < json_array_size(runs); i++) {
        const json_t *run = json_array_get(runs, i);
        printf("%-9s  %5.0f  %10.0f  %7.3f s  %6.0f  %9.1f%%  %10.1f%%  %8.2f  %9.0f MiB\n",
               bv_json_get_text(run, "precision"), bv_json_get_number(run, "ranks"),
               bv_json_get_number(run, "iterations"), bv_json_get_number(run, "seconds"),
               bv_json_get_number(run, "floors"), 100 * bv_json_get_number(run, "transform_share"),
               100 * bv_json_get_number(run, "grid_point_share"),
               bv_json_get_number(run, "speed_up"),
               bv_json_get_number(run, "memory_a_rank") / BV_MEBIBYTE);
    }
    print_phases(runs);
}

const BvBenchPart bv_cycle_part = {"cycle", true, true, measure, print};
