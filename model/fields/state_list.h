/* Which states a set of files of gridded fields holds. */
#ifndef BV_MODEL_FIELDS_STATE_LIST_H
#define BV_MODEL_FIELDS_STATE_LIST_H

#include "api/model.h"

/* BvModelOperations.list_states. */
BV_CHECKED BvError *bv_spectral_list_states(BvModel *model, BvArena *arena, BvConfig *files,
                                            BvStoredState **states, size_t *count);

#endif
