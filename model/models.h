/* The table of models that `model.name` chooses from. */
#ifndef BV_MODEL_MODELS_H
#define BV_MODEL_MODELS_H

#include "api/model.h"

/* Ends with NULL. */
extern const char *const bv_model_names[];

/* Adds the keys of every model; see BvModelType.declare. */
BV_CHECKED BvError *bv_models_declare(BvSchema *schema, const char *model, const char *initial,
                                      const char *files, const char *covariance);

/* Collective. `initial` may be NULL. */
BV_CHECKED BvError *bv_model_create(BvArena *arena, const BvTeam *team, BvConfig *config,
                                    BvConfig *initial, BvModel **model);

/* Adds the keys that the models' `estimate` reads. */
BV_CHECKED BvError *bv_models_declare_estimate(BvSchema *schema, const char *path);

#endif
