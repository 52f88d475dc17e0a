#include "obs/operators/operators.h"

/* Tables are sorted in this order, and so are sums over them: add new operators at the end. */
const BvObservationOperator *const bv_operators[] = {
    &bv_height_operator,
    &bv_u_operator,
    &bv_v_operator,
    &bv_wind_speed_operator,
    &bv_los_wind_operator,
    &bv_path_height_operator,
    &bv_radiance_operator,
    &bv_x_operator,
    &bv_y_operator,
    &bv_z_operator,
    NULL,
};
