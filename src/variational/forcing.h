/* The square root of the covariance of a forcing that is constant within sub-windows, and
 * independent between them. */
#ifndef BV_VARIATIONAL_FORCING_H
#define BV_VARIATIONAL_FORCING_H

#include "api/covariance.h"

typedef struct {
    const BvCovariance *covariance;
    double factor; /* turns its square root into that of one timeslot interval's forcing */
    int slots;
    int span; /* the intervals in a sub-window; the last may have fewer */
} BvForcingShape;

/* From a control vector to the state that is added on arrival at each timeslot, end to end; the
 * first is zero. The sub-windows alternate in the control vector, so that of a lower resolution is
 * still the start of that of a higher one. Collective. */
BV_CHECKED BvError *bv_forcing_root(BvArena *arena, const BvForcingShape *shape, BvModel *model,
                                    BvLinear *root);

#endif
