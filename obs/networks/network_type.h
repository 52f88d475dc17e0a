/* What a kind of network offers: the places that report at a time. */
#ifndef BV_OBS_NETWORKS_NETWORK_TYPE_H
#define BV_OBS_NETWORKS_NETWORK_TYPE_H

#include "api/observation.h"

typedef struct BvReporter BvReporter;

/* Adds one observation of each of the network's variables. `station` may be empty. */
BV_CHECKED BvError *bv_reporter_add(BvReporter *reporter, double latitude, double longitude,
                                    const char *station);

/* The key `count`, for the types that have a use for it. */
BV_CHECKED BvError *bv_network_read_count(BvConfig *config, int *count);

typedef struct {
    const char *name;
    bool synoptic; /* by default it reports at analysis times, not at every timeslot */
    const BvOptionTable *options; /* its own keys; may be NULL */
    /* Collective. */
    BvError *(*create)(BvArena *arena, const BvTeam *team, BvConfig *config, void **data);
    /* `stream` belongs to this network and `time`, and is the only source of chance. */
    BvError *(*report)(const void *data, BvTime time, BvRandom stream, BvReporter *reporter);
} BvNetworkType;

extern const BvNetworkType bv_station_network, bv_random_network;

#endif
