/* A stochastic model that is linear in most of its state once the path of the rest is given:
 *
 *     du = (b(x) + A(x) u) dt + diag(noise) dW,     x = the first `given` elements of u
 *
 * The first `given` columns of A are zero. States are replicated, and time is in seconds. */
#ifndef BV_API_CONDITIONAL_H
#define BV_API_CONDITIONAL_H

#include "api/model.h"

struct BvConditionalForm {
    size_t given;
    const char *const *names; /* of every element, each of which is one field's value */
    const double *noise;      /* of every element; above 0 for the given ones */
    BvDuration longest_gap;   /* over which a straight line still stands for the path of x */
    /* Fills b and A, as [row][column], for the given elements `x`. Both come zeroed. */
    void (*drift)(const BvModel *model, const double *x, double *offset, double *matrix);
};

#endif
