/* Adaptive tuning: one factor on the static B, and one on the observation errors of each source and
 * variable, which follow Desroziers' estimates from cycle to cycle. See docs/innovations.md.
 *
 * Every rank computes the same bits. A NULL tuning does nothing. */
#ifndef BV_CYCLE_TUNING_H
#define BV_CYCLE_TUNING_H

#include "api/covariance.h"
#include "api/error_model.h"
#include "cycle/checkpoint.h"
#include "cycle/run.h"
#include "cycle/table_file.h"

#define BV_TUNING_HEADER                                                                           \
    "time,error,source,variable,used,factor,diagnosed_factor,next_factor,limited"

typedef struct BvTuning BvTuning;

BV_CHECKED BvError *bv_tuning_declare(BvSchema *schema);

/* Reads `tuning`, and gives NULL if nothing is to adapt. If B is, `*covariance` is replaced by one
 * whose standard deviations and square roots, whenever made, have the factor of the moment. */
BV_CHECKED BvError *bv_tuning_create(const BvRun *run, BvCovariance **covariance,
                                     BvTuning **tuning);
/* Makes the factors of the sources. `gain_is_recalled`: the run needs an analysis's B after later
 * analyses, which is refused if B adapts. */
BV_CHECKED BvError *bv_tuning_attach(BvTuning *tuning, const BvErrorModel *sources,
                                     BvDuration window, bool gain_is_recalled);

/* Before an analysis: scales the errors of the window's observations. */
void bv_tuning_apply(BvTuning *tuning, BvObservations *observations);
/* After the last use of that analysis's B: moves the factors, and adds their rows to `table`. */
BV_CHECKED BvError *bv_tuning_update(BvTuning *tuning, BvTime time,
                                     const BvObservations *observations, BvTableFile *table);

/* Collective. Factors are stored by name, so a branch takes those that its parent has. */
BV_CHECKED BvError *bv_tuning_save(const BvTuning *tuning, BvCheckpoint *checkpoint);
BV_CHECKED BvError *bv_tuning_restore(BvTuning *tuning, const BvCheckpoint *checkpoint);

#endif
