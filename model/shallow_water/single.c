/* The work on the grid, compiled again in single precision. */
#include <stdint.h>

typedef float Real;
typedef int32_t Flags;
#include "model/shallow_water/rows.h"

const BvRows bv_shallow_water_single_rows = {nonlinear_rows, tangent_rows, adjoint_rows};
