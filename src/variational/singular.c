#include "variational/singular.h"

#include "variational/eigen.h"

#include <math.h>

/* An eigenvalue below this part of the first is round-off, as when a small region has fewer values
 * than there are vectors to find. */
#define NEGLIGIBLE 1e-13

BvError *bv_linear_forecast(BvArena *arena, BvModel *model, const double *start, BvDuration lead,
                            const BvBox *region, BvLinearForecast *forecast) {
    double *end = NULL;
    BV_NEW(arena, end, model->space.size);
    bv_vector_copy(model->space.size, start, end);
    *forecast = (BvLinearForecast){model, lead, start, end, .scale = 1};
    BV_TRY(model->operations->energy_root(model, arena, region, ~0U, &forecast->norm));
    return model->operations->linearise(model, arena, lead, end, &forecast->tangent);
}

typedef struct {
    BvLinear chain;
    double *image;
} Normal;

static BvError *apply_normal(void *context, const double *input, double *output) {
    const Normal *normal = context;
    BV_TRY(bv_linear_apply(&normal->chain, input, normal->image));
    return bv_linear_apply_adjoint(&normal->chain, normal->image, output);
}

static void fix_sign(size_t size, double *vector) {
    size_t largest = 0;
    for (size_t i = 1; i < size; i++)
        if (fabs(vector[i]) > fabs(vector[largest]))
            largest = i;
    if (vector[largest] < 0)
        bv_vector_scale(size, -1, vector);
}

static BvError *find_vectors(BvArena *scratch, BvArena *arena, const BvLinearForecast *forecast,
                             const BvLinear *root, BvSingularRequest request,
                             BvSingularVectors *found) {
    Normal normal;
    BvLinear evolved;
    BvEigenpairs pairs;
    BV_TRY(bv_linear_compose(scratch, &forecast->tangent, root, &evolved));
    BV_TRY(bv_linear_compose(scratch, &forecast->norm, &evolved, &normal.chain));
    BV_NEW(scratch, normal.image, normal.chain.range.size);
    BvLinear symmetric = {"growth of energy", root->domain, root->domain,
                          apply_normal,       apply_normal, &normal};
    BvEigenRequest wanted = {
        .count = request.count, .tolerance = request.tolerance, .start = request.start};
    BV_TRY(bv_eigenpairs(scratch, forecast->model->team, &symmetric, wanted, &pairs));
    *found = (BvSingularVectors){.products = pairs.products};
    BV_NEW(arena, found->values, pairs.count);
    BV_NEW(arena, found->vectors, pairs.count);
    for (size_t k = 0; k < pairs.count && pairs.values[k] > NEGLIGIBLE * pairs.values[0]; k++) {
        double *vector = pairs.vectors + k * pairs.size;
        fix_sign(pairs.size, vector);
        BV_NEW(arena, found->vectors[k], root->range.size);
        BV_TRY(bv_linear_apply(root, vector, found->vectors[k]));
        found->values[found->count++] = forecast->scale * sqrt(pairs.values[k]);
    }
    return NULL;
}

BvError *bv_singular_vectors(BvArena *arena, const BvLinearForecast *forecast, const BvLinear *root,
                             BvSingularRequest request, BvSingularVectors *found) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, find_vectors(&scratch, arena, forecast, root, request, found));
}

static BvError *grow(BvArena *scratch, const BvLinearForecast *forecast, const double *increment,
                     double amplitude, double *growth) {
    BvModel *model = forecast->model;
    size_t size = model->space.size, values = forecast->norm.range.size;
    double *state = NULL, *weighted = NULL;
    BV_NEW(scratch, state, size);
    BV_NEW(scratch, weighted, values);
    bv_vector_copy(size, forecast->start, state);
    bv_vector_add(size, amplitude, increment, state);
    BV_TRY(model->operations->advance(model, forecast->lead, state));
    bv_vector_add(size, -1, forecast->end, state);
    BV_TRY(bv_linear_apply(&forecast->norm, state, weighted));
    *growth = forecast->scale * sqrt(bv_vector_dot(values, weighted, weighted)) / amplitude;
    return NULL;
}

BvError *bv_nonlinear_growth(const BvLinearForecast *forecast, const double *increment,
                             double amplitude, double *growth) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, grow(&scratch, forecast, increment, amplitude, growth));
}
