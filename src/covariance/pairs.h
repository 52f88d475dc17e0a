/* The covariances between values of a state, from the square root of any covariance. They are
 * exactly those that a variational method implies, interpolation included. Each costs a sum over
 * the control vector, so they suit small models and low truncations. */
#ifndef BV_COVARIANCE_PAIRS_H
#define BV_COVARIANCE_PAIRS_H

#include "api/covariance.h"

/* Refuses, naming the memory, to keep `root` at more than about `count` values. */
BV_CHECKED BvError *bv_pairs_check_size(const BvLinear *root, size_t count);

/* The samples are the elements of the `views`' replicated ranges, end to end. Collective. */
BV_CHECKED BvError *bv_pairs_from_root(BvArena *arena, const BvLinear *root, size_t view_count,
                                       const BvLinear *views, BvPairs *pairs);

#endif
