/* The built-in initial states that `initial.case` chooses from. */
#ifndef BV_MODEL_DYNAMICS_CASES_H
#define BV_MODEL_DYNAMICS_CASES_H

#include "api/model.h"

typedef struct BvCase BvCase;

BV_CHECKED BvError *bv_cases_declare(BvSchema *schema, const char *path);

/* NULL if `initial` names no case. */
BV_CHECKED BvError *bv_case_choose(BvConfig *initial, const BvCase **chosen);

/* Gives the section `model` the defaults of the case in `initial`, if there is one. */
BV_CHECKED BvError *bv_case_suggest(BvConfig *initial, BvConfig *model);

/* Collective. */
BV_CHECKED BvError *bv_case_state(const BvCase *chosen, BvModel *model, double *state);

#endif
