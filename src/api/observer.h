/* H for one window: the equivalents of a set of observations, timeslot by timeslot, and the
 * tangent-linear and adjoint of that. Observation vectors are replicated. */
#ifndef BV_API_OBSERVER_H
#define BV_API_OBSERVER_H

#include "api/covariance.h"
#include "api/observation.h"
#include "api/window.h"

typedef struct BvObserver BvObserver;

/* Whether `model` has every field that an operator samples. */
bool bv_can_observe(const BvObservationOperator *kind, const BvModel *model);

/* Takes every row of `table` that has a valid place and geometry and a time in the window, whatever
 * its fate, and makes `model`'s samplers. The table is sorted by time and outlives the observer.
 * The rows keep their order, so each timeslot is one range of the observation vector. Collective.
 */
BV_CHECKED BvError *bv_observer_create(BvArena *arena, BvObservations *table,
                                       const BvWindow *window, BvModel *model,
                                       BvObserver **observer);

/* The part of `all` whose fate is now BV_FATE_USED. It shares `all`'s linearisation, present and
 * future, and serves only the calls below that take a const observer. */
BV_CHECKED BvError *bv_observer_used(BvArena *arena, const BvObserver *all, BvObserver **used);

size_t bv_observer_count(const BvObserver *observer);
BvObservation *bv_observer_row(const BvObserver *observer, size_t index);
/* Timeslot `slot` is the elements from bv_observer_slot_start(slot) up to that of slot + 1. */
size_t bv_observer_slot_start(const BvObserver *observer, int slot);

/* Applies the nonlinear operators of one timeslot to `state`, and linearises them there.
 * Collective. */
BV_CHECKED BvError *bv_observer_observe(BvObserver *observer, int slot, const double *state);
/* The whole observation vector of equivalents, each from the latest call for its timeslot. */
void bv_observer_equivalents(const BvObserver *observer, double *equivalents);
/* One element's samples and their latest values. It returns their number. */
size_t bv_observer_samples(const BvObserver *observer, size_t index, const BvSample **samples,
                           const double **values);

/* The linearised H from an increment of `model`, at any resolution, to the observations of
 * timeslots `first` to `last`, inclusive. It follows later linearisations. Collective. */
BV_CHECKED BvError *bv_observer_tangent(const BvObserver *observer, BvArena *arena, BvModel *model,
                                        int first, int last, BvLinear *tangent);

/* Sets each row's `background` to its latest equivalent, and `background_error` from `covariance`.
 * Samples of one field count as fully correlated, and different fields as independent. */
void bv_observer_record_background(const BvObserver *observer, const BvCovariance *covariance);
void bv_observer_record_analysis(const BvObserver *observer);

#endif
