/* Sums over nearby observations, weighted by distance alone: the core of successive correction and
 * nudging. Such weights suit only direct observations, which are the value of one field at one
 * place. A wind component counts as a vector, which is carried along the great circle. */
#ifndef BV_SEQUENTIAL_SPREADING_H
#define BV_SEQUENTIAL_SPREADING_H

#include "sequential/local.h"

typedef struct {
    double (*shape)(double ratio); /* of distance to radius; 1 at 0, and not asked beyond 1 */
    double radius;                 /* m */
    /* The most observations of a field in one sum. Where there are more within the radius, it
     * shrinks to 5/4 of the distance of the last that counts. */
    int most;
} BvKernel;

/* Gaspari and Cohn's, which is a correlation function and ends at the radius. */
double bv_compact_shape(double ratio);

/* The used rows of a window. */
typedef struct {
    const BvTeam *team;
    size_t count;
    BvSample *samples;
    BvFrame *frames;
    BvLinear sampler; /* from a state to the rows' values */
} BvDirectRows;

/* In place of bv_background_screen: makes indirect observations passive first. It says so once for
 * each variable, and once that error correlations are not used; `told` starts at 0 and remembers.
 * Collective. */
BV_CHECKED BvError *bv_direct_screen(BvBackground *background, const char *method, uint64_t *told,
                                     BvAnalysisSummary *summary, BvDirectRows *rows);

/* `sums` gets the sum of weight times `amounts`, and `totals` that of weight times `masses`. Rows
 * without mass are left out. The total of a wind is that along its best observed direction, which
 * is the plain sum over reports if each has both components. */
typedef struct {
    BvKernel kernel;
    const double *amounts, *masses; /* one for each row */
    double *sums, *totals;          /* out */
} BvSpreading;

/* To a point vector, and to the rows themselves. Places are dealt out to the ranks. Collective. */
BV_CHECKED BvError *bv_spread_to_points(const BvDirectRows *rows, const BvPoints *points,
                                        const BvSpreading *spreading);
BV_CHECKED BvError *bv_spread_to_rows(const BvDirectRows *rows, const BvSpreading *spreading);

#endif
