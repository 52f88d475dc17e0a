/* Forecasts of an ensemble's members, side by side on its groups of ranks. */
#ifndef BV_CYCLE_ENSEMBLE_FORECAST_H
#define BV_CYCLE_ENSEMBLE_FORECAST_H

#include "cycle/forecast.h"
#include "ensemble/ensemble.h"

/* The folders of the archive: mean and spread, and the members. */
#define BV_ENSEMBLE_FORECAST_KIND "ensemble_forecast"
#define BV_MEMBER_FORECAST_KIND "member_forecast"

typedef struct {
    BvEnsemble *ensemble;
    const BvMembers *start; /* the plan says how many of them are integrated */
    BvTime time;
    const char *output; /* whose archive keeps it; may be NULL */
    BvStorage storage;
    const char *pending_path;  /* see verify/pending_members.h; may be NULL */
    const char *configuration; /* YAML */
    /* Sees the members at each lead. Collective; may be NULL. */
    BvError *(*visit)(void *context, BvDuration lead, const BvMembers *members);
    void *context;
} BvEnsembleForecast;

/* Integrates copies of the members, each with its model error, and archives them, lead 0 first. A
 * forecast that fails leaves no file. Collective. */
BV_CHECKED BvError *bv_ensemble_forecast_run(const BvForecastPlan *plan,
                                             const BvEnsembleForecast *forecast);

#endif
