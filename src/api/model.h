/* What a model must offer. Methods and the cycle see models only through this header.
 *
 * A state is a vector of the model's space, and a whole restart: nothing else is carried from step
 * to step. Every function is collective. Operators that a model hands out may share its work
 * arrays, so one model serves one call at a time. */
#ifndef BV_API_MODEL_H
#define BV_API_MODEL_H

#include "api/fields.h"
#include "api/linear.h"
#include "base/config.h"
#include "base/fourier.h"
#include "base/geometry.h"
#include "base/time.h"

typedef struct BvModel BvModel;
typedef struct BvConditionalForm BvConditionalForm;
typedef struct BvCovariance BvCovariance;
typedef struct BvFastModes BvFastModes;
typedef struct BvPoints BvPoints;
typedef struct BvErrorSamples BvErrorSamples;
typedef struct BvTaper BvTaper;
typedef struct BvLocaliser BvLocaliser;
typedef struct BvSampleCovariance BvSampleCovariance;

/* Where a state lies in a user's files. */
typedef struct {
    BvTime time;        /* valid; BV_NO_TIME if the file gives none */
    const char *member; /* what `select: {member: ...}` picks it by; empty if it has no number */
    const char *path;
} BvStoredState;

/* One field at one place: what observation operators ask of a model. */
typedef struct {
    BvField field;
    double latitude, longitude; /* degrees; any longitude */
} BvSample;

/* How `linearise` steps an increment. All but the first approximate the tangent-linear model, by a
 * Runge-Kutta scheme of that many stages about one state a step. Each has its exact adjoint. */
typedef enum {
    BV_SCHEME_EXACT,
    BV_SCHEME_RK4,
    BV_SCHEME_RK3,
    BV_SCHEME_RK2
} BvLinearScheme;

/* A constant of the equations that can be estimated. */
typedef struct {
    const char *name; /* its key under `model` */
    const char *unit; /* as CF writes it */
    double value;
    bool positive; /* it has a meaning only above 0 */
    bool off;      /* its term is switched off, so it cannot be set */
} BvParameter;

