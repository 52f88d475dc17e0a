/* The built-in observation operators. */
#ifndef BV_OBS_OPERATORS_OPERATORS_H
#define BV_OBS_OPERATORS_OPERATORS_H

#include "api/observation.h"

/* Ends with NULL. */
extern const BvObservationOperator *const bv_operators[];

extern const BvObservationOperator bv_height_operator, bv_u_operator, bv_v_operator;
extern const BvObservationOperator bv_wind_speed_operator, bv_los_wind_operator;
extern const BvObservationOperator bv_path_height_operator, bv_radiance_operator;
extern const BvObservationOperator bv_x_operator, bv_y_operator, bv_z_operator;

/* Whether it observes x, y or z, which no model on the sphere has. */
bool bv_is_lorenz_operator(const BvObservationOperator *kind);

#endif
