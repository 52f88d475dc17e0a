/* The quadratic cost of a problem, put together from its own parts and those of its shares. */
#include "variational/problem.h"

#include "variational/sweep.h"

typedef struct {
    BvArena *arena;
    BvProblem *problem;
    const BvOuterLoop *loop;
    BvSweepSetup sweep;
    BvLinearShare *shares;
    size_t share_count;
    BvLinear observe;
} Parts;

static BvError *linearise_model(Parts *parts) {
    BvProblem *problem = parts->problem;
    if (problem->plan->formulation != BV_4DVAR)
        return NULL;
    int count = bv_sweep_last_observed(problem->used);
    for (size_t i = 0; i < parts->share_count; i++)
        if (problem->shares[i].linearise)
            count = parts->sweep.slots - 1;
    BvLinear *steps = NULL;
    BV_TRY(bv_problem_prepare(problem, parts->loop->model));
    BV_TRY(bv_window_run_linearise(&problem->trajectory, parts->arena, parts->loop->model, count,
                                   &steps));
    parts->sweep.steps = steps;
    return NULL;
}

static BvError *linearise_shares(Parts *parts) {
    const double **sums = NULL;
    BV_NEW(parts->arena, sums, parts->share_count);
    BV_NEW(parts->arena, parts->shares, parts->share_count);
    parts->sweep.sums = sums;
    for (size_t i = 0; i < parts->share_count; i++) {
        BvShare *share = &parts->problem->shares[i];
        BvLinearShare *linear = &parts->shares[i];
        if (share->linearise)
            BV_TRY(share->linearise(share, parts->problem, parts->arena, parts->loop,
                                    parts->sweep.steps, linear));
        parts->sweep.forced |= linear->entry == BV_ENTERS_EACH_TIMESLOT || linear->defects;
        if (linear->slot_weights)
            sums[parts->sweep.sum_count++] = linear->slot_weights;
    }
    return NULL;
}

static BvError *create_observe(Parts *parts) {
    const BvSweepSetup *sweep = &parts->sweep;
    if (sweep->steps || sweep->forced || sweep->sum_count)
        return bv_sweep_create(parts->arena, sweep, &parts->observe);
    return bv_observer_tangent(sweep->observer, parts->arena, sweep->model, 0, sweep->slots - 1,
                               &parts->observe);
}

static size_t list_blocks(const Parts *parts, BvControlBlock *blocks) {
    const BvProblem *problem = parts->problem;
    const BvCorrection *correction = &problem->correction;
    size_t count = 0;
    blocks[count++] = (BvControlBlock){.size = problem->plan->root.domain.size,
                                       .values = problem->control,
                                       .root = parts->loop->root};
    for (size_t i = 0; i < parts->share_count; i++) {
        const BvLinearShare *linear = &parts->shares[i];
        if (problem->shares[i].size > 0)
            blocks[count++] = (BvControlBlock){.size = problem->shares[i].size,
                                               .values = problem->shares[i].control,
                                               .root = linear->root,
                                               .target = linear->entry == BV_ENTERS_INITIALLY
                                                             ? 0
                                                             : parts->loop->model->space.size};
    }
    if (correction->root.domain.size > 0)
        blocks[count++] = (BvControlBlock){.size = correction->root.domain.size,
                                           .values = correction->control,
                                           .root = correction->root,
                                           .direct = true};
    return count;
}

static void list_terms(const Parts *parts, BvCostTerm *terms) {
    const BvObservationTerm *term = parts->problem->term;
    /* Without tails every weight is 1. */
    *terms++ = (BvCostTerm){.weight = term->tails ? term->weight : term->whiten,
                            .departures = term->departures};
    size_t source = term->count;
    for (size_t i = 0; i < parts->share_count; i++)
        if (parts->shares[i].slot_weights) {
            *terms++ = (BvCostTerm){parts->shares[i].weight, parts->shares[i].departures, source};
            source += parts->loop->model->space.size;
        }
}

/* Each term's d becomes d - G c. */
static BvError *absorb_defects(const Parts *parts, const double *defects, BvCostTerm *terms) {
    const BvLinear *observe = &parts->observe;
    size_t size = parts->loop->model->space.size;
    double *input = NULL, *shifted = NULL;
    BV_NEW(parts->arena, input, observe->domain.size);
    BV_NEW(parts->arena, shifted, observe->range.size);
    bv_vector_add(observe->domain.size - size, -1, defects, input + size);
    BV_TRY(bv_linear_apply(observe, input, shifted));
    for (BvCostTerm *term = terms; term <= terms + parts->sweep.sum_count; term++) {
        bv_vector_add(term->weight.domain.size, 1, term->departures, shifted + term->source);
        term->departures = shifted + term->source;
    }
    return NULL;
}

BvError *bv_problem_linearise(BvProblem *problem, BvArena *arena, const BvOuterLoop *loop,
                              BvCost *cost) {
    Parts parts = {.arena = arena,
                   .problem = problem,
                   .loop = loop,
                   .sweep = {.model = loop->model,
                             .observer = problem->used,
                             .slots = problem->task->window.slots},
                   .share_count = problem->plan->extension_count};
    BV_TRY(linearise_model(&parts));
    BV_TRY(linearise_shares(&parts));
    BV_TRY(create_observe(&parts));
    BvControlBlock *blocks = NULL;
    BvCostTerm *terms = NULL;
    BV_NEW(arena, blocks, parts.share_count + 2);
    BV_NEW(arena, terms, parts.sweep.sum_count + 1);
    list_terms(&parts, terms);
    for (size_t i = 0; i < parts.share_count; i++)
        if (parts.shares[i].defects)
            BV_TRY(absorb_defects(&parts, parts.shares[i].defects, terms));
    return bv_cost_create(arena, list_blocks(&parts, blocks), blocks, &parts.observe,
                          parts.sweep.sum_count + 1, terms, cost);
}
