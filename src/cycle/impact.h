/* The `impact` section: degrees of freedom for signal, and forecast sensitivity to observations.
 *
 * An analysis is assessed from a copy, in the first cycle that knows its verifying state, so the
 * cycle's own results do not depend on it. A NULL BvImpact does nothing. Every call but the first
 * is collective. */
#ifndef BV_CYCLE_IMPACT_H
#define BV_CYCLE_IMPACT_H

#include "cycle/checkpoint.h"
#include "cycle/impact_output.h"
#include "cycle/run.h"
#include "obs/sources.h"

typedef struct BvImpact BvImpact;

typedef struct {
    const BvRun *run;
    const BvSchedule *schedule;
    BvMethod *method;
    const BvTruth *truth; /* NULL unless the run is a twin */
    BvImpactTables tables;
} BvImpactSetup;

BV_CHECKED BvError *bv_impact_declare(BvSchema *schema);

/* Gives NULL if nothing is asked for, or the method has no gain. */
BV_CHECKED BvError *bv_impact_create(const BvImpactSetup *setup, BvImpact **impact);

/* Before the analysis: asks the task for what its gain will need. */
BV_CHECKED BvError *bv_impact_prepare(const BvImpact *impact, BvArena *arena, BvAnalysisTask *task);
/* After the analysis, and before bv_nature_end_window: adds rank 0's rows and files for every
 * analysis that can now be assessed. */
BV_CHECKED BvError *bv_impact_assess(BvImpact *impact, const BvAnalysisTask *task,
                                     const char *configuration);

/* The analyses that still wait. */
BV_CHECKED BvError *bv_impact_save(const BvImpact *impact, BvArena *scratch,
                                   BvCheckpoint *checkpoint);
BV_CHECKED BvError *bv_impact_restore(BvImpact *impact, const BvCheckpoint *checkpoint);

/* Whether an analysis may be assessed in a later cycle than its own. */
bool bv_impact_waits(const BvImpact *impact);

#endif
