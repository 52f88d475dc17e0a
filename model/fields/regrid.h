/* Spectral interpolation from any global grid to a Gaussian one. No call here is collective.
 *
 * Each zonal wavenumber of a smooth field is a polynomial in sin(lat), times cos(lat) if it changes
 * sign across the pole: odd wavenumbers of a scalar, and even ones of a wind component. That
 * polynomial is evaluated on the new rows, so nothing that the source resolves is smoothed. */
#ifndef BV_MODEL_FIELDS_REGRID_H
#define BV_MODEL_FIELDS_REGRID_H

#include "api/fields.h"
#include "model/fields/global_grid.h"

/* The fewest Gaussian rows, an even number, on which a field interpolated from `rows` is analysed
 * to `truncation` with no aliasing. */
int bv_regrid_rows(int rows, int truncation);

/* Both fields are [row][column]. Zonal wavenumbers above `truncation` are dropped, unless the grids
 * are the same. */
BV_CHECKED BvError *bv_regrid(const BvGlobalGrid *from, const double *input, bool wind,
                              int truncation, const BvGrid *to, double *output);

#endif
