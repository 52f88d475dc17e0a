#include "bench/filter_case.h"

#include "base/constants.h"

#include <math.h>

static BvError *draw_rows(BvArena *arena, const char *purpose, size_t count, size_t members,
                          BvEnsembleRows *rows) {
    BvPoint *places = NULL;
    BV_NEW(arena, places, count);
    *rows = (BvEnsembleRows){count, members, places, NULL};
    BV_NEW(arena, rows->values, count * members);
    BvRandom stream = bv_random(1, purpose, 0, 0);
    for (size_t i = 0; i < count; i++)
        places[i] = bv_point(asin(2 * bv_random_uniform(stream, 2 * i) - 1) / BV_DEGREE,
                             360 * bv_random_uniform(stream, 2 * i + 1));
    bv_random_fill_normal(bv_random(1, purpose, 0, 1), count * members, rows->values);
    return NULL;
}

BvError *bv_filter_case_create(BvArena *arena, size_t members, size_t rows, size_t observations,
                               BvFilterCase *made) {
    BvEnsembleRows *observed = &made->evidence.perturbations;
    BV_TRY(draw_rows(arena, "made-up rows", rows, members, &made->rows));
    BV_TRY(draw_rows(arena, "made-up observations", observations, members, observed));
    for (size_t i = 0; i < observations; i++)
        bv_remove_mean(members, observed->values + i * members);
    double *innovations = NULL;
    BV_NEW(arena, innovations, observations);
    bv_random_fill_normal(bv_random(1, "made-up innovations", 0, 0), observations, innovations);
    made->evidence.innovations = innovations;
    return NULL;
}
