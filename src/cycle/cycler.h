/* The cycle: analyses window after window, each committed before the next begins.
 *
 *     bv_cycler_create     reads and checks all input, and takes the lock       (cycler_setup.c)
 *     bv_cycler_start      spins up, or restores the newest checkpoint          (cycler_state.c)
 *     bv_cycler_step       observes, analyses, forecasts, verifies, archives    (cycler_step.c)
 *       bv_cycler_commit   writes the tables and then the checkpoint            (cycler_state.c)
 *
 * bv_cycle_run (cycler_run.c) does all of this. Every call is collective. */
#ifndef BV_CYCLE_CYCLER_H
#define BV_CYCLE_CYCLER_H

#include "cycle/archiver.h"
#include "cycle/balancer.h"
#include "cycle/checkpoint.h"
#include "cycle/diagnostics.h"
#include "cycle/impact.h"
#include "cycle/journal.h"
#include "cycle/nature.h"
#include "cycle/run.h"
#include "cycle/stop.h"
#include "cycle/tuning.h"
#include "cycle/watch.h"
#include "verify/verifier.h"

typedef enum {
    BV_TABLE_CYCLES,
    BV_TABLE_JO,
    BV_TABLE_SCORES,
    BV_TABLE_OBS_SCORES, /* this and the next four appear with their first row */
    BV_TABLE_SPECTRA,
    BV_TABLE_ENSEMBLE_SCORES,
    BV_TABLE_RANKS,
    BV_TABLE_FIGURES,
    BV_TABLE_PARAMETERS, /* written only if some are estimated */
    BV_TABLE_BIAS,       /* written only if a source has a bias correction */
    BV_TABLE_TUNING,     /* only if errors adapt */
    BV_TABLE_IMPACT,     /* these three only if `impact` asks for something */
    BV_TABLE_IMPACT_MAP,
    BV_TABLE_IMPACT_TOTAL,
    BV_TABLE_COUNT
} BvCycleTable;

typedef struct {
    BvRun *run;
    BvSchedule schedule;
    BvSources *sources;
    BvMethod *method;
    BvNature *nature; /* NULL unless the run is a twin */
    BvForecastPlan forecasts;
    BvArchiver *archiver;
    BvVerifier *verifier;
    BvImpact *impact;     /* may be NULL */
    BvTuning *tuning;     /* may be NULL */
    BvBalancer *balancer; /* may be NULL */
    BvStop stop;
    BvWatch *watch;
    BvJournal journal;
    BvTableFile tables[BV_TABLE_COUNT];

    const char *configuration;      /* YAML, with every default */
    const char *identity;           /* see identity.h */
    BvCheckpoint *resumed;          /* NULL for a new run */
    BvCheckpoint *parent;           /* that a new branch starts from, or NULL */
    size_t checkpoint_stride;       /* see checkpoint_folder.h */
    BvDuration checkpoint_interval; /* of wall time; 0 commits every cycle */
    double committed_at;            /* by MPI_Wtime */
    size_t commits[3];              /* `done` at the last three, newest first; or 0 */
    bool described;                 /* config.yaml is up to date */

    size_t done; /* the cycles run, by this call and those before */
    BvTime initial_time;
    double *guess; /* the initial state until the start; then that at the next window's start */
} BvCycler;

/* What one cycle did, for a line of progress. */
typedef struct {
    BvTime time;
    BvFateCounts counts;
    BvAnalysisSummary summary;
    BvField field; /* the model's leading one */
    double error;  /* of its analysis, global; NaN if it was not verified */
    double seconds;
} BvCycleOutcome;

/* Runs or resumes the cycles of `config`, a validated root, on `team`, with a line of progress for
 * each. Returns NULL once the last is done, and an error of kind BV_ERROR_STOPPED after a clean
 * stop; see stop.h. The folder stays locked until `arena` is released. `cycler` may be NULL. */
BV_CHECKED BvError *bv_cycle_run(BvArena *arena, const BvTeam *team, BvConfig *config,
                                 BvCycler **cycler);
/* The same for a cycler that is created but not started. A caller that runs several under one
 * `cycle.wall_time` sets `stop.began` first. */
BV_CHECKED BvError *bv_cycler_run(BvCycler *cycler);

/* Refuses an output folder that another configuration has written to, or that has a live writer. */
BV_CHECKED BvError *bv_cycler_create(BvArena *arena, const BvTeam *team, BvConfig *config,
                                     BvCycler **cycler);
/* Removes the partial files and the rows of a cycle that was not committed. */
BV_CHECKED BvError *bv_cycler_tidy(const BvCycler *cycler);
BV_CHECKED BvError *bv_cycler_start(BvCycler *cycler);
/* Runs and commits cycle number `done`. After an error, the cycler cannot go on. */
BV_CHECKED BvError *bv_cycler_step(BvCycler *cycler, BvCycleOutcome *outcome);
/* The last part of a step. It counts the cycle, and commits unless checkpoint.interval says to
 * wait. */
BV_CHECKED BvError *bv_cycler_commit(BvCycler *cycler, BvArena *scratch);
/* Commits the cycles that wait, if any. They are safe once their checkpoint has its name. */
BV_CHECKED BvError *bv_cycler_save(BvCycler *cycler);

/* Reads how far the run in `resumed` came, and checks that its tables reach that far. Part of
 * bv_cycler_create. */
BV_CHECKED BvError *bv_cycler_locate(BvCycler *cycler);

#endif
