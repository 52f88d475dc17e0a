#include "model/dynamics/parameters.h"

#include "model/dynamics/integration.h"

enum {
    DIFFUSION,
    DRAG,
    OWN,
    PARAMETERS
};

static void leave_relatives(void *resource) {
    BvDynamics *dynamics = resource, *before = dynamics;
    while (before->relative != dynamics)
        before = before->relative;
    before->relative = dynamics->relative;
}

BvError *bv_dynamics_relate(BvArena *arena, BvDynamics *dynamics, BvDynamics *relative) {
    dynamics->relative = relative ? relative->relative : dynamics;
    if (relative)
        relative->relative = dynamics;
    return bv_arena_defer(arena, leave_relatives, dynamics);
}

static double *find_value(BvDynamics *dynamics, size_t index) {
    BvDynamicsSettings *settings = &dynamics->settings;
    BvDiffusion *diffusion = &settings->diffusion;
    if (index == DIFFUSION)
        return diffusion->e_folding > 0 ? &diffusion->e_folding : &diffusion->coefficient;
    if (index == DRAG)
        return &settings->drag;
    return (double *)((char *)settings + dynamics->equations->parameter->offset);
}

bool bv_dynamics_parameter(const BvModel *model, size_t index, BvParameter *parameter) {
    static const char *const coefficient_units[] = {"m2 s-1",  "m4 s-1",  "m6 s-1",  "m8 s-1",
                                                    "m10 s-1", "m12 s-1", "m14 s-1", "m16 s-1"};
    if (index >= PARAMETERS)
        return false;
    BvDynamics *dynamics = bv_dynamics(model);
    const BvDiffusion *diffusion = &dynamics->settings.diffusion;
    const BvOption *own = dynamics->equations->parameter;
    const char *names[] = {[DIFFUSION] = "diffusion", [DRAG] = "drag", [OWN] = own->key};
    double value = *find_value(dynamics, index);
    *parameter = (BvParameter){.name = names[index],
                               .unit = index == OWN ? own->unit : "s",
                               .value = value,
                               .positive = true,
                               .off = value == 0};
    if (index == DIFFUSION && diffusion->coefficient > 0)
        parameter->unit = coefficient_units[diffusion->order / 2 - 1];
    return true;
}

static void set_alone(BvDynamics *dynamics, size_t index, double value) {
    *find_value(dynamics, index) = value;
    if (index == OWN && dynamics->equations->follow_parameter)
        dynamics->equations->follow_parameter(dynamics);
    bv_dynamics_renew_weights(dynamics);
}

void bv_dynamics_set_parameter(BvModel *model, size_t index, double value) {
    BvDynamics *first = bv_dynamics(model), *dynamics = first;
    do {
        if (index == DIFFUSION)
            dynamics->settings.diffusion.anchored = true;
        set_alone(dynamics, index, value);
        dynamics = dynamics->relative;
    } while (dynamics != first);
}

static BvError *advance_with(BvModel *model, size_t index, double value, BvDuration duration,
                             const double *state, double *later) {
    set_alone(bv_dynamics(model), index, value);
    bv_vector_copy(model->space.size, state, later);
    return bv_dynamics_advance(model, duration, later);
}

static BvError *take_difference(BvArena *scratch, BvModel *model, size_t index, BvDuration duration,
                                const double *state, double *derivative) {
    /* Its square, and round-off divided by it, both leave errors near 1e-9. */
    const double relative_step = 3e-5;
    double value = *find_value(bv_dynamics(model), index), *behind = NULL;
    double above = value * (1 + relative_step), below = value * (1 - relative_step);
    BV_NEW(scratch, behind, model->space.size);
    BV_TRY(advance_with(model, index, above, duration, state, derivative));
    BV_TRY(advance_with(model, index, below, duration, state, behind));
    bv_vector_add(model->space.size, -1, behind, derivative);
    bv_vector_scale(model->space.size, 1 / (above - below), derivative);
    return NULL;
}

/* A centred difference, because most parameters sit inside the matrix exponentials of the step's
 * weights. A single-precision model takes it in double, and is then put back as it was. */
BvError *bv_dynamics_parameter_derivative(BvModel *model, size_t index, BvDuration duration,
                                          const double *state, double *derivative) {
    BvDynamics *dynamics = bv_dynamics(model);
    BvTransform *transform = dynamics->transform;
    double value = *find_value(dynamics, index);
    dynamics->transform = dynamics->spectral.transform;
    dynamics->rows = dynamics->equations->rows[BV_PRECISION_DOUBLE];
    BvArena scratch = {0};
    BvError *error = take_difference(&scratch, model, index, duration, state, derivative);
    dynamics->transform = transform;
    dynamics->rows = dynamics->equations->rows[model->precision];
    set_alone(dynamics, index, value);
    return bv_arena_finish(&scratch, error);
}
