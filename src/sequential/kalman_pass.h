/* The extended Kalman filter's pass through one window, and the smoother's pass back.
 *
 * A stretch is the timeslots between two additions of model error. In it the modes only follow the
 * linear model, and the observations gather in one BvInformation on their weights. That is the
 * filter's covariance at every timeslot, in two factors, which are multiplied when the stretch
 * ends. Every function is collective. */
#ifndef BV_SEQUENTIAL_KALMAN_PASS_H
#define BV_SEQUENTIAL_KALMAN_PASS_H

#include "sequential/background.h"
#include "sequential/modes.h"

typedef struct {
    BvInformation information;
    BvRotation rotation; /* of the model error that opened it; the first has none */
} BvStretch;

typedef struct {
    /* Set by the caller. */
    BvBackground *background;
    const BvModes *initial; /* of the first guess */
    const BvModes *noise;   /* times `noise_factor`, added on arrival at every `span`th timeslot */
    double noise_factor;
    int span;
    bool smoother; /* `centre` and its error are to know the whole window */

    /* Set by bv_kalman_filter. */
    double **states; /* the analysis at each timeslot */
    double *centre;  /* at the analysis time */
    BvModes modes;   /* of the last state's error */
    BvModes *parts;  /* of the independent parts of the error of `centre` */
    size_t part_count;
    double misfit; /* the innovations' squares, weighted by their covariance */

    /* What the smoother needs. */
    BvLinear *steps, to_centre;
    double **increments;
    BvStretch *stretches;
} BvKalmanPass;

enum {
    BV_KALMAN_PROBES = 256
};

/* After bv_background_run: gives each row the error that the covariance has at its timeslot, if no
 * observation of the window is used. It is exact for up to BV_KALMAN_PROBES modes, and otherwise
 * estimated from so many sums of them. */
BV_CHECKED BvError *bv_kalman_background_errors(const BvKalmanPass *pass);

/* After bv_background_screen. */
BV_CHECKED BvError *bv_kalman_filter(BvKalmanPass *pass);

/* Turns the filter's `states` and `centre` into those of the Rauch-Tung-Striebel smoother. */
BV_CHECKED BvError *bv_kalman_smooth(BvKalmanPass *pass);

#endif
