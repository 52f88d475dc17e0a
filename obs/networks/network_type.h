/* What a kind of network offers: the places that report at a time. */
#ifndef BV_OBS_NETWORKS_NETWORK_TYPE_H
#define BV_OBS_NETWORKS_NETWORK_TYPE_H

#include "obs/networks/viewing.h"

typedef struct BvReporter BvReporter;

/* Adds one observation of each of the network's variables. `station` may be empty. */
BV_CHECKED BvError *bv_reporter_add(BvReporter *reporter, double latitude, double longitude,
                                    const char *station);
/* The same for an instrument that knows how it looks at the place. */
BV_CHECKED BvError *bv_reporter_add_view(BvReporter *reporter, double latitude, double longitude,
                                         const char *station, BvView view);
/* Adds an observation with the time, place, variable and parameters of `like`. If the network names
 * its variables, it adds one of each of those instead. */
BV_CHECKED BvError *bv_reporter_add_like(BvReporter *reporter, const BvObservation *like,
                                         const char *station);

/* Keys that several types have a use for: `count`, read into an int, `speed`, read into a double,
 * and those of a station list. */
extern const BvOptionTable bv_network_count_options, bv_network_speed_options;
extern const BvOptionTable bv_network_station_options;

typedef struct {
    BvArena *arena;
    const BvTeam *team;
    BvConfig *config;     /* the `network` section */
    BvRandom stream;      /* belongs to this network, for what it draws once */
    bool names_variables; /* it has `variables`, given or by default */
    const BvModel *model; /* that assimilates; may be NULL */
} BvNetworkSetup;

/* The list that the key `stations` names, or an empty table without that key. Collective. */
BV_CHECKED BvError *bv_network_read_stations(const BvNetworkSetup *setup,
                                             BvObservations **stations);

/* Where a type reports is a function of the time alone, so it has nothing to checkpoint. */
typedef struct {
    const char *name;
    bool synoptic; /* without `every` it reports at analysis times, not at every timeslot */
    struct {
        const char *key, *value;
    } defaults[7];                   /* as YAML; ends with a NULL key */
    const BvOptionTable *options[3]; /* the keys it reads; ends with NULL */
    /* Collective. */
    BvError *(*create)(const BvNetworkSetup *setup, void **data);
    /* `stream` belongs to this network and `time`, and is the only source of chance. */
    BvError *(*report)(const void *data, BvTime time, BvRandom stream, BvReporter *reporter);
    /* Instead of `report`, for a type with times of its own: adds those in (start, end]. */
    BvError *(*report_between)(const void *data, BvTime start, BvTime end, BvReporter *reporter);
} BvNetworkType;

/* The default of a type whose times do not follow the window, so that its noise does not either. */
#define BV_NETWORK_ACROSS_WINDOWS                                                                  \
    { "across_windows", "true" }

extern const BvNetworkType bv_station_network, bv_random_network, bv_radiosonde_network;
extern const BvNetworkType bv_aircraft_network, bv_geostationary_network, bv_drifter_network;
extern const BvNetworkType bv_polar_network, bv_lidar_network, bv_replay_network, bv_grid_network;

/* The latest multiple of `period` that is not after `time`. */
static inline BvTime bv_time_floor(BvTime time, BvDuration period) {
    return time - (time % period + period) % period;
}

#endif
