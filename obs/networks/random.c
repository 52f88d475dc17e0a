/* A network of new places at each time, uniform on the sphere. */
#include "obs/networks/network_type.h"

#include "base/constants.h"

#include <math.h>

static BvError *create(const BvNetworkSetup *setup, void **data) {
    int *count = NULL;
    BV_NEW(setup->arena, count, 1);
    *data = count;
    return bv_config_read(setup->config, &bv_network_count_options, count);
}

static BvError *report(const void *data, BvTime time, BvRandom stream, BvReporter *reporter) {
    (void)time;
    uint64_t count = (uint64_t)(*(const int *)data);
    for (uint64_t i = 0; i < count; i++)
        BV_TRY(bv_reporter_add(reporter, asin(2 * bv_random_uniform(stream, 2 * i) - 1) / BV_DEGREE,
                               360 * bv_random_uniform(stream, 2 * i + 1) - 180, ""));
    return NULL;
}

const BvNetworkType bv_random_network = {
    "random", .defaults = {{"variables", "[height, u, v]"}, {"count", "500"}},
    .options = {&bv_network_count_options}, .create = create, .report = report};
