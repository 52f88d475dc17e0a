/* Writes what the `archive` section keeps of each cycle.
 *
 * Verification reads forecasts back, so one that the archive does not hold whole and exact has a
 * copy in OUTPUT/pending until no checkpoint can need it. Scores never depend on what is kept. */
#ifndef BV_CYCLE_ARCHIVER_H
#define BV_CYCLE_ARCHIVER_H

#include "api/method.h"
#include "cycle/forecast.h"
#include "cycle/run.h"

typedef struct BvArchiver BvArchiver;

typedef struct {
    const BvRun *run;
    const BvSchedule *schedule;
    const BvForecastPlan *forecasts;
    bool verified;                /* forecasts are read back and scored */
    const BvEstimates *estimates; /* stored with each analysis; may be NULL */
    bool has_ensemble;
} BvArchiverSetup;

/* Reads `archive`, and writes nothing. What `setup` points to must outlive the archiver. */
BV_CHECKED BvError *bv_archiver_create(const BvArchiverSetup *setup, BvArchiver **archiver);

/* Before the analysis: asks `task` for what the archive will need of the method. */
BV_CHECKED BvError *bv_archiver_prepare(const BvArchiver *archiver, BvArena *arena,
                                        BvAnalysisTask *task);

/* Runs the forecast from the analysis, if one is due and is kept or verified. `configuration` is
 * YAML. If `gradual`, its leads from the window's end on follow from `next_guess`. Collective. */
BV_CHECKED BvError *bv_archiver_forecast(const BvArchiver *archiver, BvArena *arena,
                                         const BvAnalysisTask *task, bool gradual,
                                         const char *configuration);

/* Writes the rest: trajectory, members, analysis, monthly statistics and feedback. Call it once a
 * cycle, before the checkpoint. `truth` is as bv_verifier_truth gives it. Collective. */
BV_CHECKED BvError *bv_archiver_keep(BvArchiver *archiver, BvArena *arena,
                                     const BvAnalysisTask *task, const BvFields *truth,
                                     const char *configuration);

/* What a checkpoint must hold: `*count` arrays. */
BvCarried *bv_archiver_carried(BvArchiver *archiver, size_t *count);

/* Where verification finds the forecast from `time` of the run in `output`. Not collective. */
BV_CHECKED BvError *bv_exact_forecast_path(BvArena *arena, const char *output, BvTime time,
                                           const char **path);

#endif
