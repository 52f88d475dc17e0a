#include "api/fields.h"

#include <stdio.h>

const BvFieldInfo *bv_field_info(BvField field) {
    static const BvFieldInfo fields[BV_FIELD_COUNT] = {
        [BV_FIELD_HEIGHT] = {"height", "m", "geopotential_height", "height of the free surface",
                             false},
        [BV_FIELD_U] = {"u", "m s-1", "eastward_wind", "eastward wind", false},
        [BV_FIELD_V] = {"v", "m s-1", "northward_wind", "northward wind", false},
        [BV_FIELD_VORTICITY] = {"vorticity", "s-1", "atmosphere_relative_vorticity",
                                "relative vorticity", true},
        [BV_FIELD_DIVERGENCE] = {"divergence", "s-1", "divergence_of_wind", "divergence", true},
        [BV_FIELD_X] = {"x", "1", NULL, "variable x", false},
        [BV_FIELD_Y] = {"y", "1", NULL, "variable y", false},
        [BV_FIELD_Z] = {"z", "1", NULL, "variable z", false},
    };
    return &fields[field];
}

BvFieldTitle bv_field_title(BvField field) {
    const BvFieldInfo *info = bv_field_info(field);
    BvFieldTitle title;
    if (field < BV_FLUID_FIELD_COUNT)
        (void)snprintf(title.text, sizeof title.text, "%s (%s)", info->name, info->units);
    else
        (void)snprintf(title.text, sizeof title.text, "%s", info->name);
    return title;
}
