/* The `balance` section: what follows any method's analysis to keep gravity waves out of the cycle,
 * and the measure of those that are left. */
#ifndef BV_CYCLE_BALANCER_H
#define BV_CYCLE_BALANCER_H

#include "api/method.h"
#include "cycle/run.h"

typedef struct BvBalancer BvBalancer;

BV_CHECKED BvError *bv_balancer_declare(BvSchema *schema);

/* `*balancer` is NULL if the section asks for nothing, which the calls below accept. */
BV_CHECKED BvError *bv_balancer_create(const BvRun *run, const BvMethod *method, bool has_impact,
                                       BvBalancer **balancer);

/* Before the analysis: gives the task an `analysed_start`, if that will be needed. */
BV_CHECKED BvError *bv_balancer_prepare(const BvBalancer *balancer, BvArena *arena,
                                        BvAnalysisTask *task);

/* After the analysis. Normal-mode initialisation changes the task's analysed states and its
 * `next_guess`. The incremental update changes only `next_guess`. The noise goes to the findings.
 * The observations keep the method's equivalents. Collective. */
BV_CHECKED BvError *bv_balancer_apply(const BvBalancer *balancer, BvArena *arena,
                                      BvAnalysisTask *task);

/* Whether `next_guess` is off the path from the analysis, so that forecasts must go on from it. */
bool bv_balancer_is_gradual(const BvBalancer *balancer);

#endif
