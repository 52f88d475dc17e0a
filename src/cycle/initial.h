/* The state that a run starts from: the `initial` section, with its time and its perturbation. */
#ifndef BV_CYCLE_INITIAL_H
#define BV_CYCLE_INITIAL_H

#include "api/covariance.h"

typedef struct {
    BvConfig *config;               /* `initial`, or a section like it */
    const BvCovariance *covariance; /* of the perturbation; may be NULL if there is none */
    BvRandom stream;                /* of the perturbation */
    BvTime undated;                 /* the time of a state that has none of its own */
} BvInitialSetup;

/* Adds `time` and `perturbation` under `path`. The model declares the other keys. */
BV_CHECKED BvError *bv_initial_declare(BvSchema *schema, const char *path);

/* The multiple of a draw from B that the section asks for; 0 for none. */
BV_CHECKED BvError *bv_initial_perturbation(BvConfig *initial, double *multiple);

/* The section's `time`, or the one that bv_initial_state found for it; else BV_NO_TIME. */
BV_CHECKED BvError *bv_initial_time(BvConfig *initial, BvTime *time);

/* The state and the time that it is valid at. With a NULL `state`, as when a checkpoint has it,
 * only the keys are read. Collective. */
BV_CHECKED BvError *bv_initial_state(BvModel *model, const BvInitialSetup *setup, BvTime *time,
                                     double *state);

/* Integrates the initial state to a later time. Collective. */
BV_CHECKED BvError *bv_integrate(BvModel *model, BvTime from, BvTime to, double *state);

#endif