typedef struct {
    /* Integrates `state` in place, in equal steps no longer than `time_step`. A state that is no
     * longer finite or physical is a runtime error on every rank, which names a remedy; the caller
     * adds the time. */
    BvError *(*advance)(BvModel *model, BvDuration duration, double *state);

    /* As `advance`, with the same bits, and returns the tangent-linear model of that interval.
     * The trajectory it needs is kept in `arena`. */
    BvError *(*linearise)(BvModel *model, BvArena *arena, BvDuration duration, double *state,
                          BvLinear *tangent);

    /* The operator from a state to its values at `samples`, a replicated vector. It is linear, so
     * it serves states and increments alike. */
    BvError *(*sampler)(BvModel *model, BvArena *arena, size_t count, const BvSample *samples,
                        BvLinear *sampler);

    /* The same model at another truncation. `time_step` 0 takes that truncation's default. NULL
     * for a model that has one resolution. */
    BvError *(*at_resolution)(BvModel *model, BvArena *arena, int truncation, BvDuration time_step,
                              BvModel **other);

    /* The same model on `team`, a part of its own that outlives it, and collective over that alone.
     * It gives the same bits, has the same global order, shares the parameters, and is served by
     * the same covariances. NULL for a model that cannot; an ensemble's members then run in turn.
     */
    BvError *(*on_team)(BvModel *model, BvArena *arena, const BvTeam *team, BvModel **other);

    /* The change of resolution from `model` to `target`, which is on the same team. NULL as above.
     * The two may differ in every setting, as a nature run and the assimilating model do. */
    BvError *(*resize)(BvModel *model, BvArena *arena, BvModel *target, BvLinear *resize);

    /* A state or an increment as fields on `grid`. */
    BvError *(*to_fields)(BvModel *model, BvArena *arena, const double *state, BvFields *fields);

    /* The state that a section such as `initial` describes: a built-in case, or files read at
     * `*time`. If `*time` is BV_NO_TIME and the files have one record, it is set to that. With
     * a NULL `state` it only reads the keys, and opens no file. */
    BvError *(*initial_state)(BvModel *model, BvConfig *initial, BvTime *time, double *state);

    /* The state nearest to the fields that a section such as `verify.against` has for `time`,
     * taken as they are. `present` has bit (1 << field) for each field found; 0 if the files hold
     * no such time. */
    BvError *(*read_state)(BvModel *model, BvConfig *files, BvTime time, double *state,
                           unsigned *present);

    /* The states that such a section holds, each once, by time, member and path. NULL for a model
     * that reads no files. */
    BvError *(*list_states)(BvModel *model, BvArena *arena, BvConfig *files, BvStoredState **states,
                            size_t *count);

    /* The covariance of `samples`, which it may overwrite, in the form that `covariance` reads from
     * a file: see api/sample_covariance.h. `config` is `calibrate`. NULL for a model that cannot.
     */
    BvError *(*estimate)(BvModel *model, BvArena *arena, BvConfig *config,
                         const BvErrorSamples *samples, BvSampleCovariance **estimate);

    /* The static covariance that a section such as `background_error` describes. */
    BvError *(*covariance)(BvModel *model, BvArena *arena, BvConfig *config,
                           BvCovariance **covariance);

    /* What localises an ensemble's covariance by `taper`: see api/localised.h. May be NULL. */
    BvError *(*localiser)(BvModel *model, BvArena *arena, const BvTaper *taper,
                          BvLocaliser **localiser);

    /* E^1/2, from an increment to a replicated vector whose square is the increment's energy in
     * J/kg, as a mean over `box` (NULL: everywhere). Only the fields with their bit (1 << field) in
     * `fields` count. NULL for a model that has no such norm. */
    BvError *(*energy_root)(BvModel *model, BvArena *arena, const BvBox *box, unsigned fields,
                            BvLinear *root);

    /* The gravity modes with a period below `cutoff`, of the resting fluid that is as deep as
     * `state`; see api/fast_modes.h. They serve until the next call. NULL for a model that has
     * none. */
    BvError *(*fast_modes)(BvModel *model, BvArena *arena, BvDuration cutoff, const double *state,
                           BvFastModes *modes);

    /* E^-1/2 of that norm over all places and fields: from a replicated vector to an increment
     * whose energy is the vector's square. It reaches every increment that has energy, up to parts
     * that have none, and has no null direction. NULL for a model that has no such norm. */
    BvError *(*energy_inverse_root)(BvModel *model, BvArena *arena, BvLinear *root);

    /* As `at_resolution`, which gives double precision, but the model's steps and stored trajectory
     * have `precision`. States stay doubles. NULL for a model that has one precision. */
    BvError *(*in_precision)(BvModel *model, BvArena *arena, int truncation, BvDuration time_step,
                             BvPrecision precision, BvModel **other);

    /* Parameter number `index`, from 0; false past the last. Not collective. This and the next two
     * are NULL for a model that offers none. */
    bool (*parameter)(const BvModel *model, size_t index, BvParameter *parameter);

    /* Gives the same physical value to `model` and to all that are or will be related to it through
     * `at_resolution` and `in_precision`. It allocates nothing. Tangent-linear models that were
     * made with another value must not be applied. */
    void (*set_parameter)(BvModel *model, size_t index, double value);

    /* The derivative of `advance`, from `state`, with respect to a parameter. It has the accuracy
     * of a double-precision model, and leaves the model and its tangent-linear models as they were.
     */
    BvError *(*parameter_derivative)(BvModel *model, size_t index, BvDuration duration,
                                     const double *state, double *derivative);

    /* A state as values at places: see api/points.h. NULL for a model that has no places. */
    BvError *(*points)(BvModel *model, BvArena *arena, BvPoints *points);

    /* As `advance`, but with the noise of a stochastic model, which is a function of `stream` and
     * the time. Without noise it has the bits of `advance`. NULL for a model that never has any. */
    BvError *(*advance_with_noise)(BvModel *model, BvRandom stream, BvTime from, BvTime to,
                                   double *state);

    /* See api/conditional.h. An input error says why this model, as configured, has no such form.
     * NULL for a model that never has one. */
    BvError *(*conditional_form)(BvModel *model, BvArena *arena, BvConditionalForm *form);
} BvModelOperations;

struct BvModel {
    const char *name;
    const BvModelOperations *operations;
    const BvTeam *team;
    BvSpace space;
    BvGrid grid;
    int truncation; /* 0 for a model that has one resolution */
    BvDuration time_step;
    void *data;
    BvPrecision precision;
    BvLinearScheme
        linear_scheme;     /* exact, until whoever asked `in_precision` for it sets another */
    unsigned fields;       /* read by bv_model_fields; 0 for those of a fluid */
    const BvRandom *noise; /* set for a truth, which the cycle then runs by `advance_with_noise` */
};

/* The fields that a model has, as bits (1 << field). */
static inline unsigned bv_model_fields(const BvModel *model) {
    return model->fields ? model->fields : (1U << BV_FLUID_FIELD_COUNT) - 1;
}

/* The one that stands for them all in a line of progress: height, or x. */
static inline BvField bv_model_leading_field(const BvModel *model) {
    return (BvField)__builtin_ctz(bv_model_fields(model));
}

/* A kind of model that `model.name` can choose. */
typedef struct {
    const char *name;
    /* Adds its keys: those of the model under `model`, of a state under `initial`, of fields in
     * files under `files`, and of its covariance under `covariance`. A NULL place is skipped. */
    BvError *(*declare)(BvSchema *schema, const char *model, const char *initial, const char *files,
                        const char *covariance);
    /* `initial` may be NULL. A built-in case there brings its own defaults for `config`. */
    BvError *(*create)(BvArena *arena, const BvTeam *team, BvConfig *config, BvConfig *initial,
                       BvModel **model);
    const BvOptionTable *estimate_options; /* what `estimate` reads; may be NULL */
} BvModelType;

#endif
