/* The shallow-water model. docs/models.md has its equations. */
#ifndef BV_MODEL_SHALLOW_WATER_SHALLOW_WATER_H
#define BV_MODEL_SHALLOW_WATER_SHALLOW_WATER_H

#include "api/model.h"

extern const BvModelType bv_shallow_water;

#endif
