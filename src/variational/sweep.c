#include "variational/sweep.h"

#include "base/phases.h"

typedef struct {
    const BvObserver *observer;
    int last;
    BvLinear *steps;     /* from each timeslot to the next */
    BvLinear *operators; /* H of each timeslot */
    size_t size;
    double *work[2];
} Sweep;

static BvError *apply_sweep(void *context, const double *increment, double *observed) {
    BV_PHASE(BV_PHASE_TANGENT);
    const Sweep *sweep = context;
    for (int slot = 0;; slot++) {
        size_t start = bv_observer_slot_start(sweep->observer, slot);
        BV_TRY(bv_linear_apply(&sweep->operators[slot], increment, observed + start));
        if (slot == sweep->last)
            return NULL;
        BV_TRY(bv_linear_apply(&sweep->steps[slot], increment, sweep->work[slot % 2]));
        increment = sweep->work[slot % 2];
    }
}

static BvError *apply_sweep_adjoint(void *context, const double *observed, double *increment) {
    BV_PHASE(BV_PHASE_ADJOINT);
    const Sweep *sweep = context;
    double *from_later = sweep->work[0];
    for (int slot = sweep->last; slot >= 0; slot--) {
        size_t start = bv_observer_slot_start(sweep->observer, slot);
        if (slot < sweep->last)
            BV_TRY(bv_linear_apply_adjoint(&sweep->steps[slot], increment, from_later));
        BV_TRY(bv_linear_apply_adjoint(&sweep->operators[slot], observed + start, increment));
        if (slot < sweep->last)
            bv_vector_add(sweep->size, 1, from_later, increment);
    }
    return NULL;
}

BvError *bv_sweep_create(BvArena *arena, const BvWindowRun *trajectory, const BvObserver *observer,
                         BvModel *model, BvLinear *linear) {
    size_t count = bv_observer_count(observer);
    Sweep *sweep = NULL;
    BV_NEW(arena, sweep, 1);
    *sweep = (Sweep){.observer = observer, .size = model->space.size};
    while (bv_observer_slot_start(observer, sweep->last + 1) < count)
        sweep->last++;
    BV_NEW(arena, sweep->work[0], sweep->size);
    BV_NEW(arena, sweep->work[1], sweep->size);
    BV_NEW(arena, sweep->operators, (size_t)sweep->last + 1);
    for (int slot = 0; slot <= sweep->last; slot++)
        BV_TRY(bv_observer_tangent(observer, arena, model, slot, slot, &sweep->operators[slot]));
    BV_TRY(bv_window_run_linearise(trajectory, arena, model, sweep->last, &sweep->steps));
    *linear = (BvLinear){.name = "model and observation operators",
                         .domain = model->space,
                         .range = bv_space_replicated(count),
                         .apply = apply_sweep,
                         .apply_adjoint = apply_sweep_adjoint,
                         .context = sweep};
    return NULL;
}
