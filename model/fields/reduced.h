/* Reduced grids, whose rows have fewer points towards the poles. */
#ifndef BV_MODEL_FIELDS_REDUCED_H
#define BV_MODEL_FIELDS_REDUCED_H

#include "model/fields/records.h"

/* Puts a reduced record on rows of one length, by each row's Fourier series. Zonal wavenumbers up
 * to `truncation` are kept exactly, and the others are dropped. Holes are refused. */
BV_CHECKED BvError *bv_reduced_to_full(BvArena *arena, int truncation, BvRecord *record);

#endif
