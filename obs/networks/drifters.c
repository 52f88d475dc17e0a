/* Platforms that drift eastward at a steady speed. Each circles an axis of its own near the
 * Earth's, so that it wanders in latitude. The truth's wind does not carry them: their tracks are
 * the same whatever they observe. */
#include "obs/networks/network_type.h"

#include "base/constants.h"
#include "obs/operators/great_circle.h"

#include <math.h>

static const double GREATEST_TILT = 15; /* degrees */

typedef struct {
    int count;
    double speed;
    BvRandom stream;
} Drifters;

static BvError *create(const BvNetworkSetup *setup, void **data) {
    Drifters *drifters = NULL;
    BV_NEW(setup->arena, drifters, 1);
    *data = drifters;
    drifters->stream = setup->stream;
    BV_TRY(bv_config_read(setup->config, &bv_network_count_options, &drifters->count));
    return bv_config_read(setup->config, &bv_network_speed_options, &drifters->speed);
}

static BvSample locate(const Drifters *drifters, uint64_t index, BvTime time) {
    double draws[4];
    for (uint64_t k = 0; k < BV_LENGTH(draws); k++)
        draws[k] = bv_random_uniform(drifters->stream, BV_LENGTH(draws) * index + k);
    BvSample axis = {.latitude = 90 - GREATEST_TILT * sqrt(draws[0]), .longitude = 360 * draws[1]};
    double opening = acos(2 * draws[2] - 1);
    double turned = drifters->speed * (double)time / (BV_EARTH_RADIUS * sin(opening));
    return bv_great_circle_step(axis, 360 * draws[3] - turned / BV_DEGREE,
                                opening * BV_EARTH_RADIUS);
}

static BvError *report(const void *data, BvTime time, BvRandom stream, BvReporter *reporter) {
    (void)stream;
    const Drifters *drifters = data;
    for (int i = 0; i < drifters->count; i++) {
        BvSample place = locate(drifters, (uint64_t)i, time);
        char name[16];
        (void)snprintf(name, sizeof name, "D%04d", i + 1);
        BV_TRY(bv_reporter_add(reporter, place.latitude, remainder(place.longitude, 360), name));
    }
    return NULL;
}

const BvNetworkType bv_drifter_network = {
    .name = "drifters",
    .defaults = {{"variables", "[height]"},
                 {"count", "100"},
                 {"every", "3h"},
                 {"speed", "5"},
                 BV_NETWORK_ACROSS_WINDOWS},
    .create = create,
    .report = report,
};
