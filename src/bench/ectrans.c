#include "bench/ectrans.h"

#include "base/subprocess.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char PROGRAM[] = "ectrans-benchmark-dp";

/* One scalar, vorticity and divergence come to the grid with the two wind components, and the
 * scalar and the wind go back. */
static const int TRANSFORMS_AN_ITERATION = 8;

static BvError *measure(BvArena *arena, int truncation, int rows, double *seconds) {
    const char *degree = NULL, *grid = NULL;
    BV_TRY(bv_arena_format(arena, &degree, "%d", truncation));
    BV_TRY(bv_arena_format(arena, &grid, "F%d", rows / 2));
    const char *const words[] = {PROGRAM, "-t", degree, "-g", grid,       "-f", "1",
                                 "-l",    "1",  "-n",   "20", "--vordiv", NULL};
    BvSubprocess result;
    BV_TRY(bv_subprocess_run(arena, words, &result));
    if (!result.found)
        return NULL;
    static const char label[] = "min  (s):";
    const char *section = strstr(result.output, "Inverse-direct transforms");
    const char *shortest = section ? strstr(section, label) : NULL;
    BV_REQUIRE(result.status == 0 && shortest, BV_ERROR_RUNTIME,
               "%s ended with status %d, and printed no times", PROGRAM, result.status);
    *seconds = strtod(shortest + strlen(label), NULL) / TRANSFORMS_AN_ITERATION;
    return NULL;
}

BvError *bv_bench_ectrans(int truncation, int rows, double *seconds) {
    BvArena scratch = {0};
    *seconds = NAN;
    return bv_arena_finish(&scratch, measure(&scratch, truncation, rows, seconds));
}
