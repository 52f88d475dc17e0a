/* Spherical harmonics of whole fields, on one rank: forecasts are read back there, as grids. No
 * call is collective. */
#ifndef BV_VERIFY_HARMONICS_H
#define BV_VERIFY_HARMONICS_H

#include "api/model.h"
#include "cycle/table_file.h"
#include "verify/scores.h"

/* The first line of spectra.csv, without its line end. */
#define BV_SPECTRA_HEADER "time,lead_hours,variable,wavenumber,last_wavenumber,error,reference"

typedef struct BvHarmonics BvHarmonics;

/* For fields on the grid of `model`. `*harmonics` is NULL if that is no spectral model. */
BV_CHECKED BvError *bv_harmonics_create(BvArena *arena, const BvModel *model,
                                        BvHarmonics **harmonics);

/* The model's own interpolation to `samples`, for bv_harmonics_sample. */
BV_CHECKED BvError *bv_harmonics_sampler(BvHarmonics *harmonics, BvArena *arena, size_t count,
                                         const BvSample *samples, BvLinear *sampler);
BV_CHECKED BvError *bv_harmonics_sample(BvHarmonics *harmonics, const BvLinear *sampler,
                                        const BvFields *fields, double *values);

/* Adds the rows of spectra.csv for the variables that the reference has. */
BV_CHECKED BvError *bv_harmonics_print_spectra(BvHarmonics *harmonics,
                                               const BvComparison *comparison, BvTableFile *table);

#endif
