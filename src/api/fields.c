#include "api/fields.h"

const BvFieldInfo *bv_field_info(BvField field) {
    static const BvFieldInfo fields[BV_FIELD_COUNT] = {
        [BV_FIELD_HEIGHT] = {"height", "m", "geopotential_height", "height of the free surface"},
        [BV_FIELD_U] = {"u", "m s-1", "eastward_wind", "eastward wind"},
        [BV_FIELD_V] = {"v", "m s-1", "northward_wind", "northward wind"},
        [BV_FIELD_VORTICITY] = {"vorticity", "s-1", "atmosphere_relative_vorticity",
                                "relative vorticity"},
        [BV_FIELD_DIVERGENCE] = {"divergence", "s-1", "divergence_of_wind", "divergence"},
        [BV_FIELD_X] = {"x", "1", NULL, "variable x"},
        [BV_FIELD_Y] = {"y", "1", NULL, "variable y"},
        [BV_FIELD_Z] = {"z", "1", NULL, "variable z"},
    };
    return &fields[field];
}
