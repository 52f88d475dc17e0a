#include "bench/observation_cost.h"

#include "base/constants.h"
#include "base/files.h"
#include "base/random.h"
#include "bench/memory.h"
#include "obs/sources.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const BvTime NOON = 1228737600; /* of 2008-12-08 */

/* Cells and periods are so small that most rows get as far as the last step. */
static const char configuration[] =
    "observations: [{files: observations.csv}]\n"
    "screening:\n"
    "  blacklist: [{stations: [S17, 'S99*']}, {box: {south: 0, north: 5, west: 350, east: 10}}]\n"
    "  thinning: 1km\n"
    "  thinning_interval: 1min\n"
    "  superobs: 2km\n"
    "  superobs_interval: 1min\n"
    "  buddy_check: 4\n";

static double uniform(size_t report, uint64_t stream) {
    uint64_t hash = bv_hash(BV_HASH_START + stream, &report, sizeof report);
    return (double)(bv_hash(hash, &hash, sizeof hash) >> 11) * 0x1p-53;
}

/* Every other report lies within one square degree. */
static void print_report(FILE *stream, size_t report) {
    double north = uniform(report, 1), east = uniform(report, 2);
    double latitude = report % 2 ? 51 + north : asin(2 * north - 1) / BV_DEGREE;
    double longitude = report % 2 ? east - 0.5 : 360 * east;
    BvTime time = NOON + BV_MINUTE * (int)(359 * uniform(report, 3) - 179);
    for (int k = 0; k < 2; k++)
        (void)fprintf(stream, "%s,%.4f,%.4f,%c,%.2f,2,S%zu\n", bv_time_text(time).text, latitude,
                      longitude, "uv"[k], 7 * uniform(report, 4 + (uint64_t)k) - 3.5, report);
}

static BvError *write_file(const char *path, size_t count) {
    FILE *stream = fopen(path, "w");
    BV_REQUIRE(stream, BV_ERROR_RUNTIME, "%s: cannot be created", path);
    (void)fputs("time,lat,lon,variable,value,error,station\n", stream);
    for (size_t report = 0; report < count / 2; report++)
        print_report(stream, report);
    bool failed = ferror(stream) != 0;
    BV_REQUIRE(fclose(stream) == 0 && !failed, BV_ERROR_RUNTIME, "%s: cannot be written", path);
    return NULL;
}

static BvError *run_once(BvArena *arena, const char *name, BvObservationCost *best) {
    BvTeam self = bv_team(MPI_COMM_SELF);
    BvConfig *config = NULL;
    BvSources *sources = NULL;
    BvObservations *table = NULL;
    BvWindow window;
    BV_TRY(bv_window(NOON, 6 * BV_HOUR, BV_HOUR, &window));
    BV_TRY(bv_config_parse(arena, name, configuration, &config));
    double resident = bv_memory_reset_peak(), start = MPI_Wtime();
    BV_TRY(bv_sources_create(arena, &self, config, 1, NULL, &sources));
    double parsed = MPI_Wtime();
    BV_TRY(bv_sources_gather(sources, arena, &window, NULL, &table));
    for (size_t i = 0; i < table->count; i++) {
        table->rows[i].background = 0;
        table->rows[i].background_error = 1;
    }
    BV_TRY(bv_sources_screen(sources, table));
    best->screening = fmin(best->screening, MPI_Wtime() - parsed);
    best->reading = fmin(best->reading, parsed - start);
    best->memory = fmin(best->memory, bv_memory_peak() - resident);
    return NULL;
}

static BvError *measure(BvArena *arena, size_t count, BvObservationCost *cost) {
    const char *folder = NULL, *path = NULL;
    BV_TRY(bv_folder_temporary(arena, &folder));
    BV_TRY(bv_arena_format(arena, &path, "%s/observations.csv", folder));
    BV_TRY(write_file(path, count));
    BV_TRY(bv_arena_format(arena, &path, "%s/benchmark.yaml", folder));
    *cost = (BvObservationCost){NAN, NAN, NAN};
    for (int run = 0; run < 3; run++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, run_once(&scratch, path, cost)));
    }
    return NULL;
}

BvError *bv_bench_observations(size_t count, BvObservationCost *cost) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, measure(&scratch, count, cost));
}
