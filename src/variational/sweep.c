#include "variational/sweep.h"

#include "base/phases.h"

typedef struct {
    BvSweepSetup setup;
    int last;
    BvLinear *operators; /* H of each timeslot */
    size_t size, observed;
    double *work[2];
} Sweep;

/* The increment at `slot`, from that at the one before. */
static BvError *arrive(const Sweep *sweep, int slot, const double *input, const double **state) {
    const BvSweepSetup *setup = &sweep->setup;
    double *next = sweep->work[slot % 2];
    if (setup->steps && slot > 0)
        BV_TRY(bv_linear_apply(&setup->steps[slot - 1], *state, next));
    else
        bv_vector_copy(sweep->size, input, next);
    if (setup->forced)
        bv_vector_add(sweep->size, 1, input + (size_t)(slot + 1) * sweep->size, next);
    *state = next;
    return NULL;
}

static BvError *apply_sweep(void *context, const double *input, double *output) {
    BV_PHASE(BV_PHASE_TANGENT);
    const Sweep *sweep = context;
    const BvSweepSetup *setup = &sweep->setup;
    double *sums = output + sweep->observed;
    const double *state = NULL;
    bv_vector_zero(setup->sum_count * sweep->size, sums);
    for (int slot = 0; slot <= sweep->last; slot++) {
        size_t start = bv_observer_slot_start(setup->observer, slot);
        BV_TRY(arrive(sweep, slot, input, &state));
        BV_TRY(bv_linear_apply(&sweep->operators[slot], state, output + start));
        for (size_t k = 0; k < setup->sum_count; k++)
            bv_vector_add(sweep->size, setup->sums[k][slot], state, sums + k * sweep->size);
    }
    return NULL;
}

static BvError *apply_sweep_adjoint(void *context, const double *output, double *input) {
    BV_PHASE(BV_PHASE_ADJOINT);
    const Sweep *sweep = context;
    const BvSweepSetup *setup = &sweep->setup;
    const double *sums = output + sweep->observed;
    double *state = setup->steps ? input : sweep->work[1], *from_later = sweep->work[0];
    if (setup->forced || !setup->steps)
        bv_vector_zero((setup->forced ? (size_t)setup->slots + 1 : 1) * sweep->size, input);
    for (int slot = sweep->last; slot >= 0; slot--) {
        size_t start = bv_observer_slot_start(setup->observer, slot);
        bool carried = setup->steps && slot < sweep->last;
        if (carried)
            BV_TRY(bv_linear_apply_adjoint(&setup->steps[slot], state, from_later));
        BV_TRY(bv_linear_apply_adjoint(&sweep->operators[slot], output + start, state));
        if (carried)
            bv_vector_add(sweep->size, 1, from_later, state);
        for (size_t k = 0; k < setup->sum_count; k++)
            bv_vector_add(sweep->size, setup->sums[k][slot], sums + k * sweep->size, state);
        if (setup->forced)
            bv_vector_copy(sweep->size, state, input + (size_t)(slot + 1) * sweep->size);
        if (!setup->steps)
            bv_vector_add(sweep->size, 1, state, input);
    }
    return NULL;
}

int bv_sweep_last_observed(const BvObserver *observer) {
    int last = 0;
    while (bv_observer_slot_start(observer, last + 1) < bv_observer_count(observer))
        last++;
    return last;
}

BvError *bv_sweep_create(BvArena *arena, const BvSweepSetup *setup, BvLinear *linear) {
    BvModel *model = setup->model;
    Sweep *sweep = NULL;
    BV_NEW(arena, sweep, 1);
    *sweep = (Sweep){.setup = *setup,
                     .last = setup->sum_count ? setup->slots - 1
                                              : bv_sweep_last_observed(setup->observer),
                     .size = model->space.size,
                     .observed = bv_observer_count(setup->observer)};
    BV_NEW(arena, sweep->work[0], sweep->size);
    BV_NEW(arena, sweep->work[1], sweep->size);
    BV_NEW(arena, sweep->operators, (size_t)sweep->last + 1);
    for (int slot = 0; slot <= sweep->last; slot++)
        BV_TRY(bv_observer_tangent(setup->observer, arena, model, slot, slot,
                                   &sweep->operators[slot]));
    *linear = (BvLinear){
        .name = "model and observation operators",
        .domain = setup->forced ? bv_space_of_states(model, setup->slots + 1) : model->space,
        .range = bv_space_replicated(sweep->observed + setup->sum_count * sweep->size),
        .apply = apply_sweep,
        .apply_adjoint = apply_sweep_adjoint,
        .context = sweep};
    return NULL;
}

BvSpace bv_space_of_states(const BvModel *model, int count) {
    return bv_space_replicated((size_t)count * model->space.size);
}
