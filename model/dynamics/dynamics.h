/* A model on the sphere, made from its equations. The equations give the terms that need the grid;
 * time stepping, gravity waves, diffusion, drag, forcing and built-in cases are shared. */
#ifndef BV_MODEL_DYNAMICS_DYNAMICS_H
#define BV_MODEL_DYNAMICS_DYNAMICS_H

#include "base/constants.h"
#include "model/dynamics/settings.h"
#include "model/dynamics/stepper.h"
#include "model/sphere/balance.h"
#include "model/sphere/spectral_model.h"

typedef struct BvDynamics BvDynamics;

/* Faults that the nonlinear equations notice on the grid. */
enum {
    BV_FAULT_WIND = 1, /* faster than BV_WIND_LIMIT, or not finite */
    BV_FAULT_DRY = 2   /* no fluid is left somewhere */
};

#define BV_WIND_LIMIT 1000 /* m/s */

/* One evaluation of the explicit terms. It is also the context of their row functions. */
typedef struct {
    const BvDynamics *dynamics;
    double reference_depth; /* m, of the gravity waves that are solved exactly */
    /* This stage's synthesised rows, [local pair][row][column][north, south]. The nonlinear terms
     * store them, unless this is NULL, and the linear ones read them. */
    void *trajectory;
    int faults; /* gains those of this rank's rows */
} BvStage;

typedef BvError *BvTendency(BvStage *stage, const double *input, double *output);

/* The equations' work on the grid, in one precision. */
typedef struct {
    BvRowFunction *nonlinear, *tangent, *adjoint;
} BvRows;

typedef struct {
    const char *name;
    bool divergent; /* if not, only vorticity is stepped, and height follows it by balance */
    int synthesised_rows, analysed_rows;
    BvSettingsReader *read_settings;
    BvError *(*prepare)(BvDynamics *dynamics); /* once the planet is there */
    const BvOption *parameter;                 /* the one of its own keys that can be estimated */
    void (*follow_parameter)(BvDynamics *dynamics); /* after a change of it; may be NULL */
    BvTendency *nonlinear, *tangent, *adjoint;
    const BvRows *rows[2]; /* by BvPrecision */
    /* See BvModelOperations. May be NULL. */
    BvError *(*fast_modes)(BvModel *model, BvArena *arena, BvDuration cutoff, const double *state,
                           BvFastModes *modes);
} BvEquations;

/* All arrays are local spectral fields. */
struct BvDynamics {
    BvSpectralModel spectral;
    const BvEquations *equations;
    BvDynamicsSettings settings;
    BvTransform *transform;    /* of the tendencies, in the model's precision */
    const BvRows *rows;        /* likewise */
    double *orography;         /* m */
    double *resting_vorticity; /* what the flow advects beside its own: Coriolis, at the least */
    double *jets;              /* the vorticity that the forcing relaxes to, or NULL */
    double *by_degree;         /* a factor that the equations set in `prepare` */
    double *work[3];           /* for the equations */

    BvDynamics *relative; /* the next in the ring of those that share their parameters */
    BvStepper *stepper;
    struct BvCachedWeights *cached_weights;
    struct BvGravityModes *gravity_modes;
    BvModelOperations operations;
    BvBalance *balance;
    double *balanced_change;
};

static inline BvDynamics *bv_dynamics(const BvModel *model) {
    return model->data;
}

/* Minus the Laplacian, in 1/m^2. */
static inline double bv_squared_wavenumber(int degree) {
    return degree * (degree + 1.0) / (BV_EARTH_RADIUS * BV_EARTH_RADIUS);
}

/* Where the rows of global pair `pair` start in a stage's trajectory, in reals. */
static inline size_t bv_trajectory_offset(const BvDynamics *dynamics, int pair) {
    const BvSphere *sphere = dynamics->spectral.sphere;
    return (size_t)(pair - sphere->first_pair) * dynamics->equations->synthesised_rows * 2 *
           sphere->grid.columns;
}

/* The shared parts of a BvModelType. */
BV_CHECKED BvError *bv_dynamics_declare(BvSchema *schema, const char *model, const char *initial,
                                        const char *files, const char *covariance);
BV_CHECKED BvError *bv_dynamics_create(BvArena *arena, const BvTeam *team,
                                       const BvEquations *equations, BvConfig *config,
                                       BvConfig *initial, BvModel **model);

#endif
