/* What `barovar sensitivity` takes from a configuration and its run: the state to start from, the
 * state that verifies its forecast, and the observations that made it. It writes nothing. Every
 * call is collective. */
#ifndef BV_CYCLE_SENSITIVITY_INPUT_H
#define BV_CYCLE_SENSITIVITY_INPUT_H

#include "cycle/nature.h"
#include "cycle/run.h"
#include "cycle/sensitivity_settings.h"
#include "variational/plan.h"
#include "verify/reference.h"

typedef struct {
    BvRun *run;
    BvSensitivitySettings settings;
    BvCovariance *background_error;
    BvSchedule schedule;
    BvSources *sources;
    BvNature *nature; /* NULL unless it verifies the forecast */
    BvReference reference;
    BvTime start, valid;
    double *state; /* at the start */
    /* The feedback of the analysis; NULL if it is not wanted, not kept or has no used row. */
    BvObservations *observations;
    /* Where that analysis had its increment at the window's start: the guess there, if the run can
     * still give it, and how the observations saw it. Otherwise NULL. */
    double *first_guess;
    BvFormulation formulation;
    const char *configuration; /* YAML */
} BvSensitivityInput;

/* Refuses an output folder that holds a run of another configuration. */
BV_CHECKED BvError *bv_sensitivity_input(BvArena *arena, const BvTeam *team, BvConfig *config,
                                         BvSensitivityInput *input);

/* A state of the run's model, as one of `model`. */
BV_CHECKED BvError *bv_sensitivity_truncate(const BvRun *run, BvModel *model, const double *state,
                                            const double **truncated);

/* The state that `verify.against` has for the valid time, and a bit (1 << field) for each of its
 * fields. If there is none, `*lack` says why. */
BV_CHECKED BvError *bv_sensitivity_truth(const BvSensitivityInput *input, double *truth,
                                         unsigned *present, const char **lack);

#endif
