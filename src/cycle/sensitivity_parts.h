/* The three parts of `barovar sensitivity`. Each computes its result, writes its files and, on rank
 * 0, prints a summary. Every call is collective. */
#ifndef BV_CYCLE_SENSITIVITY_PARTS_H
#define BV_CYCLE_SENSITIVITY_PARTS_H

#include "cycle/sensitivity_input.h"
#include "variational/singular.h"

#include <stdio.h>

typedef struct {
    const BvSensitivityInput *input;
    const char *folder;
    FILE *summary;
} BvSensitivityJob;

/* Removes what the parts have written before, so that the folder never mixes two calls. It is not
 * collective. */
BV_CHECKED BvError *bv_sensitivity_clear(BvArena *arena, const char *folder);

/* At the model's own resolution. `present` has a bit (1 << field) for each field of `truth`. */
BV_CHECKED BvError *bv_sensitivity_gradient(BvArena *arena, const BvSensitivityJob *job,
                                            const double *truth, unsigned present);

BV_CHECKED BvError *bv_sensitivity_vectors(BvArena *arena, const BvSensitivityJob *job,
                                           const BvLinearForecast *forecast);

BV_CHECKED BvError *bv_sensitivity_targeting(BvArena *arena, const BvSensitivityJob *job,
                                             const BvLinearForecast *forecast);

#endif
