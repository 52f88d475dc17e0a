/* Which states a set of files of gridded fields holds. */
#ifndef BV_MODEL_FIELDS_STATE_LIST_H
#define BV_MODEL_FIELDS_STATE_LIST_H

#include "api/model.h"
#include "model/fields/catalogue.h"

/* The same as below, for any model. Only rank 0 uses the catalogue. */
BV_CHECKED BvError *bv_catalogue_list_states(BvCatalogue *catalogue, const BvModel *model,
                                             BvArena *arena, BvConfig *files, BvStoredState **found,
                                             size_t *count);

/* BvModelOperations.list_states. */
BV_CHECKED BvError *bv_spectral_list_states(BvModel *model, BvArena *arena, BvConfig *files,
                                            BvStoredState **states, size_t *count);

#endif
