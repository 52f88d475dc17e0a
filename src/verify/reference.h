/* What `verify.against` names, as fields on the grid of the model that is verified. A reference of
 * higher resolution is truncated to that model's. */
#ifndef BV_VERIFY_REFERENCE_H
#define BV_VERIFY_REFERENCE_H

#include "obs/sources.h"

typedef enum {
    BV_AGAINST_ANALYSIS,
    BV_AGAINST_NATURE,
    BV_AGAINST_NONE,
    BV_AGAINST_OBSERVATIONS,
    BV_AGAINST_FILES
} BvAgainst;

typedef struct {
    BvAgainst against;
    BvModel *model;
    BvConfig *files;
    const BvTruth *truth;
    BvLinear resize; /* from the truth's model */
} BvReference;

/* Adds `verify.against` and the keys under it. */
BV_CHECKED BvError *bv_reference_declare(BvSchema *schema);

/* Whether `verify.against` is a section that names files. */
bool bv_reference_is_files(const BvConfig *root);

/* `truth` is NULL unless the run is a twin. Files are tried at `time`, so that a mistake in them
 * shows before any work is done. Collective. */
BV_CHECKED BvError *bv_reference_create(BvArena *arena, BvConfig *root, BvModel *model,
                                        const BvTruth *truth, BvTime time, BvReference *reference);

/* The fields of nature or of the files at `time`; NULL if they have none then. Collective. */
BV_CHECKED BvError *bv_reference_fields(const BvReference *reference, BvArena *arena, BvTime time,
                                        const BvFields **fields);

/* The same as a state. `present` gets a bit (1 << field) for each field; 0 if there is none. */
BV_CHECKED BvError *bv_reference_state(const BvReference *reference, BvTime time, double *state,
                                       unsigned *present);

/* Those fields of `state` that `present` names; NULL if it names none. Collective. */
BV_CHECKED BvError *bv_present_fields(BvModel *model, BvArena *arena, const double *state,
                                      unsigned present, const BvFields **fields);

#endif
