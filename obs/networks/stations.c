/* Networks of fixed stations: the user's list, an even set, or one like the world's radiosondes. */
#include "obs/networks/network_type.h"

#include "base/constants.h"
#include "base/geometry.h"
#include "obs/formats/station_list.h"
#include "obs/table.h"

#include <math.h>

typedef struct {
    const char *path;
    int year;
} Settings;

static const BvOption options[] = {
    {"stations", BV_OPTION_PATH, offsetof(Settings, path),
     .meaning = "a CSV of station,lat,lon or the IGRA2 station list; by default `count` generated "
                "stations, or for aircraft the built-in airports"},
    {"active_in", BV_OPTION_INTEGER, offsetof(Settings, year),
     .meaning = "keeps the IGRA2 stations whose record spans this year; by default all",
     .minimum = 1, .maximum = 9999},
};
const BvOptionTable bv_network_station_options = BV_OPTION_TABLE(options);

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

/* Stations per area, relative to Europe. The boxes lie mostly on land; the first that holds a place
 * counts, and the rest of the globe has only islands and ships. */
static double radiosonde_density(double latitude, double longitude) {
    static const struct {
        BvBox box;
        double density;
    } regions[] = {
        {{43, 60, -5, 40}, 1},        /* Europe */
        {{37, 43, -9, 45}, 0.7},      /* its south, and Turkey */
        {{22, 45, 100, 122}, 1},      /* China */
        {{32, 43, 126, 142}, 0.8},    /* Korea and Japan */
        {{30, 50, -123, -75}, 0.8},   /* the United States */
        {{50, 70, -160, -62}, 0.35},  /* Canada and Alaska */
        {{45, 70, 10, 140}, 0.5},     /* northern Eurasia */
        {{55, 70, 140, 175}, 0.35},   /* its far east */
        {{25, 45, 35, 100}, 0.45},    /* western and central Asia */
        {{10, 25, 73, 108}, 0.45},    /* southern Asia */
        {{16, 30, -108, -96}, 0.4},   /* Mexico */
        {{6, 35, -12, 50}, 0.12},     /* northern Africa and Arabia */
        {{-33, 6, 13, 38}, 0.1},      /* southern Africa */
        {{-20, 6, -76, -40}, 0.18},   /* tropical South America */
        {{-40, -20, -71, -52}, 0.18}, /* its south */
        {{-8, 6, 98, 145}, 0.2},      /* Indonesia */
        {{-35, -16, 116, 151}, 0.25}, /* Australia */
        {{-78, -67, 0, 165}, 0.1},    /* Antarctica */
    };
    for (size_t i = 0; i < BV_LENGTH(regions); i++)
        if (bv_box_holds(&regions[i].box, latitude, longitude))
            return regions[i].density;
    return 0.012;
}

/* The digits of `index`, mirrored about the point. */
static double radical_inverse(int64_t index, int base) {
    double sum = 0, unit = 1;
    for (; index > 0; index /= base) {
        unit /= base;
        sum += unit * (double)(index % base);
    }
    return sum;
}

/* Rejection sampling from Halton's sequence, which leaves fewer clumps than chance would. A longer
 * list starts with the shorter one. */
static BvError *spread_over_land(int count, BvObservations *stations) {
    for (int64_t i = 1; stations->count < (size_t)count; i++) {
        double latitude = asin(2 * radical_inverse(i, 2) - 1) / BV_DEGREE;
        double longitude = 360 * radical_inverse(i, 3) - 180;
        if (radical_inverse(i, 5) >= radiosonde_density(latitude, longitude))
            continue;
        char name[24];
        (void)snprintf(name, sizeof name, "R%05zu", stations->count + 1);
        BV_TRY(bv_station_list_add(stations, name, round(latitude * 1e4) / 1e4,
                                   round(longitude * 1e4) / 1e4));
    }
    return NULL;
}

BvError *bv_network_read_stations(const BvNetworkSetup *setup, BvObservations **stations) {
    const BvTeam *team = setup->team;
    Settings settings = {0};
    BV_TRY(bv_config_read(setup->config, &bv_network_station_options, &settings));
    BV_TRY(bv_observations_create(setup->arena, stations));
    if (settings.path) {
        BV_TRY(bv_team_agree(
            team, team->rank == 0 ? bv_station_list_read(settings.path, settings.year, *stations)
                                  : NULL));
        return bv_observations_broadcast(*stations, team);
    }
    if (settings.year)
        return bv_config_error(setup->config, "active_in",
                               "needs the IGRA2 station list as `stations`");
    return NULL;
}

static BvError *create(const BvNetworkSetup *setup, BvError *(*spread)(int, BvObservations *),
                       void **data) {
    BvObservations *stations = NULL;
    BV_TRY(bv_network_read_stations(setup, &stations));
    *data = stations;
    if (stations->count > 0)
        return NULL;
    int count = 0;
    BV_TRY(bv_config_read(setup->config, &bv_network_count_options, &count));
    return spread(count, stations);
}

static BvError *create_even(const BvNetworkSetup *setup, void **data) {
    return create(setup, spread_evenly, data);
}

static BvError *create_radiosondes(const BvNetworkSetup *setup, void **data) {
    return create(setup, spread_over_land, data);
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

const BvNetworkType bv_station_network = {
    .name = "stations",
    .synoptic = true,
    .defaults = {{"variables", "[height, u, v]"}, {"count", "500"}},
    .options = {&bv_network_count_options, &bv_network_station_options},
    .create = create_even,
    .report = report,
};

const BvNetworkType bv_radiosonde_network = {
    .name = "radiosondes",
    .defaults = {{"variables", "[height, u, v]"},
                 {"count", "600"},
                 {"every", "12h"},
                 BV_NETWORK_ACROSS_WINDOWS},
    .options = {&bv_network_count_options, &bv_network_station_options},
    .create = create_radiosondes,
    .report = report,
};
