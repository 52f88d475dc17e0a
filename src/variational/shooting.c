#include "variational/shooting.h"

#include "base/phases.h"

struct BvShooting {
    const BvWindowRun *run;
    double *states, *defects; /* x for the next run, and c of the last, end to end */
    bool stepped;             /* `states` waits for a run */
    bool broken;              /* the last run has defects */

    /* Of the present outer loop. */
    BvModel *inner;
    const BvLinear *steps;
    double *inner_defects;
};

BvError *bv_shooting_create(BvArena *arena, BvModel *model, int slots, const BvWindowRun *run,
                            BvShooting **shooting) {
    BV_NEW(arena, *shooting, 1);
    (*shooting)->run = run;
    BV_NEW(arena, (*shooting)->states, (size_t)slots * model->space.size);
    BV_NEW(arena, (*shooting)->defects, (size_t)slots * model->space.size);
    return NULL;
}

void bv_shooting_restart(BvShooting *shooting, int slot, double *state) {
    if (slot == 0) {
        shooting->broken = shooting->stepped;
        shooting->stepped = false;
        return;
    }
    size_t size = shooting->run->model->space.size;
    const double *own = shooting->states + (size_t)slot * size;
    double *defect = shooting->defects + (size_t)slot * size;
    bv_vector_copy(size, state, defect);
    if (shooting->broken)
        bv_vector_copy(size, own, state);
    bv_vector_add(size, -1, state, defect);
}

/* Of all `slots` states in `input`. It may return `input` itself. */
static BvError *resize_states(BvArena *arena, BvModel *from, BvModel *to, int slots, double *input,
                              double **output) {
    *output = input;
    if (from == to)
        return NULL;
    BvLinear resize;
    BV_TRY(from->operations->resize(from, arena, to, &resize));
    BV_NEW(arena, *output, (size_t)slots * to->space.size);
    for (size_t slot = 1; slot < (size_t)slots; slot++)
        BV_TRY(bv_linear_apply(&resize, input + slot * from->space.size,
                               *output + slot * to->space.size));
    return NULL;
}

BvError *bv_shooting_linearise(BvShooting *shooting, BvArena *arena, BvModel *model,
                               const BvLinear *steps, const double **defects) {
    const BvWindowRun *run = shooting->run;
    shooting->inner = model;
    shooting->steps = steps;
    BV_TRY(resize_states(arena, run->model, model, run->window.slots, shooting->defects,
                         &shooting->inner_defects));
    *defects = shooting->broken ? shooting->inner_defects : NULL;
    return NULL;
}

/* Turns the forcings that follow the initial increment in G's `input` into dx - c. */
static BvError *propagate(const BvShooting *shooting, BvArena *arena, double *input) {
    BV_PHASE(BV_PHASE_TANGENT);
    size_t size = shooting->inner->space.size;
    double *forcings = input + size, *increment = input, *carried = NULL;
    BV_NEW(arena, carried, size);
    bv_vector_add(size, 1, forcings, increment);
    for (size_t slot = 1; slot < (size_t)shooting->run->window.slots; slot++) {
        BV_TRY(bv_linear_apply(&shooting->steps[slot - 1], increment, carried));
        bv_vector_add(size, 1, carried, forcings + slot * size);
        bv_vector_copy(size, forcings + slot * size, increment);
        bv_vector_add(size, 1, shooting->inner_defects + slot * size, increment);
    }
    return NULL;
}

/* The defects are added at full resolution, so that scales beyond the inner loop's mend too. */
BvError *bv_shooting_step(BvShooting *shooting, BvArena *arena, const BvCost *cost,
                          const double *step) {
    const BvWindowRun *run = shooting->run;
    size_t size = run->model->space.size;
    double *input = NULL, *changes = NULL;
    BV_NEW(arena, input, cost->root.range.size);
    BV_TRY(bv_linear_apply(&cost->root, step, input));
    BV_TRY(propagate(shooting, arena, input));
    BV_TRY(resize_states(arena, shooting->inner, run->model, run->window.slots,
                         input + shooting->inner->space.size, &changes));
    for (size_t slot = 1; slot < (size_t)run->window.slots; slot++) {
        double *state = shooting->states + slot * size;
        bv_vector_copy(size, run->states[slot], state);
        bv_vector_add(size, 1, shooting->defects + slot * size, state);
        bv_vector_add(size, 1, changes + slot * size, state);
    }
    shooting->stepped = true;
    return NULL;
}
