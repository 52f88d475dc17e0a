/* What anomalies are measured from: the fields of `verify.climatology`, or else the mean of the
 * reference at the analysis times so far. Every call but the first and last is collective. */
#ifndef BV_VERIFY_CLIMATOLOGY_H
#define BV_VERIFY_CLIMATOLOGY_H

#include "api/method.h"

typedef struct BvClimatology BvClimatology;

/* Adds the keys of `verify.climatology`. */
BV_CHECKED BvError *bv_climatology_declare(BvSchema *schema);

/* Files are tried at `time`, so that a mistake in them shows before any work is done. */
BV_CHECKED BvError *bv_climatology_create(BvArena *arena, BvConfig *root, BvModel *model,
                                          BvTime time, BvClimatology **climatology);

/* Adds a state of the reference to the mean. `present` has a bit (1 << field) for each field that
 * it has; a state that lacks one of the first state's is left out. */
BV_CHECKED BvError *bv_climatology_add(BvClimatology *climatology, const double *state,
                                       unsigned present);

/* NULL if there is none for `time`, or none yet. */
BV_CHECKED BvError *bv_climatology_fields(BvClimatology *climatology, BvArena *arena, BvTime time,
                                          const BvFields **fields);

enum {
    BV_CLIMATOLOGY_EXTRA = 2 /* the count and the mask */
};

/* The gathered mean state, followed by BV_CLIMATOLOGY_EXTRA numbers. Of size 0 with files. */
BvCarried bv_climatology_carried(const BvClimatology *climatology);

#endif
