/* Steps along great circles, for operators that look beyond their own place. */
#ifndef BV_OBS_OPERATORS_GREAT_CIRCLE_H
#define BV_OBS_OPERATORS_GREAT_CIRCLE_H

#include "api/model.h"

/* `start` moved by `distance` metres, which may be negative, towards `azimuth` degrees clockwise
 * from north. At a pole, north is the way onward along the meridian of `start`. */
BvSample bv_great_circle_step(BvSample start, double azimuth, double distance);

#endif
