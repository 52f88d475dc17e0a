/* What the files behind ensemble.h share. */
#ifndef BV_ENSEMBLE_PARTS_H
#define BV_ENSEMBLE_PARTS_H

#include "base/groups.h"
#include "ensemble/ensemble.h"

/* `ensemble.files`. */
typedef struct {
    BvConfig *config; /* NULL if no members are given */
    BvTime time;      /* at which they are valid; BV_NO_TIME: the first window's start */
    bool recentre;
} BvGivenMembers;

struct BvEnsembleParts {
    BvConfig *config;
    BvEnsembleDefaults defaults;
    BvGroups *groups;
    BvGivenMembers given;
    double started; /* 1 once there are members; a double, for the checkpoint */

    const BvCovariance *noise; /* `model_error`, or else B */
    double model_error;        /* its factor */
    BvDuration period;         /* in which the model error builds up to that */
    BvLinear noise_root;       /* for the group's model, if the factor is not 0 */
    double *control, *draw;    /* work, of its domain and range */
};

extern const BvOptionTable bv_given_members_options;

/* Where the members that `config` gives lie; `*count` is 0 if it gives none. Collective. */
BV_CHECKED BvError *bv_given_members_list(BvArena *arena, BvModel *model, BvConfig *config,
                                          BvGivenMembers *given, BvStoredState **states,
                                          size_t *count);
/* Reads the first of them into the ensemble, and makes their content a part of the configuration.
 */
BV_CHECKED BvError *bv_given_members_read(BvEnsemble *ensemble, const BvStoredState *states);
/* Brings them to the start of the task's window. */
BV_CHECKED BvError *bv_given_members_start(BvEnsemble *ensemble, const BvAnalysisTask *task);

/* Refuses `members` that the machine cannot hold, in windows of so many timeslots. Collective. */
BV_CHECKED BvError *bv_ensemble_check_memory(const BvEnsemble *ensemble, size_t members, int slots);

/* Fills `draws` with centred draws of `covariance`, each with its member's number in `stream`. */
BV_CHECKED BvError *bv_ensemble_draw(BvEnsemble *ensemble, const BvCovariance *covariance,
                                     BvRandom stream, const BvMembers *draws);

#endif
