/* The gain of an incremental analysis. With Z = W G U as in cost.h, linearised about the analysis
 * and with its final weights,
 *
 *     K = U (I + Z'Z)^-1 Z' W        influence = Z (I + Z'Z)^-1 Z'
 *
 * The inner loop's minimiser applies the inverse, at the resolution of the finest outer loop. Bias
 * coefficients are part of the control vector, as they were in the analysis. */
#ifndef BV_VARIATIONAL_GAIN_H
#define BV_VARIATIONAL_GAIN_H

#include "variational/plan.h"

/* `gain` of BvMethod, for a plan that has an outer loop. */
BV_CHECKED BvError *bv_gain_create(BvArena *arena, const BvPlan *plan, const BvAnalysisTask *task,
                                   BvGainAccuracy accuracy, BvGain *gain);

#endif
