/* Instruments on a circular sun-synchronous orbit: a cross-track sounder and a Doppler lidar. */
#include "obs/networks/network_type.h"

#include "base/constants.h"
#include "base/geometry.h"

#include <math.h>

static const double EARTH_GM = 3.986004418e14, EQUATORIAL_RADIUS = 6378137, EARTH_J2 = 1.08263e-3;
static const double TROPICAL_YEAR = 365.2422 * 86400;

typedef struct {
    double altitude, phase, swath;
    BvDuration crossing_time;
    int count;
    double period, inclination; /* s, rad */
} Orbiter;

static const BvOption orbit_options[] = {
    {"altitude", BV_OPTION_NUMBER, offsetof(Orbiter, altitude), .unit = "m",
     .meaning = "of the orbit; by default 824km for polar and 320km for lidar", .minimum = 150e3,
     .maximum = 5000e3},
    /* The least time catches hours typed as a bare number. */
    {"crossing_time", BV_OPTION_DURATION, offsetof(Orbiter, crossing_time),
     .meaning = "local mean solar time of the northward equator crossing, with midnight as 24h; by "
                "default 13.5h for polar and 18h for lidar",
     .minimum = 60, .maximum = 86400},
    {"phase", BV_OPTION_NUMBER, offsetof(Orbiter, phase), "0", "degree",
     .meaning = "how far past that crossing the satellite is at 1970-01-01T00Z", .minimum = -360,
     .maximum = 360},
};
static const BvOption swath_options[] = {
    {"swath", BV_OPTION_NUMBER, offsetof(Orbiter, swath), "2200km", "m",
     .meaning = "of polar: the distance between the ends of a scan", .minimum = 1e4,
     .maximum = 6000e3},
};
static const BvOptionTable orbit_table = BV_OPTION_TABLE(orbit_options),
                           swath_table = BV_OPTION_TABLE(swath_options);

/* The inclination is that at which the Earth's bulge turns the orbit's plane once a year. */
static BvError *create_orbit(const BvNetworkSetup *setup, void **data) {
    Orbiter *orbiter = NULL;
    BV_NEW(setup->arena, orbiter, 1);
    *data = orbiter;
    BV_TRY(bv_config_read(setup->config, &orbit_table, orbiter));
    double radius = EQUATORIAL_RADIUS + orbiter->altitude, ratio = radius / EQUATORIAL_RADIUS;
    orbiter->period = 2 * BV_PI * sqrt(radius * radius * radius / EARTH_GM);
    orbiter->inclination =
        acos(-orbiter->period / TROPICAL_YEAR * ratio * ratio / (1.5 * EARTH_J2));
    return NULL;
}

static BvError *create_sounder(const BvNetworkSetup *setup, void **data) {
    BV_TRY(create_orbit(setup, data));
    Orbiter *orbiter = *data;
    BV_TRY(bv_config_read(setup->config, &swath_table, orbiter));
    return bv_config_read(setup->config, &bv_network_count_options, &orbiter->count);
}

static BvPoint turn(BvPoint from, BvPoint towards, double angle) {
    double a = cos(angle), b = sin(angle);
    return (BvPoint){a * from.x + b * towards.x, a * from.y + b * towards.y,
                     a * from.z + b * towards.z};
}

static double dot(BvPoint a, BvPoint b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

/* Reports the place `distance` metres to the right of the orbit's plane, looking to the right. */
static BvError *look(const Orbiter *orbiter, BvTime time, double distance, double scan_position,
                     const char *name, BvReporter *reporter) {
    /* The plane keeps its angle to the mean sun, which goes west by a turn a day. */
    BvFrame node = bv_frame(0, 360.0 * (double)((orbiter->crossing_time - time) % BV_DAY) / BV_DAY);
    double flown = 2 * BV_PI * fmod((double)time / orbiter->period, 1) + orbiter->phase * BV_DEGREE;
    BvPoint nadir = turn(node.up, turn(node.east, node.north, orbiter->inclination), flown);
    BvPoint right = turn(node.east, node.north, orbiter->inclination - BV_PI / 2);
    double angle = distance / BV_EARTH_RADIUS, latitude = 0, longitude = 0;
    bv_point_place(turn(nadir, right, angle), &latitude, &longitude);
    BvFrame frame = bv_frame(latitude, longitude);
    double azimuth = atan2(dot(right, frame.east), dot(right, frame.north)) / BV_DEGREE;
    return bv_reporter_add_view(reporter, latitude, remainder(longitude, 360), name,
                                (BvView){bv_east_of_greenwich(azimuth), NAN, scan_position});
}

/* Each scan position is a station, so that errors can be correlated along the track. */
static BvError *scan(const void *data, BvTime time, BvRandom stream, BvReporter *reporter) {
    (void)stream;
    const Orbiter *orbiter = data;
    for (int i = 0; i < orbiter->count; i++) {
        double position = orbiter->count > 1 ? 2.0 * i / (orbiter->count - 1) - 1 : 0;
        char name[16];
        (void)snprintf(name, sizeof name, "P%02d", i + 1);
        BV_TRY(look(orbiter, time, position * orbiter->swath / 2, position, name, reporter));
    }
    return NULL;
}

static BvError *sound(const void *data, BvTime time, BvRandom stream, BvReporter *reporter) {
    (void)stream;
    return look(data, time, 0, 0, "LIDAR", reporter);
}

const BvNetworkType bv_polar_network = {
    .name = "polar",
    .defaults = {{"variables", "[radiance]"},
                 {"count", "5"},
                 {"every", "90s"},
                 {"altitude", "824km"},
                 {"crossing_time", "13.5h"},
                 BV_NETWORK_ACROSS_WINDOWS},
    .options = {&orbit_table, &swath_table},
    .create = create_sounder,
    .report = scan,
};

const BvNetworkType bv_lidar_network = {
    .name = "lidar",
    .defaults = {{"variables", "[los_wind]"},
                 {"every", "30s"},
                 {"altitude", "320km"},
                 {"crossing_time", "18h"},
                 BV_NETWORK_ACROSS_WINDOWS},
    .options = {&orbit_table},
    .create = create_orbit,
    .report = sound,
};
