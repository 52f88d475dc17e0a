/* A model's fast normal modes, and what is built on them: nonlinear normal-mode initialisation and
 * a measure of gravity-wave noise. Every call is collective. */
#ifndef BV_API_FAST_MODES_H
#define BV_API_FAST_MODES_H

#include "api/model.h"

/* With dx/dt = L x + N(x), where L is the model linearised about rest, P picks the gravity modes
 * of L that have a period below the cut-off. The modes are orthonormal in energy. Outputs must not
 * overlap inputs. */
struct BvFastModes {
    BvModel *model;
    BvLinear projection; /* P */
    BvLinear inverse;    /* L^-1 P */
    /* dx/dt, with every term of the model. */
    BvError *(*tendency)(BvModel *model, const double *state, double *tendency);
};

typedef struct {
    BvDuration cutoff;
    int iterations;
} BvInitialisation;

/* `cutoff` and `iterations`, in that order, which are read into a BvInitialisation. */
extern const BvOptionTable bv_initialisation_options;

/* Refuses `key` of `config` if `model` has no fast modes. Not collective. */
BV_CHECKED BvError *bv_fast_modes_require(BvModel *model, const BvConfig *config, const char *key);

/* Machenhauer's iteration. It moves the fast modes of `state` until their tendency is that of
 * `reference`, or zero if that is NULL. The slow modes stay. A step that does not lower the energy
 * of the remaining tendency is not taken, and ends the iteration. */
BV_CHECKED BvError *bv_initialise(BvModel *model, BvInitialisation settings,
                                  const double *reference, double *state);

/* The global mean of the absolute height tendency in the fast modes, in m/s. */
BV_CHECKED BvError *bv_fast_noise(BvModel *model, BvDuration cutoff, const double *state,
                                  double *noise);

#endif
