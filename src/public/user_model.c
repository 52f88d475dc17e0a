#include "public/user_model.h"

#include "public/boundary.h"

#include <math.h>

/* Judges what a callback returned and wrote. */
static BvError *outcome(const char *callback, int status, size_t size, const double *output) {
    BV_REQUIRE(status == 0, BV_ERROR_RUNTIME, "the model's `%s` returned %d", callback, status);
    for (size_t i = 0; i < size; i++)
        BV_REQUIRE(isfinite(output[i]), BV_ERROR_RUNTIME,
                   "the model's `%s` left element %zu not finite", callback, i);
    return NULL;
}

static BvError *count_steps(const BarovarModel *given, BvDuration duration, size_t *steps) {
    BV_REQUIRE(duration >= 0 && duration % given->time_step == 0, BV_ERROR_INPUT,
               "%s is not a whole number of the model's time steps of %s",
               bv_duration_text(duration).text, bv_duration_text(given->time_step).text);
    *steps = (size_t)(duration / given->time_step);
    return NULL;
}

static BvError *step(const BarovarModel *given, double *state) {
    return outcome("step", given->step(given->context, state), given->state_size, state);
}

static BvError *advance(BvModel *model, BvDuration duration, double *state) {
    const BvUserModel *user = model->data;
    size_t steps = 0;
    BV_TRY(count_steps(&user->given, duration, &steps));
    for (size_t k = 0; k < steps; k++)
        BV_TRY(step(&user->given, state));
    return NULL;
}

typedef struct {
    const BarovarModel *given;
    size_t steps;
    double **states; /* before each step */
} Trajectory;

static BvError *apply_tangent(void *context, const double *input, double *output) {
    const Trajectory *trajectory = context;
    const BarovarModel *given = trajectory->given;
    bv_vector_copy(given->state_size, input, output);
    for (size_t k = 0; k < trajectory->steps; k++)
        BV_TRY(outcome("tangent", given->tangent(given->context, trajectory->states[k], output),
                       given->state_size, output));
    return NULL;
}

static BvError *apply_adjoint(void *context, const double *input, double *output) {
    const Trajectory *trajectory = context;
    const BarovarModel *given = trajectory->given;
    bv_vector_copy(given->state_size, input, output);
    for (size_t k = trajectory->steps; k-- > 0;)
        BV_TRY(outcome("adjoint", given->adjoint(given->context, trajectory->states[k], output),
                       given->state_size, output));
    return NULL;
}

static BvError *linearise(BvModel *model, BvArena *arena, BvDuration duration, double *state,
                          BvLinear *tangent) {
    const BarovarModel *given = &((const BvUserModel *)model->data)->given;
    BV_REQUIRE(given->tangent, BV_ERROR_INPUT,
               "this method needs the model's `tangent` and `adjoint`; 3dvar and fgat do not");
    Trajectory *trajectory = NULL;
    BV_NEW(arena, trajectory, 1);
    trajectory->given = given;
    BV_TRY(count_steps(given, duration, &trajectory->steps));
    BV_NEW(arena, trajectory->states, trajectory->steps);
    for (size_t k = 0; k < trajectory->steps; k++) {
        BV_NEW(arena, trajectory->states[k], given->state_size);
        bv_vector_copy(given->state_size, state, trajectory->states[k]);
        BV_TRY(step(given, state));
    }
    *tangent = (BvLinear){"tangent-linear model", model->space,  model->space,
                          apply_tangent,          apply_adjoint, trajectory};
    return NULL;
}

static BvError *sampler(BvModel *model, BvArena *arena, size_t count, const BvSample *samples,
                        BvLinear *linear) {
    const BvUserModel *user = model->data;
    return bv_user_observations_sampler(user->observations, arena, model->space, count, samples,
                                        linear);
}

static BvError *apply_root(void *context, const double *control, double *increment) {
    const BarovarModel *given = context;
    bv_vector_zero(given->state_size, increment);
    return outcome("root", given->root(given->context, control, increment), given->state_size,
                   increment);
}

static BvError *apply_root_adjoint(void *context, const double *increment, double *control) {
    const BarovarModel *given = context;
    bv_vector_zero(given->control_size, control);
    return outcome("root_adjoint", given->root_adjoint(given->context, increment, control),
                   given->control_size, control);
}

static BvError *square_root(const BvCovariance *covariance, BvArena *arena, BvModel *model,
                            BvLinear *root) {
    (void)arena;
    BarovarModel *given = covariance->data;
    *root = (BvLinear){"square root of B", bv_space_replicated(given->control_size),
                       model->space,       apply_root,
                       apply_root_adjoint, given};
    return NULL;
}

/* Unknown: it would cost a `root_adjoint` a sample, and serves only screening. */
static double standard_deviation(const BvCovariance *covariance, BvSample sample) {
    (void)covariance, (void)sample;
    return NAN;
}

static BvError *validate(const BarovarModel *given) {
    BV_REQUIRE(given->state_size > 0, BV_ERROR_INPUT, "the model's state_size is 0");
    BV_REQUIRE(given->time_step > 0, BV_ERROR_INPUT, "the model's time_step is not above 0 s");
    BV_REQUIRE(given->step, BV_ERROR_INPUT, "the model has no `step`");
    BV_REQUIRE(given->root && given->root_adjoint, BV_ERROR_INPUT,
               "the model needs `root` and `root_adjoint`, for the background-error covariance");
    BV_REQUIRE(!given->tangent == !given->adjoint, BV_ERROR_INPUT,
               "the model needs both `tangent` and `adjoint`, or neither");
    return NULL;
}

BvError *bv_user_model_init(BvUserModel *user, const BvTeam *team, const BarovarModel *given,
                            const BvUserObservations *observations) {
    static const BvModelOperations operations = {
        .advance = advance, .linearise = linearise, .sampler = sampler};
    const size_t first_size = offsetof(BarovarModel, root_adjoint) + sizeof given->root_adjoint;
    BarovarModel *own = &user->given;
    BV_TRY(bv_public_struct("BarovarModel", given, first_size, sizeof *own, own));
    BV_TRY(validate(own));
    if (own->control_size == 0)
        own->control_size = own->state_size;
    user->observations = observations;
    user->model = (BvModel){.name = "user's model",
                            .operations = &operations,
                            .team = team,
                            .space = bv_space_replicated(own->state_size),
                            .time_step = own->time_step,
                            .data = user};
    user->covariance = (BvCovariance){
        .square_root = square_root, .standard_deviation = standard_deviation, .data = own};
    return NULL;
}
