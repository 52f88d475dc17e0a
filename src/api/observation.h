/* Observations, and what an observation operator must offer.
 *
 * The table of a window is replicated and in one canonical order, so that no decision or sum
 * depends on file order or rank count. Only the costly part, interpolation, is distributed. */
#ifndef BV_API_OBSERVATION_H
#define BV_API_OBSERVATION_H

#include "api/model.h"

#include <stdint.h>

/* What became of an observation. Files store these numbers: add new ones at the end only. */
typedef enum {
    BV_FATE_USED,
    BV_FATE_PASSIVE,
    BV_FATE_BAD_POSITION,
    BV_FATE_BAD_TIME,
    BV_FATE_BAD_VALUE,
    BV_FATE_BAD_ERROR,
    BV_FATE_DUPLICATE,
    BV_FATE_BACKGROUND_CHECK,
    BV_FATE_BLACKLISTED,
    BV_FATE_THINNED,
    BV_FATE_SUPEROBBED, /* merged into another row */
    BV_FATE_BUDDY_CHECK,
    BV_FATE_COUNT
} BvFate;

const char *bv_fate_name(BvFate fate); /* "used", "background_check" */

enum {
    BV_OBSERVATION_PARAMETERS = 2
};

/* Plain data, so that tables can be sorted and broadcast. An unknown number is NaN. */
typedef struct {
    BvTime time;
    double latitude, longitude; /* degrees */
    double value;
    double error;                                 /* standard deviation */
    double parameters[BV_OBSERVATION_PARAMETERS]; /* geometry; the operator names them */
    int variable;                                 /* index into the table's operators */
    uint32_t station, source;                     /* offsets into the table's text */
    BvFate fate;
    double background, analysis; /* model equivalents */
    double background_error;     /* standard deviation of `background` */
    double bias;                 /* the correction that `analysis` includes */
    double weight;               /* final, by variational quality control: 1 is full */
} BvObservation;

/* Latitude within 90 degrees of the equator, and longitude within one turn of Greenwich. */
bool bv_place_is_valid(double latitude, double longitude);

enum {
    BV_OPERATOR_MAX_SAMPLES = 32
};

/* An observation operator is a function of a few samples of the model. Its tangent-linear form is
 * the dot product with `gradient`, and its adjoint the multiple of it. */
typedef struct {
    const char *name; /* the `variable` of observation files */
    const char *units;
    double default_error;    /* where neither file nor configuration gives one */
    double minimum, maximum; /* of values that can be physical */
    const char *parameters[BV_OBSERVATION_PARAMETERS]; /* names; NULL for an unused one */
    struct {
        double valid[2];   /* least and greatest */
        double typical[2]; /* what simulated observations are drawn from */
    } parameter_ranges[BV_OBSERVATION_PARAMETERS];

    /* Fills `samples` and returns their number, at most BV_OPERATOR_MAX_SAMPLES. */
    int (*locate)(const BvObservation *observation, BvSample *samples);
    /* The model equivalent, from the samples' `values`, and its derivative by each of them. */
    double (*evaluate)(const BvObservation *observation, const double *values, double *gradient);
} BvObservationOperator;

/* Whether each parameter that `kind` needs is there, and in its valid range. */
bool bv_geometry_is_valid(const BvObservationOperator *kind, const BvObservation *row);
/* Draws the row's missing parameters from their typical ranges, as a function of `key`. */
void bv_geometry_draw(const BvObservationOperator *kind, BvRandom stream, uint64_t key,
                      BvObservation *row);

typedef struct {
    BvObservation *rows;
    size_t count, capacity;
    char *text; /* NUL-terminated names, end to end; offset 0 is the empty name */
    size_t text_size, text_capacity;
    const BvObservationOperator *const *operators; /* ends with NULL */
    BvArena *arena;                                /* owns the rows and the text */
} BvObservations;

#endif
