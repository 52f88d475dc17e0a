/* The plan of an interpolation from the Gaussian grid: Lagrange polynomials through BV_STENCIL
 * rows and columns.
 *
 * Rows are taken along the whole meridian circle. A "line" is a row of that circle: lines 0 to
 * rows - 1 are the grid's, and those before and after lie beyond a pole, half a turn away. A
 * sample's value is the sum of one term a line, from north to south, which gives the same bits
 * whichever ranks own the lines.
 *
 * A point of a line holds BV_LANES fields side by side, which make a "layer". Samples of one place
 * that follow each other, such as a report's height and wind, then share one stencil. */
#ifndef BV_MODEL_SPHERE_STENCILS_H
#define BV_MODEL_SPHERE_STENCILS_H

#include "api/model.h"
#include "model/sphere/sphere.h"

enum {
    BV_STENCIL = 6,
    BV_STENCIL_REACH = BV_STENCIL / 2, /* lines beyond each pole */
    BV_STENCILS_AHEAD = 16,            /* spare ones follow the last, so that loops can prefetch */
    BV_LANES = 4,                      /* field f is lane f % BV_LANES of layer f / BV_LANES */
    BV_LAYERS = (BV_FLUID_FIELD_COUNT + BV_LANES - 1) / BV_LANES,
    BV_BAND_SHARED = -1
};

typedef struct {
    double along[BV_STENCIL];  /* weights of the columns */
    double across[BV_STENCIL]; /* weights of the lines */
    int column;                /* the first; the others follow to the east */
} BvStencil;

/* The samples of one layer between lines b - 1 and b, for b = 0..rows. They share their lines,
 * the first of which is b - BV_STENCIL_REACH. */
typedef struct {
    BvStencil *stencils; /* NULL unless this rank owns one of the lines */
    int *samples;        /* indices in the caller's order */
    int *lanes; /* of each sample: BV_LANES times its stencil's index, plus its field's lane */
    int count, places;         /* samples, and stencils */
    int owner;                 /* of all its lines, or BV_BAND_SHARED */
    double *terms[BV_STENCIL]; /* `count` for each line, in the message; NULL unless shared */
    double *sums;              /* `count`, in the message; NULL if shared */
} BvBand;

typedef struct {
    BvBand *bands[BV_LAYERS]; /* rows + 1 of each; NULL for a layer without samples */
    bool sampled[BV_FLUID_FIELD_COUNT];
    int most_places; /* in one band */
    /* What the ranks tell each other: rank r writes sizes[r] numbers from starts[r]. */
    double *message;
    int *sizes, *starts;
} BvStencils;

BV_CHECKED BvError *bv_stencils_create(BvArena *arena, const BvSphere *sphere, size_t count,
                                       const BvSample *samples, BvStencils *stencils);

typedef struct {
    int pair;
    int south;   /* 0 or 1 */
    bool turned; /* lies beyond a pole */
} BvLine;

BvLine bv_stencil_line(const BvSphere *sphere, int line);

#endif
