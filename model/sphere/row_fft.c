#include "model/sphere/row_fft.h"

#include <math.h>

/* The most even radices, as large ones run out of registers. They ascend, because the last stage
 * needs no factors. */
static bool factorise(int height, int stages, int *radices) {
    static const int known[] = {2, 3, 4, 5, 6, 8, 10, 12, 16, 24}; /* as in kernels/fft.h */
    if (stages == 0)
        return height == 1;
    for (size_t i = 0; i < BV_LENGTH(known); i++) {
        radices[stages - 1] = known[i];
        if (height % known[i] == 0 && factorise(height / known[i], stages - 1, radices) &&
            (stages == 1 || radices[stages - 2] <= known[i]))
            return true;
    }
    return false;
}

static void put(void *reals, BvPrecision precision, size_t index, long double value) {
    if (precision == BV_PRECISION_SINGLE)
        ((float *)reals)[index] = (float)value;
    else
        ((double *)reals)[index] = (double)value;
}

/* The factor of `turns` of a circle, with its sines `gap` reals after its cosines. */
static void put_factor(void *reals, BvPrecision precision, size_t index, size_t gap,
                       long double turns) {
    long double angle = 2 * acosl(-1) * turns, cosine = cosl(angle), sine = sinl(angle);
    put(reals, precision, index, cosine);
    put(reals, precision, index + 1, cosine);
    put(reals, precision, index + gap, -sine);
    put(reals, precision, index + gap + 1, sine);
}

static BvError *new_reals(BvArena *arena, size_t count, void **memory) {
    double *reals = NULL;
    BV_NEW(arena, reals, count);
    *memory = reals;
    return NULL;
}

static BvError *fill_stages(BvArena *arena, BvPrecision precision, BvRowFft *plan) {
    BV_NEW(arena, plan->places, plan->height);
    for (int stage = 0, span = plan->height; stage < plan->stages; stage++) {
        int radix = plan->radices[stage], stride = span / radix;
        BV_TRY(new_reals(arena, 4 * (size_t)span, &plan->stage_factors[stage]));
        size_t index = 0;
        for (int j = 0; j < stride; j++)
            for (int i = 1; i < radix; i++, index += 4)
                put_factor(plan->stage_factors[stage], precision, index, 2,
                           (long double)i * j / span);
        for (int k = 0; k < plan->height; k++)
            plan->places[k] += k / (plan->height / span) % radix * stride;
        span = stride;
    }
    return NULL;
}

/* The last square overlaps the one before it, rather than run past the height. */
static BvError *fill_squares(BvArena *arena, int width, BvPrecision precision, BvRowFft *plan) {
    size_t lanes = 2 * (size_t)width, index = 0;
    int height = plan->height;
    BV_TRY(new_reals(arena, 2 * lanes * (height + width), &plan->square_factors));
    for (int next = 0; next < height; next += width) {
        int first = next + width <= height ? next : height - width;
        for (int lane = 1; lane < width; lane++, index += 2 * lanes)
            for (int j = 0; j < width; j++)
                put_factor(plan->square_factors, precision, index + 2 * (size_t)j, lanes,
                           (long double)lane * (first + j) / height / width);
    }
    return NULL;
}

BvError *bv_row_fft_create(BvArena *arena, int length, int width, BvPrecision precision,
                           BvRowFft **created) {
    *created = NULL;
    if (width == 0 || length % width != 0 || length < width * width)
        return NULL;
    BvRowFft plan = {.height = length / width, .stages = 1};
    while (!factorise(plan.height, plan.stages, plan.radices))
        if (++plan.stages > BV_FFT_MAX_STAGES)
            return NULL;
    BV_TRY(fill_stages(arena, precision, &plan));
    BV_TRY(fill_squares(arena, width, precision, &plan));
    BV_TRY(new_reals(arena, 2 * (size_t)length, &plan.work));
    BV_NEW(arena, *created, 1);
    **created = plan;
    return NULL;
}
