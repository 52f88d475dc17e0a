/* What happens between cycles: the watch judges, the journal is written, and observations are
 * waited for. Every call is collective. */
#ifndef BV_CYCLE_SUPERVISION_H
#define BV_CYCLE_SUPERVISION_H

#include "cycle/cycler.h"

/* Makes the watch and reads the journal. It writes nothing. */
BV_CHECKED BvError *bv_supervision_create(BvCycler *cycler);
/* Precedes a step, and returns when that may begin. */
BV_CHECKED BvError *bv_supervision_admit(BvCycler *cycler);
/* Records how the run ended, and passes `error` through. Collective only if that is NULL. */
BV_CHECKED BvError *bv_supervision_close(BvCycler *cycler, BvError *error);

#endif
