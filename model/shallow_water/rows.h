/* The products of the shallow-water equations on a pair of rows, with their tangent-linear and
 * adjoint. The context is a BvStage. To be included after `Real`, the rows' type, and `Flags`, an
 * integer as wide, are defined. */
#include "base/vectorise.h"
#include "model/dynamics/dynamics.h"

#include <string.h>

extern const BvRows bv_shallow_water_single_rows;

/* U and V are the wind times cos(lat). DEPTH is the departure from the reference depth. */
enum {
    U,
    V,
    ABSOLUTE_VORTICITY,
    DEPTH,
    SYNTHESISED_ROWS
};

/* The Coriolis and vorticity force, minus the flux of DEPTH, and kinetic energy. */
enum {
    FORCE_U,
    FORCE_V,
    INFLOW_U,
    INFLOW_V,
    ENERGY,
    ANALYSED_ROWS
};

typedef struct {
    size_t length;
    Real metric; /* 1 / cos^2(lat) */
    Real *trajectory;
} Pair;

static inline Pair find_pair(const BvStage *stage, int pair) {
    const BvSphere *sphere = stage->dynamics->spectral.sphere;
    Real *trajectory = stage->trajectory;
    return (Pair){2 * (size_t)sphere->grid.columns,
                  (Real)(1 / (sphere->cosines[pair] * sphere->cosines[pair])),
                  trajectory ? trajectory + bv_trajectory_offset(stage->dynamics, pair) : NULL};
}

BV_VECTORISED static void nonlinear_rows(void *context, int number, void *const *in,
                                         void *const *out) {
    BvStage *stage = context;
    Pair pair = find_pair(stage, number);
    const Real *u = in[U], *v = in[V], *eta = in[ABSOLUTE_VORTICITY], *d = in[DEPTH];
    Real *force_u = out[FORCE_U], *force_v = out[FORCE_V], *energy = out[ENERGY];
    Real *inflow_u = out[INFLOW_U], *inflow_v = out[INFLOW_V];
    Real bottom = (Real)-stage->reference_depth, limit = (Real)BV_WIND_LIMIT * BV_WIND_LIMIT / 2;
    Real half_metric = pair.metric / 2;
    Flags faults = 0;
    BV_INDEPENDENT
    for (size_t i = 0; i < pair.length; i++) {
        Real kinetic = half_metric * (u[i] * u[i] + v[i] * v[i]);
        faults |= (kinetic < limit ? 0 : BV_FAULT_WIND) | (d[i] < bottom ? BV_FAULT_DRY : 0);
        force_u[i] = eta[i] * v[i];
        force_v[i] = -eta[i] * u[i];
        inflow_u[i] = -d[i] * u[i];
        inflow_v[i] = -d[i] * v[i];
        energy[i] = kinetic;
    }
    stage->faults |= (int)faults;
    for (int row = 0; pair.trajectory && row < SYNTHESISED_ROWS; row++)
        memcpy(pair.trajectory + row * pair.length, in[row], pair.length * sizeof(Real));
}

BV_VECTORISED static void tangent_rows(void *context, int number, void *const *in,
                                       void *const *out) {
    Pair pair = find_pair(context, number);
    const Real *u0 = pair.trajectory, *v0 = u0 + pair.length;
    const Real *eta0 = v0 + pair.length, *d0 = eta0 + pair.length;
    const Real *u = in[U], *v = in[V], *eta = in[ABSOLUTE_VORTICITY], *d = in[DEPTH];
    Real *force_u = out[FORCE_U], *force_v = out[FORCE_V], *energy = out[ENERGY];
    Real *inflow_u = out[INFLOW_U], *inflow_v = out[INFLOW_V];
    BV_INDEPENDENT
    for (size_t i = 0; i < pair.length; i++) {
        force_u[i] = eta0[i] * v[i] + eta[i] * v0[i];
        force_v[i] = -(eta0[i] * u[i] + eta[i] * u0[i]);
        inflow_u[i] = -(d0[i] * u[i] + d[i] * u0[i]);
        inflow_v[i] = -(d0[i] * v[i] + d[i] * v0[i]);
        energy[i] = pair.metric * (u0[i] * u[i] + v0[i] * v[i]);
    }
}

BV_VECTORISED static void adjoint_rows(void *context, int number, void *const *in,
                                       void *const *out) {
    Pair pair = find_pair(context, number);
    const Real *u0 = pair.trajectory, *v0 = u0 + pair.length;
    const Real *eta0 = v0 + pair.length, *d0 = eta0 + pair.length;
    const Real *force_u = in[FORCE_U], *force_v = in[FORCE_V], *energy = in[ENERGY];
    const Real *inflow_u = in[INFLOW_U], *inflow_v = in[INFLOW_V];
    Real *u = out[U], *v = out[V], *eta = out[ABSOLUTE_VORTICITY], *d = out[DEPTH];
    BV_INDEPENDENT
    for (size_t i = 0; i < pair.length; i++) {
        Real kinetic = pair.metric * energy[i];
        u[i] = u0[i] * kinetic - eta0[i] * force_v[i] - d0[i] * inflow_u[i];
        v[i] = v0[i] * kinetic + eta0[i] * force_u[i] - d0[i] * inflow_v[i];
        eta[i] = v0[i] * force_u[i] - u0[i] * force_v[i];
        d[i] = -(u0[i] * inflow_u[i] + v0[i] * inflow_v[i]);
    }
}
