/* States of the Lorenz models, from the field files that barovar writes. */
#ifndef BV_MODEL_LORENZ_STATES_H
#define BV_MODEL_LORENZ_STATES_H

#include "model/lorenz/system.h"

/* BvModelOperations.initial_state, for a section that has `files`. */
BV_CHECKED BvError *bv_lorenz_initial_from_files(BvModel *model, BvConfig *initial, BvTime *time,
                                                 double *state);

/* The operations of api/model.h. A time that has one of the model's fields must have all. */
BV_CHECKED BvError *bv_lorenz_read_state(BvModel *model, BvConfig *files, BvTime time,
                                         double *state, unsigned *present);
BV_CHECKED BvError *bv_lorenz_list_states(BvModel *model, BvArena *arena, BvConfig *files,
                                          BvStoredState **states, size_t *count);

#endif
