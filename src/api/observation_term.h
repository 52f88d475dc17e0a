/* The observations' part of an analysis, for any method: departures d, their whitening by R^-1/2,
 * the weights of variational quality control, and Jo. Vectors are in the order of the used
 * observer. Every rank computes the same bits, and no call is collective. */
#ifndef BV_API_OBSERVATION_TERM_H
#define BV_API_OBSERVATION_TERM_H

#include "api/observer.h"
#include "api/varqc.h"

typedef struct {
    const BvObservations *table;
    const BvObserver *used;
    size_t count;
    BvSourcedRow *rows;
    BvWhitening *whitening;
    BvTails *tails;     /* NULL if no source has VarQC */
    double *departures; /* d: observed minus guess */
    double *whitened;   /* R^-1/2 d */
    double *weights;    /* of the elements of `whitened`, from 0 to 1 */
    double *costs;      /* their shares of Jo */
    double jo;          /* half the squares of `whitened`, less in the tails under VarQC */
    BvLinear whiten;    /* R^-1/2 */
    BvLinear weight;    /* diag(weights)^1/2 R^-1/2, with the weights at the time of each call */
} BvObservationTerm;

/* The weights start at 1. `model` may be NULL. If `used` is NULL, the term has the table's used
 * rows, and the caller sets the departures. */
BV_CHECKED BvError *bv_observation_term_create(BvArena *arena, const BvErrorModel *model,
                                               const BvObservations *table, const BvObserver *used,
                                               BvObservationTerm **term);

/* Sets the departures from the observer's latest equivalents. The caller may then correct them. */
void bv_observation_term_depart(BvObservationTerm *term);

/* Brings `whitened`, `weights`, `costs` and `jo` up to date with the departures. A cost that is not
 * finite is an error that names the observation. */
BV_CHECKED BvError *bv_observation_term_weigh(BvObservationTerm *term);

/* Sets every weight to 1, until the next weighing. */
void bv_observation_term_trust(BvObservationTerm *term);

/* Sets the used rows' `weight`. */
void bv_observation_term_record(const BvObservationTerm *term);

#endif
