/* The feedback files that a run has at present. Not collective. */
#ifndef BV_VERIFY_FEEDBACK_FILES_H
#define BV_VERIFY_FEEDBACK_FILES_H

#include "api/observation.h"

typedef struct {
    const char *path;
    BvTime time; /* of the analysis */
} BvFeedbackFile;

typedef struct {
    BvArena *arena;
    BvFeedbackFile *items;
    size_t count, capacity;
} BvFeedbackFiles;

/* Appends those of the cycles in `folder`/cycles.csv from `first` on, which may be BV_NO_TIME. */
BV_CHECKED BvError *bv_feedback_files_add(BvFeedbackFiles *files, const char *folder, BvTime first);

BV_CHECKED BvError *bv_feedback_file_read(BvArena *arena, const BvFeedbackFile *file,
                                          BvObservations **table);

/* Whether the row is used or passive, and has a departure from the background. */
bool bv_has_innovation(const BvObservation *row);

#endif
