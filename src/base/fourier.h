/* FFTW plans that give the same bits on every rank and in every run.
 *
 * Measured plans are up to twice as fast as estimated ones, but a new measurement may choose
 * another plan, which rounds differently. So a choice, once made, is kept as FFTW wisdom. The first
 * of these that knows a length decides: wisdom already adopted, the wisdom built into barovar (for
 * Debian's FFTW 3.3.10 on x86-64), and the user's cache, which gains what it lacks. Where the cache
 * cannot be written, plans are estimated. */
#ifndef BV_BASE_FOURIER_H
#define BV_BASE_FOURIER_H

#include "base/arena.h"
#include "base/team.h"

typedef enum {
    BV_PRECISION_DOUBLE,
    BV_PRECISION_SINGLE
} BvPrecision;

typedef struct BvFourier BvFourier;

/* Plans unnormalised complex transforms of `length`. Collective. */
BV_CHECKED BvError *bv_fourier_create(BvArena *arena, const BvTeam *team, int length,
                                      BvPrecision precision, BvFourier **fourier);

/* The arrays are distinct and aligned to 64 bytes. The input is left as it was. */
void bv_fourier_forward(const BvFourier *fourier, void *grid, void *spectrum);
void bv_fourier_backward(const BvFourier *fourier, void *spectrum, void *grid);

/* This process's wisdom, for a run to keep, so that it resumes with the same plans elsewhere. */
BV_CHECKED BvError *bv_fourier_wisdom(BvArena *arena, const char **wisdom);
/* Takes such wisdom, on rank 0, before any plan is made. False if another FFTW build made it. */
bool bv_fourier_adopt_wisdom(const char *wisdom);

#endif
