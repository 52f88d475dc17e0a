/* The opening and closing steps of every method that minimises nothing. In this order:
 *
 *     bv_background_open
 *     bv_background_run      or, from an ensemble, bv_background_set
 *     bv_background_screen   then the method analyses `innovations`
 *     bv_background_add      or, with states of its own, bv_background_close
 *
 * Bias coefficients are applied as they stand, and fitted afterwards to the departures from the
 * analysis. Variational quality control weighs each row once, by its innovation in units of the
 * spread that the row's error and the background's give it together. Every call is collective. */
#ifndef BV_SEQUENTIAL_BACKGROUND_H
#define BV_SEQUENTIAL_BACKGROUND_H

#include "api/correction.h"
#include "api/method.h"
#include "api/observation_term.h"
#include "variational/window_run.h"

/* The state that an observation is compared with. */
typedef enum {
    BV_COMPARE_AT_CENTRE,  /* as in 3D-Var */
    BV_COMPARE_AT_TIMESLOT /* as in FGAT */
} BvCompareAt;

/* It must not move once it is open. */
typedef struct {
    BvArena *arena;
    BvModel *model;
    BvAnalysisTask *task;
    BvObserver *all; /* every row that has an equivalent, whatever its fate */

    /* Set by bv_background_run and bv_background_hold. */
    BvWindowRun trajectory;
    BvCompareAt compare_at;

    /* Set by bv_background_screen. The arrays have one element for each used row. */
    BvObserver *used;
    size_t count;
    size_t *elements; /* where each lies in a vector of `all` */
    /* `departures` is d, corrected for bias. `weight` is W^1/2 R^-1/2, with the weights W of
     * quality control: what it is applied to has independent errors of variance 1. */
    BvObservationTerm *term;
    double *innovations; /* `term->weight` of d */
    BvCorrection correction;
} BvBackground;

BV_CHECKED BvError *bv_background_open(BvArena *arena, BvModel *model, BvAnalysisTask *task,
                                       BvBackground *background);

/* Runs the task's first guess through the window, sets the task's `background`, and records the
 * equivalents, with their errors from `covariance`. `all` is then linearised about them. */
BV_CHECKED BvError *bv_background_run(BvBackground *background, const BvCovariance *covariance,
                                      BvCompareAt compare_at);

/* The same for a `state` that holds through the window, in place of the first guess's run. */
BV_CHECKED BvError *bv_background_hold(BvBackground *background, const BvCovariance *covariance,
                                       const double *state);

/* Records equivalents and their standard deviations, such as an ensemble's mean and spread. Both
 * are vectors of `all`, without bias; NULL `spreads` keep the rows' `background_error`. The caller
 * sets the task's `background`. */
void bv_background_set(BvBackground *background, const double *equivalents, const double *spreads);

/* Corrects biases, has the task screen the rows, and weighs those that are left. `summary` is then
 * that of an analysis that changes nothing. */
BV_CHECKED BvError *bv_background_screen(BvBackground *background, BvAnalysisSummary *summary);

/* Records the analysis's `equivalents`, a vector of `all` without bias, or if NULL the latest of
 * `all` itself. It updates the bias coefficients and sets the summary's `jo_final`. Its `jb` is
 * (d - a)' R^-1 a / 2 for the departures a from the analysis, which is the Jb of an optimal one,
 * and at least 0. The caller sets the task's `analysis` and `next_guess`. */
BV_CHECKED BvError *bv_background_close(BvBackground *background, const double *equivalents,
                                        BvAnalysisSummary *summary);

/* After a run or a hold: adds `increment` at the window's centre, sets the task's `analysis` and
 * `next_guess`, and closes. With no row in use, `increment` is not read. */
BV_CHECKED BvError *bv_background_add(BvBackground *background, const double *increment,
                                      BvAnalysisSummary *summary);

#endif
