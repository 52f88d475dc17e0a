#include "api/observation.h"

#include <math.h>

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
