/* Reads whole states, one after another, from files that the caller picks. Calls are collective. */
#ifndef BV_API_STATE_READER_H
#define BV_API_STATE_READER_H

#include "api/model.h"

typedef struct {
    BvModel *model;
    BvConfig *all, *one; /* sections that name every file, and the one in hand */
    const char *name;    /* of the files, in messages */
} BvStateReader;

/* `section` is the user's, with `files`, `level` and the like. NULL is for barovar's own files. */
BV_CHECKED BvError *bv_state_reader_create(BvArena *arena, BvModel *model, const BvConfig *section,
                                           BvStateReader *reader);

/* With a NULL `path` the state may lie in any of the section's files. A NULL or empty `member`
 * picks none. `*found` is false if there is nothing at that time; a part of a state is refused. */
BV_CHECKED BvError *bv_state_reader_read(const BvStateReader *reader, BvStoredState where,
                                         double *state, bool *found);

#endif
