/* A source's `files`. Only bv_file_source_create and bv_file_source_declare are for every rank; the
 * others are for the rank that reads. */
#ifndef BV_OBS_FILE_SOURCE_H
#define BV_OBS_FILE_SOURCE_H

#include "api/model.h"
#include "api/observation.h"
#include "api/window.h"

typedef struct BvFileSource BvFileSource;

BV_CHECKED BvError *bv_file_source_declare(BvSchema *schema, const char *path);

/* `config` is the source's item of the list. `initial` gives the default level, and may be NULL,
 * as may `model`. */
BV_CHECKED BvError *bv_file_source_create(BvArena *arena, const BvTeam *team, BvConfig *config,
                                          const BvConfig *initial, const BvModel *model,
                                          BvFileSource **source);

/* Reads every file that is named without a date, so that its faults show before a run starts.
 * A source that waits for its files reads none. */
BV_CHECKED BvError *bv_file_source_inspect(BvFileSource *source);

/* Appends the window's rows, as the files have them. */
BV_CHECKED BvError *bv_file_source_gather(BvFileSource *source, const BvWindow *window,
                                          BvObservations *table);

/* How many seconds more to wait for the window's files at most, after `waited`; 0 or less if the
 * wait is over. */
BV_CHECKED BvError *bv_file_source_wait(const BvFileSource *source, const BvWindow *window,
                                        double waited, double *left);

#endif
