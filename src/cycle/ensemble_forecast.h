/* Forecasts of an ensemble's members, side by side on its groups of ranks. */
#ifndef BV_CYCLE_ENSEMBLE_FORECAST_H
#define BV_CYCLE_ENSEMBLE_FORECAST_H

#include "cycle/archive_policy.h"
#include "cycle/run.h"
#include "ensemble/ensemble.h"

/* The folders of the archive: mean and spread, and the members. */
#define BV_ENSEMBLE_FORECAST_KIND "ensemble_forecast"
#define BV_MEMBER_FORECAST_KIND "member_forecast"

typedef struct {
    const BvRun *run;
    const BvForecastPlan *plan;
    int members; /* the first so many are integrated; 0: there are no ensemble forecasts */
    bool keeps_members;
    BvKeeping keeping; /* of forecasts, in a cycle */
    bool verified;     /* by a cycle, which reads the members back */
} BvEnsembleForecaster;

/* Adds its keys under `forecast`. */
BV_CHECKED BvError *bv_ensemble_forecast_declare(BvSchema *schema);

/* Reads them, unless the ensemble's `size` is 0. It leaves the last two members zero. */
BV_CHECKED BvError *bv_ensemble_forecaster(const BvRun *run, const BvForecastPlan *plan,
                                           size_t size, BvEnsembleForecaster *forecaster);

typedef struct {
    BvEnsemble *ensemble;
    const BvMembers *start;
    BvTime time;
    const BvStorage *storage;  /* in the archive; NULL if it is not kept there */
    const char *pending_path;  /* see verify/pending_members.h; may be NULL */
    const char *configuration; /* YAML */
    /* Sees the members at each lead. Collective; may be NULL. */
    BvError *(*visit)(void *context, BvDuration lead, const BvMembers *members);
    void *context;
} BvEnsembleForecast;

/* Integrates copies of the members, each with its model error, and archives them, lead 0 first. A
 * forecast that fails leaves no file. Collective. */
BV_CHECKED BvError *bv_ensemble_forecast_run(const BvEnsembleForecaster *forecaster,
                                             const BvEnsembleForecast *forecast);

/* A cycle's part: runs the forecast from the task's analysis members, if one is due and is kept or
 * verified, and drops the pending members that have served. Collective. */
BV_CHECKED BvError *bv_ensemble_forecast_launch(const BvEnsembleForecaster *forecaster,
                                                BvArena *arena, const BvAnalysisTask *task,
                                                const char *configuration);

#endif
