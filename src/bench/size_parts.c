/* How cost grows with the size of the problem. */
#include "bench/parts.h"

#include "bench/observation_cost.h"

#include <math.h>

#define ONE_CYCLE "cycle.last=2022-01-01T06:00Z"
/* The reference's network with `count` places, each of which gives 36 observations a window. */
#define NETWORK(count)                                                                             \
    "observations=[{name: scattered, network: {type: random, count: " #count                       \
    ", every: 30min, offset: 15min}}]"
#define LOOPS(first, second)                                                                       \
    "analysis.outer_loops=[{truncation: " #first ", iterations: 50}, {truncation: " #second        \
    ", iterations: 25}]"

static double n_log_n_ratio(size_t few, size_t many) {
    return (double)many * log((double)many) / ((double)few * log((double)few));
}

static BvError *measure_operational(const BvBench *bench, json_t *result) {
    static const char *const changes[] = {(ONE_CYCLE), ("model.truncation=511"), (LOOPS(159, 159)),
                                          (NETWORK(4167)), NULL};
    BvCycleCost cost;
    BV_TRY(bv_bench_cycle(bench, changes, &cost));
    return bv_json_set(result, "{s:i, s:i, s:I, s:f, s:o}", "ranks", bench->team->size,
                       "iterations", cost.iterations, "observations", (json_int_t)cost.observations,
                       "seconds", cost.seconds, "memory", bv_json_number(cost.total_memory));
}

static void print_operational(const json_t *result) {
    printf("One cycle at T511, with two inner loops at T159\n"
           "ranks  iterations  observations    a cycle  memory of all ranks\n"
           "%5.0f  %10.0f  %12.0f  %7.1f s  %15.0f MiB\n",
           bv_json_get_number(result, "ranks"), bv_json_get_number(result, "iterations"),
           bv_json_get_number(result, "observations"), bv_json_get_number(result, "seconds"),
           bv_json_get_number(result, "memory") / BV_MEBIBYTE);
}

/* The model's time stays as it is. Interpolation and all serial work grow at most as n log n. */
static double allowed_by_observations(const BvCycleCost *base, const BvCycleCost *grown) {
    double fixed = -base->ledger.phases[BV_PHASE_OPERATOR].grid_points;
    for (int k = 0; k < base->ledger.resolution_count; k++)
        fixed += base->ledger.resolutions[k].seconds;
    double share = fixed / base->seconds;
    return share + (1 - share) * n_log_n_ratio(base->observations, grown->observations);
}

/* In proportion to the multiply-adds of all Legendre sums, which are the steepest term. */
static double legendre_work(const BvCycleCost *cost) {
    double work = 0;
    for (int k = 0; k < cost->ledger.resolution_count; k++)
        work += cost->ledger.resolutions[k].bytes * (cost->ledger.resolutions[k].truncation + 2);
    return work;
}

static BvError *add_growth(json_t *result, const char *name, const BvCycleCost *base,
                           const BvCycleCost *grown, double allowed) {
    return bv_json_append(json_object_get(result, "cases"), "{s:s, s:I, s:f, s:f, s:o, s:o}",
                          "name", name, "observations", (json_int_t)grown->observations, "seconds",
                          grown->seconds, "ratio", grown->seconds / base->seconds, "algorithm",
                          bv_json_number(allowed), "memory", bv_json_number(grown->total_memory));
}

static BvError *measure_growth(const BvBench *bench, json_t *result) {
    static const char *const same[] = {ONE_CYCLE, NULL};
    static const char *const denser[] = {ONE_CYCLE, (NETWORK(8340)), NULL};
    static const char *const finer[] = {ONE_CYCLE, "model.truncation=255", (LOOPS(85, 127)), NULL};
    BvCycleCost base, dense, fine;
    BV_TRY(bv_bench_cycle(bench, same, &base));
    BV_TRY(bv_bench_cycle(bench, denser, &dense));
    BV_TRY(bv_bench_cycle(bench, finer, &fine));
    BV_TRY(bv_json_set(result, "{s:i, s:[]}", "ranks", bench->team->size, "cases"));
    BV_TRY(add_growth(result, "the reference", &base, &base, 1));
    BV_TRY(add_growth(result, "ten times the observations", &base, &dense,
                      allowed_by_observations(&base, &dense)));
    return add_growth(result, "twice the truncations", &base, &fine,
                      legendre_work(&fine) / legendre_work(&base));
}

static void print_growth(const json_t *result) {
    const json_t *cases = json_object_get(result, "cases");
    printf("Growth of one cycle; ranks: %.0f\n%-26s    a cycle  ratio  the algorithm      memory\n",
           bv_json_get_number(result, "ranks"), "");
    for (size_t i = 0; i < json_array_size(cases); i++) {
        const json_t *row = json_array_get(cases, i);
        printf("%-26s  %7.2f s  %5.2f  %13.2f  %6.0f MiB\n", bv_json_get_text(row, "name"),
               bv_json_get_number(row, "seconds"), bv_json_get_number(row, "ratio"),
               bv_json_get_number(row, "algorithm"),
               bv_json_get_number(row, "memory") / BV_MEBIBYTE);
    }
}

static BvError *measure_observations(const BvBench *bench, json_t *result) {
    static const size_t counts[] = {100000, 1000000};
    (void)bench;
    BV_TRY(bv_json_set(result, "{s:f, s:[]}", "n_log_n", n_log_n_ratio(counts[0], counts[1]),
                       "cases"));
    for (size_t i = 0; i < BV_LENGTH(counts); i++) {
        BvObservationCost cost;
        BV_TRY(bv_bench_observations(counts[i], &cost));
        BV_TRY(bv_json_append(json_object_get(result, "cases"), "{s:I, s:f, s:f, s:f, s:o}",
                              "observations", (json_int_t)counts[i], "reading", cost.reading,
                              "screening", cost.screening, "seconds", cost.reading + cost.screening,
                              "memory", bv_json_number(cost.memory)));
    }
    return NULL;
}

static void print_observations(const json_t *result) {
    static const char *const columns[] = {"reading", "screening", "seconds", "memory"};
    const json_t *cases = json_object_get(result, "cases");
    printf("Observations from a CSV file, through every step of screening, on one core\n"
           "observations    reading  screening       both     memory\n");
    for (size_t i = 0; i < json_array_size(cases); i++) {
        const json_t *row = json_array_get(cases, i);
        printf("%12.0f  %7.3f s  %7.3f s  %7.3f s  %5.0f MiB\n",
               bv_json_get_number(row, "observations"), bv_json_get_number(row, "reading"),
               bv_json_get_number(row, "screening"), bv_json_get_number(row, "seconds"),
               bv_json_get_number(row, "memory") / BV_MEBIBYTE);
    }
    printf("       ratio");
    for (size_t i = 0; i < BV_LENGTH(columns); i++)
        printf("  %9.1f", bv_json_get_number(json_array_get(cases, 1), columns[i]) /
                              bv_json_get_number(json_array_get(cases, 0), columns[i]));
    printf("   (n log n: %.1f)\n", bv_json_get_number(result, "n_log_n"));
}

const BvBenchPart bv_operational_part = {"operational", false, true, measure_operational,
                                         print_operational};
const BvBenchPart bv_growth_part = {"growth", false, true, measure_growth, print_growth};
const BvBenchPart bv_observations_part = {"observations", false, false, measure_observations,
                                          print_observations};
