/* Aircraft that fly to and fro on great circles between airports. */
#include "obs/networks/network_type.h"

#include "base/constants.h"
#include "base/geometry.h"
#include "obs/formats/station_list.h"

#include <math.h>
#include <string.h>

typedef struct {
    BvPoint from, to;
    double angle; /* rad, between them */
    double phase; /* the part of the round trip flown at time 0 */
} Flight;

typedef struct {
    BvTextList routes;
    int count;
    double speed;
    Flight *flights;
} Fleet;

static const BvOption options[] = {
    {"routes", BV_OPTION_TEXTS, offsetof(Fleet, routes),
     .meaning = "pairs of airports, as LHR-JFK, that the aircraft share; by default drawn"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

static BvError *add_airports(BvObservations *airports) {
    static const struct {
        const char *name;
        double latitude, longitude;
    } known[] = {
        {"LHR", 51.5, -0.5},   {"CDG", 49.0, 2.5},    {"FRA", 50.0, 8.6},    {"MAD", 40.5, -3.6},
        {"IST", 41.3, 28.7},   {"HEL", 60.3, 25.0},   {"JFK", 40.6, -73.8},  {"ORD", 42.0, -87.9},
        {"ATL", 33.6, -84.4},  {"DFW", 32.9, -97.0},  {"MIA", 25.8, -80.3},  {"LAX", 33.9, -118.4},
        {"SEA", 47.4, -122.3}, {"ANC", 61.2, -150.0}, {"HNL", 21.3, -157.9}, {"MEX", 19.4, -99.1},
        {"HND", 35.6, 139.8},  {"PEK", 40.1, 116.6},  {"HKG", 22.3, 113.9},  {"SIN", 1.4, 104.0},
        {"DEL", 28.6, 77.1},   {"DXB", 25.3, 55.4},   {"NBO", -1.3, 36.9},   {"JNB", -26.1, 28.2},
        {"GRU", -23.4, -46.5}, {"SCL", -33.4, -70.8}, {"SYD", -33.9, 151.2}, {"AKL", -37.0, 174.8},
    };
    for (size_t i = 0; i < BV_LENGTH(known); i++)
        BV_TRY(bv_station_list_add(airports, known[i].name, known[i].latitude, known[i].longitude));
    return NULL;
}

/* False if no one great circle joins the two: they coincide, or are antipodes. */
static bool join(const BvObservation *from, const BvObservation *to, Flight *flight) {
    flight->from = bv_point(from->latitude, from->longitude);
    flight->to = bv_point(to->latitude, to->longitude);
    flight->angle = bv_great_circle_distance(flight->from, flight->to) / BV_EARTH_RADIUS;
    return sin(flight->angle) > 1e-5;
}

static const BvObservation *find(const BvObservations *airports, const char *name, size_t length) {
    for (size_t i = 0; i < airports->count; i++) {
        const char *known = airports->text + airports->rows[i].station;
        if (strlen(known) == length && strncmp(known, name, length) == 0)
            return &airports->rows[i];
    }
    return NULL;
}

/* A name may hold hyphens too, so each one is tried. */
static BvError *read_route(const BvConfig *config, const BvObservations *airports,
                           const char *route, Flight *flight) {
    for (const char *dash = strchr(route, '-'); dash; dash = strchr(dash + 1, '-')) {
        const BvObservation *from = find(airports, route, (size_t)(dash - route));
        const BvObservation *to = find(airports, dash + 1, strlen(dash + 1));
        if (from && to)
            return join(from, to, flight)
                       ? NULL
                       : bv_config_error(config, "routes",
                                         "no one great circle joins the ends of '%s'", route);
    }
    return bv_config_error(config, "routes", "'%s' is not two known airports joined by a hyphen",
                           route);
}

/* The shorter of two drawn routes, since short flights are the commoner. */
static BvError *draw_route(const BvNetworkSetup *setup, const BvObservations *airports,
                           uint64_t aircraft, Flight *flight) {
    BvRandom stream = setup->stream;
    stream.member += 1 + aircraft;
    int found = 0;
    for (uint64_t i = 0; i < 1000 && found < 2; i += 2) {
        size_t from = (size_t)(bv_random_uniform(stream, i) * (double)airports->count);
        size_t to = (size_t)(bv_random_uniform(stream, i + 1) * (double)airports->count);
        Flight drawn = {0};
        if (join(&airports->rows[from], &airports->rows[to], &drawn) &&
            (!found++ || drawn.angle < flight->angle))
            *flight = drawn;
    }
    return found
               ? NULL
               : bv_config_error(setup->config, "stations",
                                 "needs two airports that are neither at one place nor antipodes");
}

static BvError *create(const BvNetworkSetup *setup, void **data) {
    Fleet *fleet = NULL;
    BvObservations *airports = NULL;
    BV_NEW(setup->arena, fleet, 1);
    *data = fleet;
    BV_TRY(bv_config_read(setup->config, &option_table, fleet));
    BV_TRY(bv_config_read(setup->config, &bv_network_count_options, &fleet->count));
    BV_TRY(bv_config_read(setup->config, &bv_network_speed_options, &fleet->speed));
    BV_TRY(bv_network_read_stations(setup, &airports));
    if (airports->count == 0)
        BV_TRY(add_airports(airports));
    const BvTextList routes = fleet->routes;
    if (routes.count > (size_t)fleet->count)
        return bv_config_error(setup->config, "count", "%d aircraft cannot fly %zu routes",
                               fleet->count, routes.count);
    BV_NEW(setup->arena, fleet->flights, fleet->count);
    for (size_t i = 0; i < (size_t)fleet->count; i++) {
        Flight *flight = &fleet->flights[i];
        BV_TRY(routes.count
                   ? read_route(setup->config, airports, routes.items[i % routes.count], flight)
                   : draw_route(setup, airports, i, flight));
        flight->phase = bv_random_uniform(setup->stream, i);
    }
    return NULL;
}

static BvError *report(const void *data, BvTime time, BvRandom stream, BvReporter *reporter) {
    (void)stream;
    const Fleet *fleet = data;
    for (int i = 0; i < fleet->count; i++) {
        const Flight *flight = &fleet->flights[i];
        double trip = 2 * flight->angle;
        double out = fabs(
            remainder(fleet->speed * (double)time / BV_EARTH_RADIUS + flight->phase * trip, trip));
        double a = sin(flight->angle - out), b = sin(out), latitude = 0, longitude = 0;
        bv_point_place((BvPoint){a * flight->from.x + b * flight->to.x,
                                 a * flight->from.y + b * flight->to.y,
                                 a * flight->from.z + b * flight->to.z},
                       &latitude, &longitude);
        char name[16];
        (void)snprintf(name, sizeof name, "A%04d", i + 1);
        BV_TRY(bv_reporter_add(reporter, latitude, remainder(longitude, 360), name));
    }
    return NULL;
}

const BvNetworkType bv_aircraft_network = {
    .name = "aircraft",
    .defaults = {{"variables", "[u, v]"},
                 {"count", "60"},
                 {"every", "30min"},
                 {"speed", "240"},
                 BV_NETWORK_ACROSS_WINDOWS},
    .options = {&option_table, &bv_network_speed_options},
    .create = create,
    .report = report,
};
