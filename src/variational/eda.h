/* An ensemble of data assimilations: each member is cycled by an incremental analysis of its own,
 * with the static B, perturbed observations and stochastic model error. */
#ifndef BV_VARIATIONAL_EDA_H
#define BV_VARIATIONAL_EDA_H

#include "ensemble/ensemble.h"

/* An unperturbed control, which is the run's analysis, and members beside it. */
extern const BvMethodType bv_eda_method;

/* The members' analyses, for any method that has a control. */
typedef struct BvEda BvEda;

/* Reads `analysis.eda`, which bv_eda_method declares. `ensemble` outlives it. Collective. */
BV_CHECKED BvError *bv_eda_create(BvArena *arena, const BvMethodSetup *setup, BvEnsemble *ensemble,
                                  BvEda **eda);

/* Takes the members from the start of the window, where bv_ensemble_begin leaves them, through
 * their analyses to its end. It applies the ensemble's inflation and calls bv_ensemble_report.
 *
 * `task` is the control's, after its analysis: the members take its used rows, with its bias
 * corrections and weights, and change nothing in it but the findings. `run` is NULL, or what
 * bv_ensemble_run gave for the task's table, after bv_ensemble_inflate. Collective. */
BV_CHECKED BvError *bv_eda_update(BvEda *eda, BvArena *arena, const BvAnalysisTask *task,
                                  const BvEnsembleRun *run);

#endif
