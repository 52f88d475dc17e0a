#include "api/findings.h"

#include <math.h>

BvError *bv_findings_add(BvFindings *findings, const char *name, double value) {
    if (!findings)
        return NULL;
    BV_TRY(bv_arena_reserve(findings->arena, &findings->figures, &findings->figure_capacity,
                            findings->figure_count + 1, sizeof(BvFigure)));
    findings->figures[findings->figure_count++] = (BvFigure){name, value};
    return NULL;
}

static double root_mean_square(const BvGrid *grid, const double *values) {
    size_t columns = (size_t)grid->columns;
    double sum = 0;
    for (int row = 0; row < grid->rows; row++, values += columns)
        sum += grid->weights[row] * bv_vector_dot(columns, values, values);
    return sqrt(sum / grid->columns);
}

BvError *bv_findings_add_standard_errors(BvFindings *findings) {
    static const char *const names[] = {
        [BV_FIELD_HEIGHT] = "height_standard_error", [BV_FIELD_U] = "u_standard_error",
        [BV_FIELD_V] = "v_standard_error",           [BV_FIELD_X] = "x_standard_error",
        [BV_FIELD_Y] = "y_standard_error",           [BV_FIELD_Z] = "z_standard_error"};
    const BvFields *errors = &findings->uncertainty->standard_errors;
    for (size_t field = 0; field < BV_LENGTH(names); field++)
        if (names[field] && errors->values[field])
            BV_TRY(bv_findings_add(findings, names[field],
                                   root_mean_square(&errors->grid, errors->values[field])));
    return NULL;
}
