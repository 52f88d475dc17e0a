#include "model/dynamics/analytic.h"

#include <math.h>

typedef struct {
    const BvDynamics *dynamics;
    BvFormula *formula;
} Evaluation;

static void formula_rows(void *context, int pair, void *const *synthesised, void *const *analysed) {
    (void)synthesised;
    const Evaluation *evaluation = context;
    const BvSphere *sphere = evaluation->dynamics->spectral.sphere;
    double *u = analysed[0], *v = analysed[1], *scalar = analysed[2];
    double cosine = sphere->cosines[pair], latitude = atan2(sphere->sines[pair], cosine);
    int columns = sphere->grid.columns;
    for (int i = 0; i < 2 * columns; i++) {
        int column = i / 2, east = 2 * column > columns ? column - columns : column;
        BvPlace place = {i % 2 ? -latitude : latitude, 2 * BV_PI * east / columns};
        BvPointValues values = evaluation->formula(&evaluation->dynamics->settings, place);
        u[i] = values.u * cosine;
        v[i] = values.v * cosine;
        scalar[i] = values.scalar;
    }
}

BvError *bv_analyse_formula(const BvDynamics *dynamics, BvFormula *formula, double *vorticity,
                            double *scalar) {
    Evaluation evaluation = {dynamics, formula};
    BvPassOutput output = {.winds = 1, .scalars = 1, .vorticity = {vorticity}, .scalar = {scalar}};
    return bv_transform_pass(dynamics->spectral.transform, BV_PASS_FORWARD, NULL, formula_rows,
                             &evaluation, &output);
}
