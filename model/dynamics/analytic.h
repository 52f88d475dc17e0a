/* From formulas to spectral fields. */
#ifndef BV_MODEL_DYNAMICS_ANALYTIC_H
#define BV_MODEL_DYNAMICS_ANALYTIC_H

#include "model/dynamics/dynamics.h"

/* In radians. Longitude is in (-pi, pi]. */
typedef struct {
    double latitude, longitude;
} BvPlace;

typedef struct {
    double u, v, scalar;
} BvPointValues;

typedef BvPointValues BvFormula(const BvDynamicsSettings *settings, BvPlace place);

/* The wind's vorticity and the scalar, by quadrature on the model's grid. Either may be NULL.
 * Collective. */
BV_CHECKED BvError *bv_analyse_formula(const BvDynamics *dynamics, BvFormula *formula,
                                       double *vorticity, double *scalar);

#endif
