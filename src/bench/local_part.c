/* How the cost of the local analyses grows with grid points and observations. */
#include "bench/parts.h"

/* What chooses a method. Its analysis is the time that it spends in BV_PHASE_MINIMISER. */
typedef struct {
    const char *name;
    const char *change;
} Method;

static const Method methods[] = {
    {"oi, box", "analysis={method: oi}"},
    {"oi, point", "analysis={method: oi, oi: {selection: point}}"},
    {"letkf", "analysis={method: letkf}"},
};

/* Four times the points, four times the observations, and both. Each place of the network gives 36
 * observations a window. */
static const struct {
    int truncation, points, places;
} sizes[] = {
    {42, 128 * 64, 400}, {85, 256 * 128, 400}, {42, 128 * 64, 1600}, {85, 256 * 128, 1600}};

static BvError *measure_method(BvArena *arena, const BvBench *bench, const Method *method,
                               json_t *cases) {
    double base = 0;
    for (size_t i = 0; i < BV_LENGTH(sizes); i++) {
        const char *changes[] = {NULL, NULL, method->change, "cycle.last=2022-01-01T06:00Z", NULL};
        BvCycleCost cost;
        BV_TRY(bv_arena_format(arena, &changes[0], "model.truncation=%d", sizes[i].truncation));
        BV_TRY(bv_arena_format(arena, &changes[1], "observations.0.network.count=%d",
                               sizes[i].places));
        BV_TRY(bv_bench_cycle(bench, changes, &cost));
        double analysis = cost.ledger.phases[BV_PHASE_MINIMISER].total;
        base = i == 0 ? analysis : base;
        int product = sizes[i].points / sizes[0].points * (sizes[i].places / sizes[0].places);
        BV_TRY(bv_json_append(
            cases, "{s:s, s:i, s:I, s:f, s:f, s:o, s:i}", "method", method->name, "points",
            sizes[i].points, "observations", (json_int_t)cost.observations, "seconds", cost.seconds,
            "analysis", analysis, "ratio", bv_json_number(analysis / base), "product", product));
    }
    return NULL;
}

static BvError *measure(const BvBench *bench, json_t *result) {
    BV_TRY(bv_json_set(result, "{s:i, s:[]}", "ranks", bench->team->size, "cases"));
    for (size_t i = 0; i < BV_LENGTH(methods); i++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, measure_method(&scratch, bench, &methods[i],
                                                        json_object_get(result, "cases"))));
    }
    return NULL;
}

static void print(const json_t *result) {
    const json_t *cases = json_object_get(result, "cases");
    printf("Growth of the local analyses; ranks: %.0f\n"
           "method      grid points  observations    a cycle   analysis  ratio  the product\n",
           bv_json_get_number(result, "ranks"));
    for (size_t i = 0; i < json_array_size(cases); i++) {
        const json_t *row = json_array_get(cases, i);
        printf("%-10s  %11.0f  %12.0f  %7.2f s  %7.2f s  %5.2f  %11.0f\n",
               bv_json_get_text(row, "method"), bv_json_get_number(row, "points"),
               bv_json_get_number(row, "observations"), bv_json_get_number(row, "seconds"),
               bv_json_get_number(row, "analysis"), bv_json_get_number(row, "ratio"),
               bv_json_get_number(row, "product"));
    }
}

const BvBenchPart bv_local_part = {"local", false, true, measure, print};
