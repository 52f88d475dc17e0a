/* Which observations optimal interpolation takes for which places. Places are grouped in boxes that
 * share one selection, and so one factorisation. The boxes are dealt out to the ranks. */
#ifndef BV_SEQUENTIAL_SELECTION_H
#define BV_SEQUENTIAL_SELECTION_H

#include "sequential/interpolator.h"

typedef enum {
    BV_SELECT_BOX,
    BV_SELECT_POINT, /* each place is a box */
    BV_SELECT_ALL    /* each rank has one box, with every observation */
} BvSelectionKind;

/* A box takes the `most` observations nearest to its centre, of those that may lie within `radius`
 * of one of its places. It is halved while they end less than twice as far out as its places. */
typedef struct {
    int kind;                /* a BvSelectionKind */
    double radius, box_size; /* m */
    int most;
} BvSelectionRule;

/* This rank's boxes. Box b has the places from starts[b] up to starts[b + 1]. */
typedef struct {
    BvSelectionRule rule;
    const BvPoints *points;
    size_t count;
    size_t *starts, *places;
} BvBoxes;

/* `points` outlive the boxes. */
BV_CHECKED BvError *bv_boxes_create(BvArena *arena, const BvTeam *team, const BvPoints *points,
                                    BvSelectionRule rule, BvBoxes *boxes);

/* Sets the boxes' places in the point vector `increment`. Not collective. */
BV_CHECKED BvError *bv_boxes_interpolate(const BvBoxes *boxes, const BvBackground *background,
                                         BvInterpolator *interpolator, double *increment);

#endif
