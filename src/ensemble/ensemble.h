/* An ensemble of model states, for any method.
 *
 * A member is a replicated vector in the global order of the model's space (bv_space_gather), so
 * algebra on members needs no communication and has the same bits on any number of ranks. Only
 * their integration is shared out, among lasting groups of ranks. A filter's cycle is
 *
 *     bv_ensemble_begin        the members are at the window's start
 *     bv_ensemble_run          equivalents at the observations' timeslots, states at the centre
 *     bv_ensemble_inflate      of those states and equivalents
 *     ...                      the analysis, into `members`
 *     bv_ensemble_relax        towards the prior
 *     bv_ensemble_report       hands both to the cycle
 *     bv_ensemble_advance      to the window's end
 *
 * Every call that takes a BvEnsemble and can fail is collective over the model's team. */
#ifndef BV_ENSEMBLE_ENSEMBLE_H
#define BV_ENSEMBLE_ENSEMBLE_H

#include "api/method.h"

/* This rank's group. With one group, these are the team and the objects of the method's setup. */
typedef struct {
    const BvTeam *team;
    BvModel *model;
    BvCovariance *background_error; /* gives roots for `model` */
} BvEnsembleGroup;

/* `ensemble.inflation`. */
typedef struct {
    double multiplicative;    /* of the prior perturbations; 1: none */
    double additive;          /* times a draw of Q, or of B, on each analysis member; 0: none */
    double relaxation;        /* to the prior perturbations, from 0 to 1 */
    double relaxation_spread; /* to the prior spread, from 0 to 1 */
} BvInflation;

/* What a method wants, where the user says nothing. */
typedef struct {
    int members;            /* 0: 20 */
    BvInflation inflation;  /* a `multiplicative` of 0 is 1 */
    bool without_inflation; /* the method applies none, so its keys are not read */
    double model_error;     /* `ensemble.model_error`, unless there is a `model_error` section */
    /* How many more sets of members the method holds at once, for the estimate of memory. */
    int copies;
    bool keeps_timeslots; /* it holds one for each timeslot too */
    /* The cycle's own analysis is not made of the members, as in a hybrid. Otherwise NMI and IAU,
     * which would reach the mean alone, are refused. */
    bool beside_control;
} BvEnsembleDefaults;

typedef struct BvEnsemble {
    BvModel *model;
    BvMembers members; /* between cycles, at the next window's start */
    BvInflation inflation;
    BvEnsembleGroup group;
    uint64_t seed;
    BvCarried *carried; /* for BvMethod */
    size_t carried_count;
    struct BvEnsembleParts *parts;
} BvEnsemble;

/* The keys under `ensemble`, but for `localisation`. The cycle's schema has them already. */
BV_CHECKED BvError *bv_ensemble_declare(BvSchema *schema);

/* Reads the top-level `ensemble`, and makes the groups. Refuses an ensemble that cannot fit. */
BV_CHECKED BvError *bv_ensemble_create(BvArena *arena, const BvMethodSetup *setup,
                                       const BvEnsembleDefaults *defaults, BvEnsemble **ensemble);

/* Whether `method` carries the members of an ensemble. */
bool bv_method_has_ensemble(const BvMethod *method);

/* Opens each cycle. In a run's first it makes the members: the first guess plus centred draws of B,
 * or those of `ensemble.files`. */
BV_CHECKED BvError *bv_ensemble_begin(BvEnsemble *ensemble, const BvAnalysisTask *task);

/* The work for one member, collective over `group`. `arena` ends with the job. It fills `result`
 * alike on each of the group's ranks, and changes nothing else that other members' jobs read. */
typedef BvError *BvMemberJob(void *context, BvArena *arena, const BvEnsembleGroup *group,
                             size_t member, double *result);

/* Does `job` for each of `results->count` members, always on the same group, and then gives every
 * rank all the results. A result starts as it is in `results`, which may be the ensemble's members.
 * A failure names its member, from 1, and reaches every rank. */
BV_CHECKED BvError *bv_ensemble_each(BvEnsemble *ensemble, BvMemberJob *job, void *context,
                                     const BvMembers *results);

/* For a job: integrates `state`, in the space of the group's model, with the stochastic model error
 * of `member`. */
BV_CHECKED BvError *bv_ensemble_integrate(BvEnsemble *ensemble, size_t member, BvTime from,
                                          BvTime to, double *state);

/* Integrates `members` in place, each with its model error. */
BV_CHECKED BvError *bv_ensemble_advance(BvEnsemble *ensemble, const BvMembers *members, BvTime from,
                                        BvTime to);

/* What the members did in one window. */
typedef struct {
    /* In the order of any bv_observer_create of the same table and window; without bias
     * correction. Their size is 0 if there is no table. */
    BvMembers equivalents;
    BvMembers centre, end;
    BvMembers *timeslots; /* NULL, or the states at each */
    int timeslot_count;
} BvEnsembleRun;

/* Runs the members from the window's start to its end, and leaves them as they were. `observations`
 * may be NULL. */
BV_CHECKED BvError *bv_ensemble_run(BvEnsemble *ensemble, BvArena *arena, const BvWindow *window,
                                    BvObservations *observations, bool keep_timeslots,
                                    BvEnsembleRun *run);

/* Multiplicative inflation of the run's equivalents and of all its states. */
void bv_ensemble_inflate(const BvEnsemble *ensemble, const BvEnsembleRun *run);

/* What follows an analysis at `time`: both relaxations of `analysis` towards `prior`, and then
 * additive inflation. The mean stays. */
BV_CHECKED BvError *bv_ensemble_relax(BvEnsemble *ensemble, BvTime time, const BvMembers *prior,
                                      const BvMembers *analysis);

/* Copies the members at the analysis time into the task's findings, if it has any. `background` may
 * be NULL. */
BV_CHECKED BvError *bv_ensemble_report(BvEnsemble *ensemble, const BvAnalysisTask *task,
                                       const BvMembers *background, const BvMembers *analysis);

/* The members' mean as a state of the model, on this rank. Not collective. */
BV_CHECKED BvError *bv_ensemble_mean_state(const BvEnsemble *ensemble, const BvMembers *members,
                                           double *state);

/* Moves the members' mean to `state`, which is in the model's space. */
BV_CHECKED BvError *bv_ensemble_recentre(const BvEnsemble *ensemble, const BvMembers *members,
                                         const double *state);

#endif
