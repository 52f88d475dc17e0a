/* The shallow-water model's gravity modes, as operators on its states. Each rank has the modes of
 * its own zonal wavenumbers, so the operators send no message. */
#ifndef BV_MODEL_SHALLOW_WATER_NORMAL_MODES_H
#define BV_MODEL_SHALLOW_WATER_NORMAL_MODES_H

#include "api/fast_modes.h"

/* See BvModelOperations. */
BV_CHECKED BvError *bv_shallow_water_fast_modes(BvModel *model, BvArena *arena, BvDuration cutoff,
                                                const double *state, BvFastModes *modes);

#endif
