#include "variational/forcing.h"

#include "variational/sweep.h"

typedef struct {
    BvForcingShape shape;
    size_t count; /* of sub-windows */
    BvLinear root;
    double *control, *state; /* work, for one sub-window */
} Forcing;

/* The first timeslot that sub-window `k` forces, or the end of all. */
static size_t first_slot(const Forcing *forcing, size_t k) {
    return k < forcing->count ? 1 + k * (size_t)forcing->shape.span : (size_t)forcing->shape.slots;
}

static BvError *apply_forcing(void *context, const double *control, double *states) {
    const Forcing *forcing = context;
    size_t size = forcing->root.range.size;
    bv_vector_zero(size, states);
    for (size_t k = 0; k < forcing->count; k++) {
        for (size_t i = 0; i < forcing->root.domain.size; i++)
            forcing->control[i] = forcing->shape.factor * control[i * forcing->count + k];
        BV_TRY(bv_linear_apply(&forcing->root, forcing->control, forcing->state));
        for (size_t slot = first_slot(forcing, k); slot < first_slot(forcing, k + 1); slot++)
            bv_vector_copy(size, forcing->state, states + slot * size);
    }
    return NULL;
}

static BvError *apply_forcing_adjoint(void *context, const double *states, double *control) {
    const Forcing *forcing = context;
    size_t size = forcing->root.range.size;
    for (size_t k = 0; k < forcing->count; k++) {
        bv_vector_zero(size, forcing->state);
        for (size_t slot = first_slot(forcing, k); slot < first_slot(forcing, k + 1); slot++)
            bv_vector_add(size, 1, states + slot * size, forcing->state);
        BV_TRY(bv_linear_apply_adjoint(&forcing->root, forcing->state, forcing->control));
        for (size_t i = 0; i < forcing->root.domain.size; i++)
            control[i * forcing->count + k] = forcing->shape.factor * forcing->control[i];
    }
    return NULL;
}

BvError *bv_forcing_root(BvArena *arena, const BvForcingShape *shape, BvModel *model,
                         BvLinear *root) {
    Forcing *forcing = NULL;
    BV_NEW(arena, forcing, 1);
    *forcing = (Forcing){.shape = *shape, .count = (size_t)(shape->slots - 2) / shape->span + 1};
    BV_TRY(shape->covariance->square_root(shape->covariance, arena, model, &forcing->root));
    BV_NEW(arena, forcing->control, forcing->root.domain.size);
    BV_NEW(arena, forcing->state, model->space.size);
    *root = (BvLinear){.name = "square root of Q",
                       .domain = bv_space_replicated(forcing->count * forcing->root.domain.size),
                       .range = bv_space_of_states(model, shape->slots),
                       .apply = apply_forcing,
                       .apply_adjoint = apply_forcing_adjoint,
                       .context = forcing};
    return NULL;
}
