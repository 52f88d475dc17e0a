/* A network of fixed stations: the user's list, or an even built-in set. */
#include "obs/networks/network_type.h"

#include "base/constants.h"
#include "obs/formats/station_list.h"
#include "obs/table.h"

#include <math.h>

typedef struct {
    const char *path;
    int year;
} Settings;

static const BvOption options[] = {
    {"stations", BV_OPTION_PATH, offsetof(Settings, path),
     .meaning = "a CSV of station,lat,lon or the IGRA2 station list; by default `count` evenly "
                "spread stations"},
    {"active_in", BV_OPTION_INTEGER, offsetof(Settings, year),
     .meaning = "keeps the IGRA2 stations whose record spans this year; by default all",
     .minimum = 1, .maximum = 9999},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

/* A Fibonacci lattice: equal areas, and the golden angle from each station to the next. */
static BvError *spread_evenly(int count, BvObservations *stations) {
    const double golden_angle = 180 * (3 - sqrt(5));
    for (int i = 0; i < count; i++) {
        char name[16];
        (void)snprintf(name, sizeof name, "S%05d", i + 1);
        double latitude = asin(1 - (2.0 * i + 1) / count) / BV_DEGREE;
        double longitude = remainder(i * golden_angle, 360);
        BV_TRY(bv_station_list_add(stations, name, round(latitude * 1e4) / 1e4,
                                   round(longitude * 1e4) / 1e4));
    }
    return NULL;
}

static BvError *create(BvArena *arena, const BvTeam *team, BvConfig *config, void **data) {
    Settings settings = {0};
    BV_TRY(bv_config_read(config, &option_table, &settings));
    BvObservations *stations = NULL;
    BV_TRY(bv_observations_create(arena, &stations));
    *data = stations;
    if (settings.path) {
        BV_TRY(bv_team_agree(
            team,
            team->rank == 0 ? bv_station_list_read(settings.path, settings.year, stations) : NULL));
        return bv_observations_broadcast(stations, team);
    }
    if (settings.year)
        return bv_config_error(config, "active_in", "needs the IGRA2 station list as `stations`");
    int count = 0;
    BV_TRY(bv_network_read_count(config, &count));
    return spread_evenly(count, stations);
}

static BvError *report(const void *data, BvTime time, BvRandom stream, BvReporter *reporter) {
    (void)time;
    (void)stream;
    const BvObservations *stations = data;
    for (size_t i = 0; i < stations->count; i++) {
        const BvObservation *station = &stations->rows[i];
        BV_TRY(bv_reporter_add(reporter, station->latitude, station->longitude,
                               stations->text + station->station));
    }
    return NULL;
}

const BvNetworkType bv_station_network = {"stations", true, &option_table, create, report};
