/* What the models on the sphere share. The state is two or three spectral fields, end to end:
 * vorticity (1/s), height (m, of the free surface, with its global mean) and, unless the model is
 * non-divergent, divergence (1/s). `BvModel.data` points to a struct that starts with this one. */
#ifndef BV_MODEL_SPHERE_SPECTRAL_MODEL_H
#define BV_MODEL_SPHERE_SPECTRAL_MODEL_H

#include "api/model.h"
#include "model/sphere/transform.h"

enum {
    BV_STATE_VORTICITY,
    BV_STATE_HEIGHT,
    BV_STATE_DIVERGENCE
};

typedef struct {
    const BvSphere *sphere;
    BvTransform *transform;       /* double precision */
    int fields;                   /* 2 or 3 */
    struct BvFieldReader *reader; /* what model/fields keeps between calls; starts as NULL */

    /* For benchmarks: the explicit terms of one stage of a time step, which are one pass.
     * `tendency` has the size of a state. NULL for a model that has no equations. */
    BvError *(*tendency)(BvModel *model, const double *state, double *tendency);
    /* Their tangent-linear and adjoint about `state`. The trajectory is kept in `arena`. */
    BvError *(*linearise_tendency)(BvModel *model, BvArena *arena, const double *state,
                                   BvLinear *tangent);
    int tendency_transforms; /* the scalar transforms in it, both ways together */
} BvSpectralModel;

static inline BvSpectralModel *bv_spectral_model(const BvModel *model) {
    return model->data;
}

/* Where a field starts in the local state. */
static inline size_t bv_spectral_offset(const BvSpectralModel *spectral, int field) {
    return (size_t)field * spectral->sphere->spectral_size;
}

/* Makes the sphere and the transform, and sets `model`'s team, space, grid, truncation and data. */
BV_CHECKED BvError *bv_spectral_model_create(BvArena *arena, const BvTeam *team, int truncation,
                                             int fields, BvSpectralModel *spectral, BvModel *model);

/* Operations of BvModelOperations that need nothing but the layout above. */
BV_CHECKED BvError *bv_spectral_resize(BvModel *model, BvArena *arena, BvModel *target,
                                       BvLinear *resize);
BV_CHECKED BvError *bv_spectral_to_fields(BvModel *model, BvArena *arena, const double *state,
                                          BvFields *fields);
BV_CHECKED BvError *bv_spectral_sampler(BvModel *model, BvArena *arena, size_t count,
                                        const BvSample *samples, BvLinear *sampler);

#endif
