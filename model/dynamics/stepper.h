/* One step of du/dt = L u + N(u) by an exponential Runge-Kutta scheme of two, three or four stages,
 * and of that order. Four are Cox and Matthews' ETDRK4. L is a BvBlock for each degree, and is
 * solved exactly.
 *
 * A step is linear in its state and its tendencies. So the same step with the tangent-linear of N
 * is the tangent-linear step. Steps allocate nothing. */
#ifndef BV_MODEL_DYNAMICS_STEPPER_H
#define BV_MODEL_DYNAMICS_STEPPER_H

#include "model/dynamics/exponential.h"
#include "model/sphere/sphere.h"

enum {
    BV_STAGES = 4,      /* the most, and what the nonlinear models take */
    BV_MIDDLE_STAGE = 2 /* of those four, the later of the two at half a step */
};

typedef struct BvStepper BvStepper;
typedef struct BvStepWeights BvStepWeights;

/* N at one stage, or its tangent-linear or adjoint. It overwrites `output`. */
typedef BvError *BvStageFunction(void *context, int stage, const double *input, double *output);

/* For the first `fields` fields of a state: vorticity alone (1), or all three. */
BV_CHECKED BvError *bv_stepper_create(BvArena *arena, const BvSphere *sphere, int fields,
                                      BvStepper **stepper);

/* Room for the degrees 0 to the truncation, each of which must then be set. */
BV_CHECKED BvError *bv_step_weights_create(BvArena *arena, int truncation, BvStepWeights **weights);
/* For steps of `seconds`, where `linear` is L (1/s) at `degree`. */
void bv_step_weights_set(BvStepWeights *weights, int degree, BvBlock linear, double seconds);

/* Both work in place. `stages` is from 2 to BV_STAGES. */
BV_CHECKED BvError *bv_step(BvStepper *stepper, const BvStepWeights *weights, int stages,
                            BvStageFunction *tendency, void *context, double *state);
BV_CHECKED BvError *bv_step_adjoint(BvStepper *stepper, const BvStepWeights *weights, int stages,
                                    BvStageFunction *adjoint, void *context, double *state);

#endif
