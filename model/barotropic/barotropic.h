/* The barotropic model. docs/models.md has its equations. */
#ifndef BV_MODEL_BAROTROPIC_BAROTROPIC_H
#define BV_MODEL_BAROTROPIC_BAROTROPIC_H

#include "api/model.h"

extern const BvModelType bv_barotropic;

#endif
