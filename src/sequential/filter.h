/* The analysis step of the ensemble Kalman filters, for any method that keeps an ensemble. */
#ifndef BV_SEQUENTIAL_FILTER_H
#define BV_SEQUENTIAL_FILTER_H

#include "api/observation_term.h"
#include "ensemble/ensemble.h"

typedef enum {
    BV_FILTER_ENKF,
    BV_FILTER_EAKF,
    BV_FILTER_ETKF,
    BV_FILTER_LETKF
} BvFilterKind;

typedef struct BvFilter BvFilter;

/* Adds the filters' own keys under `ensemble`. The cycle's schema has them already. */
BV_CHECKED BvError *bv_filter_declare(BvSchema *schema);

/* The ensemble that suits this filter on `model`, to pass to bv_ensemble_create. */
BvEnsembleDefaults bv_filter_defaults(BvFilterKind kind, const BvModel *model);

/* Reads those keys and `ensemble.localisation`, from the tree that holds `config`. Collective. */
BV_CHECKED BvError *bv_filter_create(BvArena *arena, BvFilterKind kind, BvEnsemble *ensemble,
                                     BvConfig *config, BvFilter **filter);

/* One window's screened observations. */
typedef struct {
    BvTime time;                   /* of the analysis */
    const BvObserver *all;         /* has the rows of the run's equivalents */
    const BvObservationTerm *term; /* of those that are used; only its `weight` is applied */
    /* `term->weight` of the departures from the members' mean. NULL stands for zeros, and serves a
     * method that recentres the members afterwards. */
    const double *innovations;
    double *analysed; /* out: the analysis's mean equivalents, a vector of `all`; may be NULL */
} BvFilterWindow;

/* Sets the ensemble's members to the analysis of `run->centre`, which the caller has inflated. It
 * includes bv_ensemble_relax and the random rotation, and leaves `run` as it was. Collective. */
BV_CHECKED BvError *bv_filter_update(BvFilter *filter, const BvEnsembleRun *run,
                                     const BvFilterWindow *window);

#endif
