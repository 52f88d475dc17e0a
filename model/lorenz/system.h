/* What the Lorenz models share. A model gives its equations, and gets all of api/model.h. */
#ifndef BV_MODEL_LORENZ_SYSTEM_H
#define BV_MODEL_LORENZ_SYSTEM_H

#include "api/model.h"

enum {
    BV_LORENZ_PARAMETERS = 3
};

typedef struct {
    int size;
    double parameters[BV_LORENZ_PARAMETERS];
    BvDuration time_step;
    double noise[3]; /* of each field, in the square root of a unit of time */
} BvLorenzSettings;

/* dx/dt = f(x), in the equations' own time. */
typedef struct {
    const char *name;
    int fields;            /* from BV_FIELD_X on; a state holds one field after the other */
    BvDuration unit;       /* the clock time that stands for one unit of the equations' time */
    double step;           /* the customary step, in those units */
    double driving;        /* the largest parameter that this step is meant for */
    double error_factor;   /* the default B, as a multiple of the climate's covariance */
    BvOptionTable options; /* into BvLorenzSettings; the parameters come first, in order */
    size_t parameter_count;
    size_t given; /* f is linear in all but so many first elements; 0 if there are no such */

    void (*tendency)(const BvLorenzSettings *settings, const double *x, double *f);
    /* f'(x) times `input`, and its transpose. */
    void (*tangent)(const BvLorenzSettings *settings, const double *x, const double *input,
                    double *output);
    void (*adjoint)(const BvLorenzSettings *settings, const double *x, const double *input,
                    double *output);
    /* Adds the derivative of f by a parameter. */
    void (*add_sensitivity)(const BvLorenzSettings *settings, size_t parameter, const double *x,
                            double *f);
    /* The customary starting point. */
    void (*start)(const BvLorenzSettings *settings, double *x);
} BvLorenzEquations;

typedef struct {
    BvModel model;
    const BvLorenzEquations *equations;
    BvLorenzSettings settings;
    BvArena *arena;
    double *stages, *work;           /* four states each */
    struct BvLorenzClimate *climate; /* made when first asked for */
    struct BvCatalogue *catalogue;   /* likewise */
} BvLorenz;

static inline BvLorenz *bv_lorenz(const BvModel *model) {
    return model->data;
}

/* BvModelType.declare and .create. `size` is the default. */
BV_CHECKED BvError *bv_lorenz_declare(const BvLorenzEquations *equations, BvSchema *schema,
                                      const char *model, const char *initial,
                                      const char *covariance);
BV_CHECKED BvError *bv_lorenz_create(const BvLorenzEquations *equations, int size, BvArena *arena,
                                     const BvTeam *team, BvConfig *config, BvModel **model);

#endif
