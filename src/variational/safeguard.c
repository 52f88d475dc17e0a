#include "variational/safeguard.h"

#include <math.h>
#include <string.h>

/* The share of the cost below which a change is taken from the gradients. */
static const double RESOLUTION = 1e-10;
/* The stand-in for a failed point is least at this share of the way there. */
static const double RETREAT = 0.25;
/* TAO gives up after two line searches of 30 evaluations each. */
static const int LAST_SEARCHES = 60;

typedef struct {
    const BvObjective *objective;
    int evaluations, setbacks;
    double first_value;
    double value, *point, *gradient; /* of the latest evaluation that succeeded */
    double *way;                     /* from there to the present one */
    BvError *cause;                  /* of the latest setback */
    int cause_evaluation;
} Guard;

/* A parabola along the way. It ends above the first cost, so no search can accept the point. */
static void stand_in(const Guard *guard, double *value, double *gradient) {
    size_t size = guard->objective->size;
    double fall = fabs(bv_vector_dot(size, guard->gradient, guard->way));
    double square = bv_vector_dot(size, guard->way, guard->way);
    *value = guard->first_value + fall * (1 / (2 * RETREAT) - 1);
    bv_vector_copy(size, guard->gradient, gradient);
    bv_vector_add(size, fall / (RETREAT * square), guard->way, gradient);
}

static double resolve(const Guard *guard, double value, const double *gradient) {
    size_t size = guard->objective->size;
    double change = (bv_vector_dot(size, guard->gradient, guard->way) +
                     bv_vector_dot(size, gradient, guard->way)) /
                    2;
    bool drowned = fmax(fabs(change), fabs(value - guard->value)) < RESOLUTION * fabs(value);
    return drowned ? guard->value + change : value;
}

static BvError *attempt(const BvObjective *objective, const double *point, double *value,
                        double *gradient) {
    BV_TRY(objective->evaluate(objective->context, point, value, gradient));
    BV_REQUIRE(isfinite(*value + bv_vector_dot(objective->size, gradient, gradient)),
               BV_ERROR_RUNTIME,
               "the cost or its gradient is not finite: look for a tiny observation error, or "
               "shorten the model's time_step");
    return NULL;
}

static BvError *evaluate(void *context, const double *point, double *value, double *gradient) {
    Guard *guard = context;
    size_t size = guard->objective->size;
    bool first = guard->evaluations++ == 0;
    BvError *error = attempt(guard->objective, point, value, gradient);
    if (error && (first || bv_error_kind(error) != BV_ERROR_RUNTIME))
        return error;
    bv_vector_copy(size, point, guard->way);
    bv_vector_add(size, -1, guard->point, guard->way);
    if (error) {
        bv_error_free(guard->cause);
        guard->cause = error;
        guard->cause_evaluation = guard->evaluations;
        guard->setbacks++;
        stand_in(guard, value, gradient);
        return NULL;
    }
    if (first)
        guard->first_value = *value;
    else
        *value = resolve(guard, *value, gradient);
    guard->value = *value;
    bv_vector_copy(size, point, guard->point);
    bv_vector_copy(size, gradient, guard->gradient);
    return NULL;
}

static bool is_stuck(const Guard *guard, const BvMinimum *minimum) {
    return guard->cause && guard->evaluations - guard->cause_evaluation < LAST_SEARCHES &&
           strcmp(minimum->stop_reason, "tolerance") != 0 &&
           strcmp(minimum->stop_reason, "iterations") != 0;
}

BvError *bv_minimise_guarded(BvArena *arena, const BvTeam *team, const BvObjective *objective,
                             BvStopping stopping, double *point, BvMinimum *minimum,
                             int *setbacks) {
    Guard guard = {.objective = objective};
    BV_NEW(arena, guard.point, objective->size);
    BV_NEW(arena, guard.gradient, objective->size);
    BV_NEW(arena, guard.way, objective->size);
    BvObjective guarded = *objective;
    guarded.evaluate = evaluate;
    guarded.context = &guard;
    BvError *error = bv_minimise_objective(team, &guarded, stopping, point, minimum);
    *setbacks += guard.setbacks;
    if (!error && is_stuck(&guard, minimum))
        return bv_error_context(
            guard.cause,
            "the line search found no way on, after %d steps that were too "
            "long; an observation may ask for a state that the model cannot run",
            guard.setbacks);
    bv_error_free(guard.cause);
    return error;
}
