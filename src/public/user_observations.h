/* A user's observations of one window, as the table and the sampler that methods work with.
 *
 * A user's model has no geography. So a sample's longitude is the number of a probe: a weighted sum
 * of state elements. A linear observation is one probe, and a nonlinear one has one an element. */
#ifndef BV_PUBLIC_USER_OBSERVATIONS_H
#define BV_PUBLIC_USER_OBSERVATIONS_H

#include "api/observation.h"
#include "api/window.h"
#include "public/barovar.h"

/* Empty when zeroed. It stays in one place. */
typedef struct {
    BvArena arena;
    struct BvUserObservation *items;
    size_t count, capacity;
    struct BvProbe *probes;
    size_t probe_count, probe_capacity;
} BvUserObservations;

/* Checks and copies `given`. One that is refused changes nothing. */
BV_CHECKED BvError *bv_user_observations_add(BvUserObservations *set, const BvWindow *window,
                                             size_t state_size, const BarovarObservation *given);
void bv_user_observations_clear(BvUserObservations *set);

/* A new table in time order. It is valid until the set changes. */
BV_CHECKED BvError *bv_user_observations_table(BvUserObservations *set, BvArena *arena,
                                               BvObservations **table);
BV_CHECKED BvError *bv_user_observations_sampler(const BvUserObservations *set, BvArena *arena,
                                                 BvSpace state, size_t count,
                                                 const BvSample *samples, BvLinear *sampler);

/* The failure of an `observe` callback since the table was made, which a method sees only as a
 * cost that is not finite; otherwise `error`, which it takes over. */
BV_CHECKED BvError *bv_user_observations_blame(const BvUserObservations *set, BvError *error);
/* How many observations were added before the one that `row` stands for. */
size_t bv_user_observation_number(const BvObservation *row);

#endif
