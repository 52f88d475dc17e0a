/* Jc, the digital-filter penalty of 4D-Var: the energy of what a low-pass filter over the window
 * would take from the increment at the analysis time. The increment is that of all outer loops. */
#ifndef BV_VARIATIONAL_DIGITAL_FILTER_H
#define BV_VARIATIONAL_DIGITAL_FILTER_H

#include "variational/extension.h"

extern const BvExtensionType bv_digital_filter_extension;

/* Refuses a window whose timeslots are too few for the plan's filter, if there is a plan and it has
 * one. */
BV_CHECKED BvError *bv_digital_filter_check(const BvPlan *plan, const BvWindow *window);

/* The energy of `root` v for the unit v that a few power iterations find, which is near the
 * largest. It is the unit of Jc, which thus adds about its weight to the Hessian's condition
 * number, whatever B and the truncation. Collective. */
BV_CHECKED BvError *bv_largest_energy(BvArena *arena, BvModel *model, const BvLinear *root,
                                      double *energy);

/* The `count` weights, at least 2, of the Dolph-Chebyshev low-pass filter whose stop band starts at
 * `period` samples, which is above 2. They are symmetric and add up to 1. */
void bv_dolph_weights(int count, double period, double *weights);

#endif
