#include "cycle/region.h"

BvError *bv_region_check(const BvConfig *section, const BvBox *region, BvModel *model) {
    if (region->south > region->north)
        return bv_config_error(section, "region", "its south lies north of its north");
    if (!bv_config_find(section, "region.west") != !bv_config_find(section, "region.east"))
        return bv_config_error(section, "region", "needs both west and east, or neither");
    BvArena scratch = {0};
    BvLinear root;
    BvError *error = model->operations->energy_root(model, &scratch, region, ~0U, &root);
    return bv_error_context(bv_arena_finish(&scratch, error), "%s.region", bv_config_key(section));
}

double bv_region_share(const BvBox *region, const BvGrid *grid) {
    double share = 0;
    for (int row = 0; row < grid->rows; row++)
        for (int column = 0; column < grid->columns; column++)
            if (bv_box_holds(region, grid->latitudes[row], 360.0 * column / grid->columns))
                share += grid->weights[row] / grid->columns;
    return share;
}
