/* What an error covariance must offer: its square root U, with B = U U'.
 *
 * The control vector v, with increment U v, is replicated and ordered from large scales to small.
 * The control vector of a lower resolution is therefore the start of that of a higher one, and
 * means the same increment there. */
#ifndef BV_API_COVARIANCE_H
#define BV_API_COVARIANCE_H

#include "api/model.h"

struct BvCovariance {
    /* U for `model`, which is the model that made this covariance or another resolution of it.
     * Collective. */
    BvError *(*square_root)(const BvCovariance *covariance, BvArena *arena, BvModel *model,
                            BvLinear *root);

    /* The standard deviation of one sample's error, in the field's unit. Cheap, and the same on
     * every rank. */
    double (*standard_deviation)(const BvCovariance *covariance, BvSample sample);

    void *data;
};

#endif
