/* Scores the analyses and forecasts of a cycle, beside persistence, climatology and the free run.
 *
 * Each is scored once, in the first cycle that knows its verifying state: at once against nature or
 * files, and against analyses when the cycle reaches the valid time. Forecasts are read back from
 * their files, so that a resumed run gives the same rows. Every call but the first is collective.
 */
#ifndef BV_VERIFY_VERIFIER_H
#define BV_VERIFY_VERIFIER_H

#include "api/method.h"
#include "cycle/forecast.h"
#include "obs/sources.h"
#include "verify/climatology.h"
#include "verify/obs_scores.h"
#include "verify/scores.h"

typedef struct BvVerifier BvVerifier;

typedef struct {
    BvConfig *root;
    BvModel *model;
    const BvTruth *truth; /* NULL unless the run is a twin */
    BvWindow first;
    BvForecastPlan forecasts;
    /* Where the forecast from `time` lies, whole and exact. Not collective. */
    BvError *(*forecast_path)(void *context, BvArena *arena, BvTime time, const char **path);
    void *context;
    BvTableFile *obs_scores, *spectra; /* rank 0 adds their rows */
    BvModel *free_model;               /* of the free run, with the same space; NULL: `model` */
    /* For a method that has an ensemble. */
    BvTableFile *ensemble_scores, *ranks;
    const char *output; /* where the members of forecasts are pending */
    uint64_t seed;
} BvVerifierSetup;

/* Adds the keys of `verify`. */
BV_CHECKED BvError *bv_verifier_declare(BvSchema *schema);

/* Reads all its keys, and checks the files that they name. */
BV_CHECKED BvError *bv_verifier_create(BvArena *arena, const BvVerifierSetup *setup,
                                       BvVerifier **verifier);

/* Whether it scores anything, and so reads forecasts back. Not collective. */
bool bv_verifier_is_active(const BvVerifier *verifier);

/* Starts the free run from `first_guess`, the state at the start of the first window. A resumed run
 * passes NULL, after it has restored bv_verifier_carried. */
BV_CHECKED BvError *bv_verifier_start(BvVerifier *verifier, const double *first_guess);

/* The rows that this cycle adds to scores.csv, on every rank. Call it once a cycle: after the
 * cycle's forecast is archived, and before bv_nature_end_window and the checkpoint. */
BV_CHECKED BvError *bv_verifier_score(BvVerifier *verifier, BvArena *arena,
                                      const BvAnalysisTask *task, BvScores *scores);

/* The fields of nature or of the verifying files at `time`, all absent if the files have none then;
 * NULL if the run is verified against neither. Call it before bv_nature_end_window. */
BV_CHECKED BvError *bv_verifier_truth(const BvVerifier *verifier, BvArena *arena, BvTime time,
                                      const BvFields **truth);

/* What a checkpoint must hold: `*count` arrays, of sizes that bv_verifier_create has fixed. */
BvCarried *bv_verifier_carried(BvVerifier *verifier, size_t *count);

#endif
