/* Checks of the observation operators that combine several samples, each by itself. */
#ifndef BV_VARIATIONAL_OPERATOR_CHECKS_H
#define BV_VARIATIONAL_OPERATOR_CHECKS_H

#include "variational/checks.h"

/* Wind speed has no derivative in a calm, which analytic cases hold exactly. So if `table` uses an
 * operator of several samples, this adds a tenth of a draw from B to `state`. Collective. */
BV_CHECKED BvError *bv_operator_checks_stir(BvArena *arena, const BvPlan *plan,
                                            const BvObservations *table, uint64_t seed,
                                            double *state);

/* Appends an adjoint and a tangent-linear test, at the first outer loop's resolution, for each such
 * operator that the screened `task` uses. Collective. */
BV_CHECKED BvError *bv_operator_checks_run(BvArena *arena, const BvPlan *plan,
                                           const BvAnalysisTask *task, uint64_t seed,
                                           BvChecks *checks);

#endif
