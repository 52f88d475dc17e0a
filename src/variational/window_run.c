#include "variational/window_run.h"

#include "base/phases.h"

BvError *bv_window_run_create(BvArena *arena, BvModel *model, const BvWindow *window,
                              BvWindowRun *trajectory) {
    *trajectory = (BvWindowRun){.model = model, .window = *window};
    BV_NEW(arena, trajectory->centre, model->space.size);
    BV_NEW(arena, trajectory->states, (size_t)window->slots);
    for (int slot = 0; slot < window->slots; slot++)
        BV_NEW(arena, trajectory->states[slot], model->space.size);
    return NULL;
}

static BvError *advance(BvModel *model, BvTime from, const double *state, BvTime to,
                        double *later) {
    bv_vector_copy(model->space.size, state, later);
    if (to == from)
        return NULL;
    return bv_error_context(model->operations->advance(model, to - from, later), "from %s to %s",
                            bv_time_text(from).text, bv_time_text(to).text);
}

BvError *bv_window_run_from(BvWindowRun *trajectory, BvTime time, const double *state) {
    BV_PHASE(BV_PHASE_TRAJECTORY);
    const BvWindow *window = &trajectory->window;
    for (int slot = 0; slot < window->slots; slot++) {
        BvTime next = bv_window_slot_time(window, slot);
        if (next < time)
            continue;
        if (time <= window->centre && window->centre < next)
            BV_TRY(advance(trajectory->model, time, state, window->centre, trajectory->centre));
        BV_TRY(advance(trajectory->model, time, state, next, trajectory->states[slot]));
        if (trajectory->force)
            BV_TRY(trajectory->force(trajectory->context, slot, trajectory->states[slot]));
        time = next;
        state = trajectory->states[slot];
    }
    return NULL;
}

BvError *bv_window_run_linearise(const BvWindowRun *trajectory, BvArena *arena, BvModel *model,
                                 int count, BvLinear **steps) {
    BV_PHASE(BV_PHASE_TRAJECTORY);
    BvModel *outer = trajectory->model;
    const BvWindow *window = &trajectory->window;
    BvLinear truncation = {0};
    if (model != outer)
        BV_TRY(outer->operations->resize(outer, arena, model, &truncation));
    double *state = NULL;
    BV_NEW(arena, state, model->space.size);
    BV_NEW(arena, *steps, (size_t)count);
    for (int slot = 0; slot < count; slot++) {
        if (model != outer)
            BV_TRY(bv_linear_apply(&truncation, trajectory->states[slot], state));
        else
            bv_vector_copy(model->space.size, trajectory->states[slot], state);
        BV_TRY(bv_error_context(
            model->operations->linearise(model, arena, window->timeslot, state, &(*steps)[slot]),
            "linearising from %s", bv_time_text(bv_window_slot_time(window, slot)).text));
    }
    return NULL;
}
