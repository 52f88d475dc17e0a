/* A user's callbacks, as the model and the covariance that methods work with. */
#ifndef BV_PUBLIC_USER_MODEL_H
#define BV_PUBLIC_USER_MODEL_H

#include "api/covariance.h"
#include "public/user_observations.h"

typedef struct {
    BvModel model;
    BvCovariance covariance;
    BarovarModel given;
    const BvUserObservations *observations; /* what its samplers see */
} BvUserModel;

/* Checks and copies `given`. `user` stays in one place; `team` and `observations` outlive it. */
BV_CHECKED BvError *bv_user_model_init(BvUserModel *user, const BvTeam *team,
                                       const BarovarModel *given,
                                       const BvUserObservations *observations);

#endif
