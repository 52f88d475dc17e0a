/* The rank model, beside what this run's ranks did. */
#include "bench/parts.h"

#include "bench/rank_model.h"

/* Assumed, not measured: a cluster's interconnect, which the ranks of a node share. */
static const BvInterconnect NETWORK = {.latency = 1e-6, .bandwidth = 5e9};

enum {
    MOST_RANKS = 1024
};

static json_t *traffic(BvTraffic sent) {
    return json_pack("{s:f, s:f, s:f}", "exchanges", sent.exchanges, "messages", sent.messages,
                     "bytes", sent.bytes);
}

static json_t *modelled(const BvCycleCost *alone, int ranks) {
    BvRankForecast model = bv_rank_model(&alone->ledger, NETWORK, ranks);
    return json_pack("{s:i, s:f, s:f, s:f, s:f, s:f, s:f, s:o, s:o}", "ranks", ranks, "serial",
                     model.serial, "work", model.work, "latency", model.latency, "transfer",
                     model.transfer, "seconds", model.seconds, "speed_up",
                     alone->seconds / model.seconds, "transposed", traffic(model.transposed),
                     "gathered", traffic(model.gathered));
}

static BvError *describe(json_t *result, int ranks, const BvCycleCost *alone,
                         const BvCycleCost *shared) {
    BV_TRY(bv_json_set(result, "{s:{s:f, s:f}, s:[]}", "assumed", "latency", NETWORK.latency,
                       "bandwidth", NETWORK.bandwidth, "projection"));
    for (int count = 1; count <= MOST_RANKS; count *= 2)
        BV_TRY(bv_json_append(json_object_get(result, "projection"), "o", modelled(alone, count)));
    if (ranks == 1)
        return NULL;
    return bv_json_set(result, "{s:o, s:{s:i, s:f, s:o, s:o}}", "model", modelled(alone, ranks),
                       "counted", "ranks", ranks, "seconds", shared->seconds, "transposed",
                       traffic(shared->transposed), "gathered", traffic(shared->gathered));
}

static BvError *measure(const BvBench *bench, json_t *result) {
    BvCycleCost alone = {0}, shared = {0};
    if (bench->team->size > 1)
        BV_TRY(bv_bench_cycle(bench, NULL, &shared));
    BV_TRY(bv_bench_cycle_alone(bench, NULL, &alone));
    return bench->team->rank == 0 ? describe(result, bench->team->size, &alone, &shared) : NULL;
}

static double sent(const json_t *row, const char *kind, const char *key) {
    return bv_json_get_number(json_object_get(row, kind), key);
}

static void print_check(const json_t *result) {
    static const char *const names[] = {"model", "counted"};
    const json_t *counted = json_object_get(result, "counted");
    printf("\nOn these %.0f ranks\n"
           "         a cycle  transposed: messages         MiB  gathered: messages         MiB\n",
           bv_json_get_number(counted, "ranks"));
    for (size_t i = 0; i < BV_LENGTH(names); i++) {
        const json_t *row = json_object_get(result, names[i]);
        printf("%-7s %6.3f s  %20.0f  %10.2f  %18.0f  %10.2f\n", names[i],
               bv_json_get_number(row, "seconds"), sent(row, "transposed", "messages"),
               sent(row, "transposed", "bytes") / BV_MEBIBYTE, sent(row, "gathered", "messages"),
               sent(row, "gathered", "bytes") / BV_MEBIBYTE);
    }
    if (sent(counted, "transposed", "messages") == 0)
        printf("They transpose in shared memory; BAROVAR_SHARED_MEMORY=0 makes them send.\n");
}

static void print(const json_t *result) {
    const json_t *rows = json_object_get(result, "projection");
    printf("A projection of the reference cycle from one rank, not a measurement, in s.\n"
           "It assumes %g microseconds a message and %g GB/s a rank.\n"
           "ranks   serial     work  latency  transfer  a cycle  speed-up    messages       MiB\n",
           1e6 * sent(result, "assumed", "latency"), 1e-9 * sent(result, "assumed", "bandwidth"));
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        printf("%5.0f  %7.3f  %7.3f  %7.3f  %8.3f  %7.3f  %8.2f  %10.0f  %8.0f\n",
               bv_json_get_number(row, "ranks"), bv_json_get_number(row, "serial"),
               bv_json_get_number(row, "work"), bv_json_get_number(row, "latency"),
               bv_json_get_number(row, "transfer"), bv_json_get_number(row, "seconds"),
               bv_json_get_number(row, "speed_up"),
               sent(row, "transposed", "messages") + sent(row, "gathered", "messages"),
               (sent(row, "transposed", "bytes") + sent(row, "gathered", "bytes")) / BV_MEBIBYTE);
    }
    if (json_object_get(result, "counted"))
        print_check(result);
}

const BvBenchPart bv_scaling_part = {"scaling", false, true, measure, print};
