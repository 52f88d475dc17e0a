/* The tables from which the kernels make Legendre functions as they go.
 *
 * For one order m, let q(l) = P(m + 2l + 1) / x, with x = sin(lat). The odd functions are x q(l),
 * and the even ones are P(m + 2l) = eps(m+2l+1) q(l) + eps(m+2l) q(l-1), so one sequence serves
 * both. Scaled as q(l) = scale(l) p(l), it advances two degrees in two multiply-adds
 * (Ishioka 2018):
 *
 *     p(l+1) = (slope(l) x^2 + offset(l)) p(l) - p(l-1)
 *
 * Latitudes are taken in tiles of eight. Towards the poles the first terms of a high order are
 * negligible, so each tile starts at its first term that is not, or is skipped. */
#ifndef BV_MODEL_SPHERE_LEGENDRE_H
#define BV_MODEL_SPHERE_LEGENDRE_H

#include "model/sphere/sphere.h"

enum {
    BV_TILE = 8,
    BV_SERIES_SPARE = 16,  /* degrees that whole vectors may run past the last */
    BV_RECURRENCE_LEAD = 4 /* steps that the recurrence may run past the last term */
};

typedef struct {
    double slope, offset;
} BvRecurrenceStep;

/* What turns the coefficients c(n) into those of p(l): for the even part,
 * even c(m+2l) + next_even c(m+2l+2), and for the odd part, odd c(m+2l+1). */
typedef struct {
    double even, next_even, odd, zero; /* the last fills a vector */
} BvTermWeights;

/* U(n) gets below psi(n-1) + above psi(n+1): the derivative by latitude. */
typedef struct {
    double below, above;
} BvDerivativeWeights;

typedef struct {
    double previous[BV_TILE], current[BV_TILE]; /* p(first - 1) and p(first) */
    int first;
    size_t place; /* of the first term, among the terms of all orders and tiles of this rank */
} BvTileStart;

typedef struct {
    int order;
    int terms; /* values of l; they reach degree T + 1, which winds need */
    BvRecurrenceStep *steps;
    BvTermWeights *weights;
    BvDerivativeWeights *derivative; /* by n - m, from -1 to T + 1 - m */
    BvTileStart *starts;             /* by tile */
} BvOrderTable;

typedef struct {
    int tiles;
    double *squared_sines; /* by pair, padded to whole tiles */
    int *order_limit;      /* by tile: orders from this one up are negligible there */
    size_t tile_terms;     /* in all orders and tiles of this rank */
    BvOrderTable *orders;  /* of this rank */
} BvLegendre;

/* Terms below `negligible` are dropped. Collective. */
BV_CHECKED BvError *bv_legendre_create(BvArena *arena, const BvSphere *sphere, double negligible,
                                       BvLegendre *legendre);

#endif
