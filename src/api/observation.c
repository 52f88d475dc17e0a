#include "api/observation.h"

#include <math.h>
#include <string.h>

const char *bv_fate_name(BvFate fate) {
    static const char *const names[BV_FATE_COUNT] = {
        [BV_FATE_USED] = "used",
        [BV_FATE_PASSIVE] = "passive",
        [BV_FATE_BAD_POSITION] = "bad_position",
        [BV_FATE_BAD_TIME] = "bad_time",
        [BV_FATE_BAD_VALUE] = "bad_value",
        [BV_FATE_BAD_ERROR] = "bad_error",
        [BV_FATE_DUPLICATE] = "duplicate",
        [BV_FATE_BACKGROUND_CHECK] = "background_check",
        [BV_FATE_BLACKLISTED] = "blacklisted",
        [BV_FATE_THINNED] = "thinned",
        [BV_FATE_SUPEROBBED] = "superobbed",
        [BV_FATE_BUDDY_CHECK] = "buddy_check",
    };
    return (unsigned)fate < BV_FATE_COUNT ? names[fate] : "unknown";
}

bool bv_place_is_valid(double latitude, double longitude) {
    return fabs(latitude) <= 90 && fabs(longitude) <= 360;
}

bool bv_geometry_is_valid(const BvObservationOperator *kind, const BvObservation *row) {
    for (int k = 0; k < BV_OBSERVATION_PARAMETERS; k++) {
        const double *valid = kind->parameter_ranges[k].valid;
        if (kind->parameters[k] &&
            !(row->parameters[k] >= valid[0] && row->parameters[k] <= valid[1]))
            return false;
    }
    return true;
}

void bv_geometry_draw(const BvObservationOperator *kind, BvRandom stream, uint64_t key,
                      BvObservation *row) {
    key = bv_hash(key, kind->name, strlen(kind->name) + 1);
    for (int k = 0; k < BV_OBSERVATION_PARAMETERS; k++) {
        const char *name = kind->parameters[k];
        if (!name || !isnan(row->parameters[k]))
            continue;
        const double *typical = kind->parameter_ranges[k].typical;
        double part = bv_random_uniform(stream, bv_hash(key, name, strlen(name)));
        row->parameters[k] = typical[0] + part * (typical[1] - typical[0]);
    }
}
