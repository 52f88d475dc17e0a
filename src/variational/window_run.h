/* The nonlinear model's path through a window, and the tangent-linear model along it. */
#ifndef BV_VARIATIONAL_WINDOW_RUN_H
#define BV_VARIATIONAL_WINDOW_RUN_H

#include "api/model.h"
#include "api/window.h"

typedef struct {
    BvModel *model;
    BvWindow window;
    double **states; /* at each timeslot */
    double *centre;  /* at the analysis time, which may lie between two timeslots */
    /* NULL, or what changes the state on its arrival at each timeslot, the first too. */
    BvError *(*force)(void *context, int slot, double *state);
    void *context;
} BvWindowRun;

BV_CHECKED BvError *bv_window_run_create(BvArena *arena, BvModel *model, const BvWindow *window,
                                         BvWindowRun *trajectory);

/* Integrates `state` from `time`, the window's start or centre, to the window's end. Earlier states
 * stay as they were. Collective. */
BV_CHECKED BvError *bv_window_run_from(BvWindowRun *trajectory, BvTime time, const double *state);

/* The tangent-linear form of `model`, which may have a lower resolution, for the first `count`
 * intervals: `steps[i]` leads from timeslot i to the next. Each interval starts afresh from the
 * truncated trajectory, so the two resolutions cannot drift apart. Collective. */
BV_CHECKED BvError *bv_window_run_linearise(const BvWindowRun *trajectory, BvArena *arena,
                                            BvModel *model, int count, BvLinear **steps);

#endif
