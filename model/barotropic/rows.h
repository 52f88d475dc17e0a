/* The flux of vorticity on a pair of rows, with its tangent-linear and adjoint. The context is a
 * BvStage. To be included after `Real`, the rows' type, and `Flags`, an integer as wide, are
 * defined. */
#include "base/vectorise.h"
#include "model/dynamics/dynamics.h"

#include <string.h>

extern const BvRows bv_barotropic_single_rows;

/* U and V are the wind times cos(lat). */
enum {
    U,
    V,
    ABSOLUTE_VORTICITY,
    SYNTHESISED_ROWS
};

enum {
    FLUX_U,
    FLUX_V,
    ANALYSED_ROWS
};

static inline size_t row_length(const BvStage *stage) {
    return 2 * (size_t)stage->dynamics->spectral.sphere->grid.columns;
}

static inline Real *stored_row(const BvStage *stage, int pair, int row) {
    return (Real *)stage->trajectory + bv_trajectory_offset(stage->dynamics, pair) +
           row * row_length(stage);
}

BV_VECTORISED static void nonlinear_rows(void *context, int pair, void *const *in,
                                         void *const *out) {
    BvStage *stage = context;
    size_t length = row_length(stage);
    const Real *u = in[U], *v = in[V], *eta = in[ABSOLUTE_VORTICITY];
    Real *flux_u = out[FLUX_U], *flux_v = out[FLUX_V];
    Real limit = (Real)(BV_WIND_LIMIT * stage->dynamics->spectral.sphere->cosines[pair]);
    Flags faults = 0;
    BV_INDEPENDENT
    for (size_t i = 0; i < length; i++) {
        faults |= u[i] * u[i] + v[i] * v[i] < limit * limit ? 0 : BV_FAULT_WIND;
        flux_u[i] = eta[i] * u[i];
        flux_v[i] = eta[i] * v[i];
    }
    stage->faults |= (int)faults;
    for (int row = 0; stage->trajectory && row < SYNTHESISED_ROWS; row++)
        memcpy(stored_row(stage, pair, row), in[row], length * sizeof(Real));
}

BV_VECTORISED static void tangent_rows(void *context, int pair, void *const *in, void *const *out) {
    size_t length = row_length(context);
    const Real *u0 = stored_row(context, pair, U), *v0 = u0 + length, *eta0 = v0 + length;
    const Real *u = in[U], *v = in[V], *eta = in[ABSOLUTE_VORTICITY];
    Real *flux_u = out[FLUX_U], *flux_v = out[FLUX_V];
    BV_INDEPENDENT
    for (size_t i = 0; i < length; i++) {
        flux_u[i] = eta0[i] * u[i] + eta[i] * u0[i];
        flux_v[i] = eta0[i] * v[i] + eta[i] * v0[i];
    }
}

BV_VECTORISED static void adjoint_rows(void *context, int pair, void *const *in, void *const *out) {
    size_t length = row_length(context);
    const Real *u0 = stored_row(context, pair, U), *v0 = u0 + length, *eta0 = v0 + length;
    const Real *flux_u = in[FLUX_U], *flux_v = in[FLUX_V];
    Real *u = out[U], *v = out[V], *eta = out[ABSOLUTE_VORTICITY];
    BV_INDEPENDENT
    for (size_t i = 0; i < length; i++) {
        u[i] = eta0[i] * flux_u[i];
        v[i] = eta0[i] * flux_v[i];
        eta[i] = u0[i] * flux_u[i] + v0[i] * flux_v[i];
    }
}
