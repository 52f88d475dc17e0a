/* G of 4D-Var: one run of the tangent-linear model through the window, observed on the way. */
#ifndef BV_VARIATIONAL_SWEEP_H
#define BV_VARIATIONAL_SWEEP_H

#include "api/observer.h"

typedef struct {
    BvModel *model;
    const BvObserver *observer;
    int slots;
    /* From each timeslot to the next, as far as the run goes. NULL: every timeslot sees the initial
     * increment and its own forcing. */
    const BvLinear *steps;
    bool forced; /* the input goes on with a state to add at each timeslot */
    size_t sum_count;
    const double *const *sums; /* a weight for each timeslot; the output goes on with each sum */
} BvSweepSetup;

/* From an increment of the model at the window's start to the observation vector. Without sums,
 * the run ends at the last timeslot that has observations. Collective. */
BV_CHECKED BvError *bv_sweep_create(BvArena *arena, const BvSweepSetup *setup, BvLinear *sweep);

int bv_sweep_last_observed(const BvObserver *observer);

/* This rank's parts of `count` states, end to end. Only its size has a meaning: it has no global
 * order, and so no dot product. */
BvSpace bv_space_of_states(const BvModel *model, int count);

#endif
