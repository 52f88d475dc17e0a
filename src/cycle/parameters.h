/* Estimated model parameters in the cycle: parameters.csv, checkpoints and branches. `estimates`
 * may be NULL in every call. */
#ifndef BV_CYCLE_PARAMETERS_H
#define BV_CYCLE_PARAMETERS_H

#include "api/estimates.h"
#include "cycle/checkpoint.h"
#include "cycle/run.h"
#include "cycle/table_file.h"

#define BV_PARAMETERS_HEADER "time,parameter,unit,background,analysis"

BV_CHECKED BvError *bv_print_parameter_rows(BvTableFile *table, BvTime time,
                                            const BvEstimates *estimates);

/* The run's model as it was configured, which no estimate reaches: a free run must owe nothing to
 * observations. Collective. */
BV_CHECKED BvError *bv_parameters_fixed_model(const BvEstimates *estimates, const BvRun *run,
                                              BvModel **model);

BV_CHECKED BvError *bv_parameters_save(const BvEstimates *estimates, BvArena *scratch,
                                       BvCheckpoint *checkpoint);
/* Takes the estimates of `checkpoint`, and gives them to the model. A branch's `parent` may lack
 * some, or have them beyond the bounds. */
BV_CHECKED BvError *bv_parameters_restore(BvEstimates *estimates, BvArena *scratch,
                                          const BvCheckpoint *checkpoint, bool parent);

#endif
