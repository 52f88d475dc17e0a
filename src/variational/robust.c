#include "variational/robust.h"

#include <math.h>

enum {
    MOST_TRIALS = 10 /* of a line search */
};
static const double LINE_TOLERANCE = 1e-3;

typedef struct {
    const BvCost *cost;
    const BvTails *tails;
    size_t size, count;                                    /* of control and observation vectors */
    double *control, *direction, *gradient, *old_gradient; /* v + s, p, and J's gradients */
    double *misfit, *image, *weights, *work;               /* e - Z s, and Z p */
} Search;

static BvError *create(BvArena *arena, Search *search) {
    const BvCost *cost = search->cost;
    search->size = cost->chain.domain.size;
    search->count = cost->chain.range.size;
    BV_NEW(arena, search->control, search->size);
    BV_NEW(arena, search->direction, search->size);
    BV_NEW(arena, search->gradient, search->size);
    BV_NEW(arena, search->old_gradient, search->size);
    BV_NEW(arena, search->misfit, search->count);
    BV_NEW(arena, search->image, search->count);
    BV_NEW(arena, search->weights, search->count);
    BV_NEW(arena, search->work, search->count);
    bv_vector_copy(search->count, cost->misfit, search->misfit);
    double *control = search->control;
    for (size_t i = 0; i < cost->block_count; i++) {
        bv_vector_copy(cost->blocks[i].root.domain.size, cost->blocks[i].values, control);
        control += cost->blocks[i].root.domain.size;
    }
    return NULL;
}

static double norm(const Search *search, const double *vector) {
    return sqrt(bv_vector_dot(search->size, vector, vector));
}

static BvError *update_gradient(Search *search) {
    bv_vector_copy(search->size, search->gradient, search->old_gradient);
    bv_tails_weigh(search->tails, search->count, search->misfit, search->weights, NULL);
    for (size_t i = 0; i < search->count; i++)
        search->work[i] = -search->weights[i] * search->misfit[i];
    BV_TRY(bv_linear_apply_adjoint(&search->cost->chain, search->work, search->gradient));
    bv_vector_add(search->size, 1, search->control, search->gradient);
    BV_REQUIRE(isfinite(norm(search, search->gradient)), BV_ERROR_RUNTIME,
               "the cost's gradient is not finite: look for a tiny observation error, or shorten "
               "the outer loop's time_step");
    return NULL;
}

/* With the weights held, the cost is a parabola that touches the true one and lies above it. So
 * each move to that parabola's minimum lowers the true cost. */
static double search_line(Search *search) {
    double prior_slope = bv_vector_dot(search->size, search->control, search->direction);
    double prior_curvature = bv_vector_dot(search->size, search->direction, search->direction);
    double length = 0;
    for (int trial = 0; trial < MOST_TRIALS; trial++) {
        double slope = prior_slope, curvature = prior_curvature, before = length;
        for (size_t i = 0; i < search->count; i++) {
            double weighted = search->weights[i] * search->image[i];
            slope -= weighted * search->misfit[i];
            curvature += weighted * search->image[i];
        }
        length = curvature > 0 ? -slope / curvature : 0;
        if (fabs(length - before) <= LINE_TOLERANCE * fabs(length))
            break;
        for (size_t i = 0; i < search->count; i++)
            search->work[i] = search->misfit[i] - length * search->image[i];
        bv_tails_weigh(search->tails, search->count, search->work, search->weights, NULL);
    }
    return length;
}

/* Polak and Ribiere's direction, which forgets the last one where the weights have moved much. */
static void turn(Search *search, bool first) {
    size_t size = search->size;
    const double *now = search->gradient, *before = search->old_gradient;
    double kept = first ? 0
                        : (bv_vector_dot(size, now, now) - bv_vector_dot(size, now, before)) /
                              bv_vector_dot(size, before, before);
    bv_vector_scale(size, fmax(kept, 0), search->direction);
    bv_vector_add(size, -1, now, search->direction);
}

static BvError *iterate(Search *search, bool first, double *step) {
    turn(search, first);
    BV_TRY(bv_linear_apply(&search->cost->chain, search->direction, search->image));
    double length = search_line(search);
    bv_vector_add(search->size, length, search->direction, step);
    bv_vector_add(search->size, length, search->direction, search->control);
    bv_vector_add(search->count, -length, search->image, search->misfit);
    return update_gradient(search);
}

static BvError *fit_all(Search *search, const BvTeam *team, BvStopping stopping, double *step,
                        BvMinimum *minimum) {
    BV_TRY(bv_minimise(team, &search->cost->quadratic, stopping, step, minimum));
    BV_TRY(bv_linear_apply(&search->cost->chain, step, search->image));
    bv_vector_add(search->size, 1, step, search->control);
    bv_vector_add(search->count, -1, search->image, search->misfit);
    minimum->iterations++;
    return NULL;
}

static double value(Search *search) {
    const BvCost *cost = search->cost;
    double sum = bv_vector_dot(search->size, search->control, search->control) / 2;
    for (size_t i = 0; i < cost->block_count; i++) {
        const BvControlBlock *block = &cost->blocks[i];
        const double *unmoved = block->values + block->root.domain.size;
        sum += bv_vector_dot(block->size - block->root.domain.size, unmoved, unmoved) / 2;
    }
    bv_tails_weigh(search->tails, search->count, search->misfit, search->weights, search->work);
    for (size_t i = 0; i < search->count; i++)
        sum += search->work[i];
    return sum;
}

BvError *bv_minimise_robustly(BvArena *arena, const BvTeam *team, const BvCost *cost,
                              const BvTails *tails, bool unfitted, BvStopping stopping,
                              double *step, BvMinimum *minimum) {
    Search search = {.cost = cost, .tails = tails};
    BV_TRY(create(arena, &search));
    bv_vector_zero(search.size, step);
    *minimum = (BvMinimum){0};
    BvStopping trusting = {unfitted ? stopping.iterations / 4 : 0, stopping.tolerance};
    if (trusting.iterations > 0)
        BV_TRY(fit_all(&search, team, trusting, step, minimum));
    BV_TRY(update_gradient(&search));

    double first_norm =
        norm(&search, trusting.iterations > 0 ? cost->quadratic.gradient : search.gradient);
    double goal = stopping.tolerance * first_norm;
    for (bool first = true;
         minimum->iterations < stopping.iterations && norm(&search, search.gradient) > goal;
         first = false, minimum->iterations++)
        BV_TRY(iterate(&search, first, step));
    double last_norm = norm(&search, search.gradient);
    minimum->value = value(&search);
    minimum->gradient_reduction = first_norm > 0 ? last_norm / first_norm : 0;
    minimum->stop_reason = last_norm > goal ? "iterations" : "tolerance";
    return NULL;
}
