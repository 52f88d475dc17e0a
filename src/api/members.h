/* A set of replicated vectors, one for each member of an ensemble, and its statistics. States are
 * in the global order of their space. Sums run over the members in order; no call is collective. */
#ifndef BV_API_MEMBERS_H
#define BV_API_MEMBERS_H

#include "base/arena.h"

typedef struct {
    size_t count, size;
    double *values; /* [member][element] */
} BvMembers;

static inline double *bv_member(const BvMembers *members, size_t index) {
    return members->values + index * members->size;
}

/* Zeroed. */
BV_CHECKED BvError *bv_members_create(BvArena *arena, size_t count, size_t size,
                                      BvMembers *members);
BV_CHECKED BvError *bv_members_clone(BvArena *arena, const BvMembers *from, BvMembers *clone);
void bv_members_copy(const BvMembers *from, const BvMembers *to);

void bv_members_mean(const BvMembers *members, double *mean);
/* Each element's standard deviation, with count - 1 degrees of freedom. */
void bv_members_spread(const BvMembers *members, double *spread);

/* Each member's departure from the mean becomes `factor` times itself, about `centre`. A NULL
 * `centre` is the mean. */
void bv_members_rescale(const BvMembers *members, double factor, const double *centre);
/* Turns the members into `factor` times their departures from the mean. */
void bv_members_to_perturbations(const BvMembers *members, double factor);

#endif
