/* The ensemble that is cycled beside a variational analysis: by the LETKF or by perturbed analyses,
 * on the observations that the control used, and about the control. Every call that can fail is
 * collective. */
#ifndef BV_VARIATIONAL_COMPANION_H
#define BV_VARIATIONAL_COMPANION_H

#include "ensemble/ensemble.h"
#include "variational/problem.h"

typedef struct BvCompanion BvCompanion;

BV_CHECKED BvError *bv_companion_declare(BvSchema *schema);

/* With `keeps_timeslots`, its runs have the members at each timeslot. */
BV_CHECKED BvError *bv_companion_create(BvArena *arena, const BvMethodSetup *setup,
                                        bool keeps_timeslots, BvCompanion **companion);

const BvEnsemble *bv_companion_ensemble(const BvCompanion *companion);

/* The members at the start of the task's window, and their run through it, both inflated. */
BV_CHECKED BvError *bv_companion_run(BvCompanion *companion, BvArena *arena,
                                     const BvAnalysisTask *task, BvMembers *start,
                                     BvEnsembleRun *run);

/* Once `problem` has given its task the analysis: analyses the members of `run`, reports them in
 * the findings, and takes them to the window's end. */
BV_CHECKED BvError *bv_companion_update(BvCompanion *companion, const BvProblem *problem,
                                        const BvEnsembleRun *run);

#endif
