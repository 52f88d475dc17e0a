/* What an analysis has to tell beyond its states and its summary. */
#ifndef BV_API_FINDINGS_H
#define BV_API_FINDINGS_H

#include "api/fields.h"
#include "api/linear.h"
#include "api/members.h"

#include <stdbool.h>

typedef struct {
    const char *name; /* lower case, with underscores; it outlives the findings */
    double value;
} BvFigure;

/* Of the analysis, at its time. */
typedef struct {
    BvFields standard_errors;
    BvLinear root;           /* S, to a state, with the error covariance S S' */
    double condition_number; /* of the Hessian; 0 if the method has none */
} BvUncertainty;

/* The members at the analysis time. */
typedef struct {
    BvMembers analysis;
    BvMembers background;     /* its count is 0 if the method has none */
    struct BvEnsemble *owner; /* which can integrate them: see ensemble/ensemble.h */
} BvEnsembleFindings;

/* The arrays are in the arena that the method was given. */
typedef struct {
    BvArena *arena;
    BvFigure *figures; /* the cycle writes them to figures.csv */
    size_t figure_count, figure_capacity;
    /* NULL, or the analysis at each timeslot, if the model alone does not lead along it. */
    double *const *states;
    const BvUncertainty *uncertainty; /* NULL, unless it was estimated */
    const double *model_error;        /* NULL, or a state: what is added to the model in an hour */
    bool forces_forecast;             /* the model error goes on after the window */
    const BvEnsembleFindings *ensemble; /* NULL, unless the method has one */
} BvFindings;

/* Does nothing if `findings` is NULL. */
BV_CHECKED BvError *bv_findings_add(BvFindings *findings, const char *name, double value);
/* Adds the root mean square of each field of `uncertainty`, as `height_standard_error` and so on.
 */
BV_CHECKED BvError *bv_findings_add_standard_errors(BvFindings *findings);

#endif
