/* A checkpoint is a set of named arrays of numbers or text, in one checksummed NetCDF-4 file. A
 * reader asks for entries by name, so a later release can add some and still open older files.
 * Nothing in it depends on the number of ranks. */
#ifndef BV_CYCLE_CHECKPOINT_H
#define BV_CYCLE_CHECKPOINT_H

#include "api/linear.h"

typedef struct BvCheckpoint BvCheckpoint;

/* An empty checkpoint, to be filled and written. Only rank 0 holds the entries. */
BV_CHECKED BvError *bv_checkpoint_create(BvArena *arena, const BvTeam *team,
                                         BvCheckpoint **checkpoint);

/* All the calls below are collective. Names hold letters, digits, `_` and `.`. */

/* `values` and `text` are rank 0's, and must last until the checkpoint is written. */
BV_CHECKED BvError *bv_checkpoint_put(BvCheckpoint *checkpoint, const char *name, size_t count,
                                      const double *values);
BV_CHECKED BvError *bv_checkpoint_put_text(BvCheckpoint *checkpoint, const char *name,
                                           const char *text);
BV_CHECKED BvError *bv_checkpoint_put_number(BvCheckpoint *checkpoint, const char *name,
                                             double value);
/* A vector of `space`, which is stored in its global order. */
BV_CHECKED BvError *bv_checkpoint_put_state(BvCheckpoint *checkpoint, const char *name,
                                            const BvSpace *space, const double *state);

/* The file appears whole or not at all. `configuration` is YAML. */
BV_CHECKED BvError *bv_checkpoint_write(const BvCheckpoint *checkpoint, const char *path,
                                        const char *configuration);

/* A file that is cut short or fails its checksum gives a warning and NULL. One that is sound but
 * of a newer format is an error. */
BV_CHECKED BvError *bv_checkpoint_read(BvArena *arena, const BvTeam *team, const char *path,
                                       BvCheckpoint **checkpoint);

bool bv_checkpoint_has(const BvCheckpoint *checkpoint, const char *name);
/* 0 if there is no such entry. */
size_t bv_checkpoint_length(const BvCheckpoint *checkpoint, const char *name);
/* An entry that is absent, or has another length, is an input error. */
BV_CHECKED BvError *bv_checkpoint_get(const BvCheckpoint *checkpoint, const char *name,
                                      size_t count, double *values);
BV_CHECKED BvError *bv_checkpoint_get_text(const BvCheckpoint *checkpoint, const char *name,
                                           const char **text);
BV_CHECKED BvError *bv_checkpoint_get_state(const BvCheckpoint *checkpoint, const char *name,
                                            const BvSpace *space, double *state);

#endif
