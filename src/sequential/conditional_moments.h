/* The mean and covariance of a conditionally linear model's state, given the path of x.
 *
 * x itself stays in the state. Its increment over a step is then correlated with the rest, and to
 * observe it at the step's end is to make the update of Liptser and Shiryaev. As the step and the
 * error of x vanish, the moments obey their differential equations; but for any step the covariance
 * stays positive, and the errors of x are not mistaken for its motion. No call is collective. */
#ifndef BV_SEQUENTIAL_CONDITIONAL_MOMENTS_H
#define BV_SEQUENTIAL_CONDITIONAL_MOMENTS_H

#include "api/conditional.h"

typedef struct {
    const BvModel *model;
    const BvConditionalForm *form;
    size_t size;
    double *mean, *covariance;
    struct BvConditionalWork *work;
} BvConditionalMoments;

/* Mean and covariance start at zero. */
BV_CHECKED BvError *bv_conditional_create(BvArena *arena, const BvModel *model,
                                          const BvConditionalForm *form,
                                          BvConditionalMoments *moments);

/* Moves on by `seconds`, in which x goes in a straight line from `from` to `to`. */
void bv_conditional_predict(BvConditionalMoments *moments, double seconds, const double *from,
                            const double *to);

/* Takes in one observation of `weights` . u, which exceeds that of the mean by `innovation` and has
 * the error variance `variance`. Returns half the innovation's square over its own variance. */
double bv_conditional_observe(BvConditionalMoments *moments, const double *weights,
                              double innovation, double variance);

#endif
