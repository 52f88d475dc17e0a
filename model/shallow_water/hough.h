/* Hough modes: the free oscillations of a resting fluid on the rotating sphere, for one zonal
 * wavenumber m and one symmetry about the equator.
 *
 * With s = a / sqrt(n (n + 1)), the unknowns of degree n >= 1 are s vorticity, -i s divergence and
 * sqrt(g / H) height. Their squares add up to twice the energy, and they obey dy/dt = -i A y with a
 * real symmetric A. Its eigenvalues are the frequencies, and its eigenvectors the modes. */
#ifndef BV_MODEL_SHALLOW_WATER_HOUGH_H
#define BV_MODEL_SHALLOW_WATER_HOUGH_H

#include "base/arena.h"

#include <stdbool.h>

typedef struct {
    int field; /* BV_STATE_VORTICITY, BV_STATE_HEIGHT or BV_STATE_DIVERGENCE */
    int degree;
    double scale; /* from the spectral coefficient to the unknown, but for the factor -i */
} BvHoughUnknown;

/* The modes ascend in frequency: `gravity_count` westward gravity modes, the Rossby modes with the
 * mixed one, and as many eastward gravity modes, of which Kelvin's is the first. */
typedef struct {
    size_t size, gravity_count;
    BvHoughUnknown *unknowns;
    double *frequencies; /* 1/s; positive eastward */
    double *vectors;     /* [mode][unknown], orthonormal */
} BvHoughModes;

/* `symmetric` is said of the height. `depth` is in m. There may be no mode at all. */
BV_CHECKED BvError *bv_hough_modes(BvArena *arena, int truncation, int order, bool symmetric,
                                   double depth, BvHoughModes *modes);

#endif
