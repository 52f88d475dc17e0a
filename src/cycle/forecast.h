/* Forecasts: when they are launched, which leads they keep, and running one into a file. */
#ifndef BV_CYCLE_FORECAST_H
#define BV_CYCLE_FORECAST_H

#include "api/model.h"
#include "api/window.h"
#include "cycle/field_file.h"

typedef struct {
    BvDuration length; /* 0: a cycle launches none */
    BvDuration every, output_every;
    BvTime first;       /* the first launch */
    int members;        /* of an ensemble forecast beside each; 0: there is none */
    bool keeps_members; /* in the archive, beside their mean and spread */
} BvForecastPlan;

/* Adds the keys of `forecast`. */
BV_CHECKED BvError *bv_forecast_declare(BvSchema *schema);

/* Reads that section of `root`. `first` is the first window of a cycle, or NULL for a single
 * forecast, which leaves `every` unread. */
BV_CHECKED BvError *bv_forecast_plan(BvConfig *root, const BvWindow *first, BvForecastPlan *plan);

/* Adds to the plan the forecasts of an ensemble that has been made from `root`. */
BV_CHECKED BvError *bv_forecast_plan_ensemble(BvConfig *root, BvForecastPlan *plan);

/* Whether a cycle launches a forecast from the analysis at `time`. */
bool bv_forecast_is_due(const BvForecastPlan *plan, BvTime time);
/* The lead of the record after that at `lead`; above `length` after the last. A forecast has a
 * record each `output_every` from lead 0, and one at its end. */
BvDuration bv_forecast_next_lead(const BvForecastPlan *plan, BvDuration lead);

typedef struct {
    BvTime time;
    const double *state;
    const char *path; /* may be NULL */
    BvStorage storage;
    const char *exact_path;    /* of a copy that `storage` does not apply to; may be NULL */
    const char *configuration; /* YAML */
    /* Sees each record once it is written. Collective; may be NULL. */
    BvError *(*visit)(void *context, BvDuration lead, const BvFields *fields);
    void *context;
    const double *onward; /* NULL, or the state that replaces the forecast's at `onward_time` */
    BvTime onward_time;
    const double *forcing;    /* NULL, or a state that is added in each hour, */
    BvDuration forcing_every; /* in shares at most so far apart */
} BvForecast;

/* Integrates a copy of the state and archives it, lead 0 first. A forecast that fails leaves no
 * file. Collective. */
BV_CHECKED BvError *bv_forecast_run(BvModel *model, const BvForecastPlan *plan,
                                    const BvForecast *forecast);

#endif
