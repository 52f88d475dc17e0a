/* The work on the grid, compiled again in single precision. */
#include <stdint.h>

typedef float Real;
typedef int32_t Flags;
#include "model/barotropic/rows.h"

const BvRows bv_barotropic_single_rows = {nonlinear_rows, tangent_rows, adjoint_rows};
