/* Winds from clouds tracked by geostationary imagers: new places each time, uniform in discs. */
#include "obs/networks/network_type.h"

#include "base/constants.h"
#include "obs/operators/great_circle.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    double longitude;
    char name[16];
} Satellite;

typedef struct {
    BvTextList longitudes;
    double radius;
    int count;
    Satellite *satellites;
} Discs;

static const BvOption options[] = {
    {"longitudes", BV_OPTION_TEXTS, offsetof(Discs, longitudes), "[-137, -75, 0, 82, 141]",
     .meaning = "of the geostationary satellites, in degrees east"},
    /* The horizon is 81.3 degrees away. */
    {"radius", BV_OPTION_NUMBER, offsetof(Discs, radius), "55", "degree",
     .meaning = "of a geostationary disc, as an angle at the Earth's centre", .minimum = 1,
     .maximum = 81},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

/* A satellite is named for its longitude, so it keeps its reports when others come or go. */
static BvError *read_satellite(const BvConfig *config, Discs *discs, size_t index) {
    Satellite *satellite = &discs->satellites[index];
    const char *text = discs->longitudes.items[index];
    char *end = NULL;
    double longitude = strtod(text, &end);
    if (end == text || *end || !(fabs(longitude) <= 360))
        return bv_config_error(config, "longitudes", "'%s' is not a number from -360 to 360", text);
    satellite->longitude = longitude = remainder(longitude, 360);
    (void)snprintf(satellite->name, sizeof satellite->name, "G%.5g%c", fabs(longitude),
                   longitude < 0 ? 'W' : 'E');
    for (size_t i = 0; i < index; i++)
        if (strcmp(discs->satellites[i].name, satellite->name) == 0)
            return bv_config_error(config, "longitudes", "'%s' is listed twice", text);
    return NULL;
}

static BvError *create(const BvNetworkSetup *setup, void **data) {
    Discs *discs = NULL;
    BV_NEW(setup->arena, discs, 1);
    *data = discs;
    BV_TRY(bv_config_read(setup->config, &option_table, discs));
    BV_TRY(bv_config_read(setup->config, &bv_network_count_options, &discs->count));
    BV_NEW(setup->arena, discs->satellites, discs->longitudes.count);
    for (size_t i = 0; i < discs->longitudes.count; i++)
        BV_TRY(read_satellite(setup->config, discs, i));
    return NULL;
}

static BvError *report(const void *data, BvTime time, BvRandom stream, BvReporter *reporter) {
    (void)time;
    const Discs *discs = data;
    double depth = 1 - cos(discs->radius * BV_DEGREE);
    for (size_t k = 0; k < discs->longitudes.count; k++) {
        const Satellite *satellite = &discs->satellites[k];
        stream.member = bv_hash(BV_HASH_START, satellite->name, strlen(satellite->name));
        for (uint64_t i = 0; i < (uint64_t)discs->count; i++) {
            double angle = acos(1 - depth * bv_random_uniform(stream, 2 * i));
            BvSample place = bv_great_circle_step((BvSample){.longitude = satellite->longitude},
                                                  360 * bv_random_uniform(stream, 2 * i + 1),
                                                  angle * BV_EARTH_RADIUS);
            BV_TRY(bv_reporter_add(reporter, place.latitude, remainder(place.longitude, 360),
                                   satellite->name));
        }
    }
    return NULL;
}

const BvNetworkType bv_geostationary_network = {
    .name = "geostationary",
    .defaults = {{"variables", "[u, v]"},
                 {"count", "50"},
                 {"every", "3h"},
                 BV_NETWORK_ACROSS_WINDOWS},
    .options = {&option_table},
    .create = create,
    .report = report,
};
