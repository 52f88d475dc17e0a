#include "variational/targeting.h"

#include "api/observation_term.h"
#include "variational/cost.h"
#include "variational/eigen.h"

#include <math.h>

static size_t point_count(const BvGrid *grid) {
    return (size_t)grid->rows * (size_t)grid->columns;
}

static BvError *add_square_in(BvArena *scratch, BvModel *model, const double *increment,
                              BvField field, double factor, double *sum) {
    BvFields fields;
    BV_TRY(model->operations->to_fields(model, scratch, increment, &fields));
    const double *values = fields.values[field];
    BV_REQUIRE(values, BV_ERROR_INPUT, "the %s model has no %s to observe", model->name,
               bv_field_info(field)->name);
    for (size_t i = 0; i < point_count(&model->grid); i++)
        sum[i] += factor * values[i] * values[i];
    return NULL;
}

static BvError *add_square(BvModel *model, const double *increment, BvField field, double factor,
                           double *sum) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, add_square_in(&scratch, model, increment, field, factor, sum));
}

/* That of 3D-Var, with the analysis's final weights. */
static BvError *create_cost(BvArena *arena, BvModel *model, const BvLinear *root,
                            const BvAssimilated *assimilated, BvCost *cost) {
    const BvWindow *window = &assimilated->window;
    BvObserver *all = NULL, *used = NULL;
    BvObservationTerm *term = NULL;
    BvControlBlock *block = NULL;
    BvLinear observe;
    BV_TRY(bv_observer_create(arena, assimilated->table, window, assimilated->model, &all));
    for (int slot = 0; slot < window->slots; slot++)
        BV_TRY(bv_observer_observe(all, slot, assimilated->analysis));
    BV_TRY(bv_observer_used(arena, all, &used));
    BV_TRY(bv_observer_tangent(used, arena, model, 0, window->slots - 1, &observe));
    BV_TRY(bv_observation_term_create(arena, assimilated->errors, assimilated->table, used, &term));
    for (size_t i = 0; i < term->count; i++)
        if (!isnan(term->rows[i].row->weight))
            term->weights[i] = term->rows[i].row->weight;
    BV_NEW(arena, block, 1);
    *block = (BvControlBlock){.size = root->domain.size, .root = *root};
    BV_NEW(arena, block->values, block->size);
    BvCostTerm observations = {.weight = term->weight, .departures = term->departures};
    return bv_cost_create(arena, 1, block, &observe, 1, &observations, cost);
}

static BvError *apply_shrink(void *context, const double *input, double *output) {
    const BvEigenpairs *pairs = context;
    bv_vector_copy(pairs->size, input, output);
    for (size_t k = 0; k < pairs->count; k++) {
        const double *vector = pairs->vectors + k * pairs->size;
        double part = bv_vector_dot(pairs->size, vector, input);
        bv_vector_add(pairs->size, (1 / sqrt(pairs->values[k]) - 1) * part, vector, output);
    }
    return NULL;
}

static BvError *reduce(BvArena *arena, BvModel *model, const BvAssimilated *assimilated,
                       BvField field, BvTargetPrior *prior) {
    BvLinear root = prior->root;
    BvCost cost;
    BvEigenpairs *pairs = NULL;
    double *increment = NULL;
    BV_NEW(arena, pairs, 1);
    BV_NEW(arena, increment, model->space.size);
    BV_TRY(create_cost(arena, model, &root, assimilated, &cost));
    size_t rank =
        cost.chain.range.size < root.domain.size ? cost.chain.range.size : root.domain.size;
    BvSingularRequest asked = assimilated->pairs;
    BvEigenRequest request = {.count = asked.count < rank ? asked.count : rank,
                              .tolerance = asked.tolerance,
                              .start = asked.start};
    BV_TRY(bv_eigenpairs(arena, model->team, &cost.quadratic.hessian, request, pairs));
    prior->pairs = pairs->count;
    if (pairs->count > 0 && pairs->count < rank)
        prior->last_value = pairs->values[pairs->count - 1];
    for (size_t k = 0; k < pairs->count; k++) {
        BV_TRY(bv_linear_apply(&root, pairs->vectors + k * pairs->size, increment));
        BV_TRY(add_square(model, increment, field, 1 / pairs->values[k] - 1, prior->variances));
    }
    BvLinear shrink = {
        "root of the inverse Hessian", root.domain, root.domain, apply_shrink, apply_shrink, pairs};
    return bv_linear_compose(arena, &root, &shrink, &prior->root);
}

BvError *bv_target_prior(BvArena *arena, BvModel *model, const BvCovariance *covariance,
                         const BvAssimilated *assimilated, BvField field, BvTargetPrior *prior) {
    const BvGrid *grid = &model->grid;
    *prior = (BvTargetPrior){.last_value = 1};
    BV_TRY(covariance->square_root(covariance, arena, model, &prior->root));
    BV_NEW(arena, prior->variances, point_count(grid));
    double *variance = prior->variances;
    for (int row = 0; row < grid->rows; row++)
        for (int column = 0; column < grid->columns; column++) {
            BvSample sample = {field, grid->latitudes[row], 360.0 * column / grid->columns};
            double deviation = covariance->standard_deviation(covariance, sample);
            *variance++ = deviation * deviation;
        }
    if (assimilated)
        BV_TRY(reduce(arena, model, assimilated, field, prior));
    /* Inexact pairs can take a little too much where the observations leave next to nothing. */
    for (size_t i = 0; i < point_count(grid); i++)
        prior->variances[i] = fmax(prior->variances[i], 0);
    return NULL;
}

BvError *bv_target_map(BvModel *model, const BvTargetPrior *prior, const BvSingularVectors *leading,
                       BvField field, double error, double *map) {
    size_t points = point_count(&model->grid);
    bv_vector_zero(points, map);
    for (size_t k = 0; k < leading->count; k++)
        BV_TRY(add_square(model, leading->vectors[k], field,
                          leading->values[k] * leading->values[k], map));
    for (size_t i = 0; i < points; i++)
        map[i] /= prior->variances[i] + error * error;
    return NULL;
}

/* Of equal neighbours, the first counts as the higher. */
static bool is_peak(const BvGrid *grid, const double *map, size_t point) {
    int columns = grid->columns, row = (int)(point / columns), column = (int)(point % columns);
    for (int near = row > 0 ? row - 1 : 0; near <= row + 1 && near < grid->rows; near++)
        for (int step = -1; step <= 1; step++) {
            size_t other = (size_t)near * columns + (column + step + columns) % columns;
            if (map[other] > map[point] || (map[other] == map[point] && other < point))
                return false;
        }
    return map[point] > 0;
}

size_t bv_map_peaks(const BvGrid *grid, const double *map, size_t most, size_t *peaks) {
    size_t count = 0;
    for (size_t point = 0; point < point_count(grid); point++) {
        if (!is_peak(grid, map, point))
            continue;
        size_t rank = count < most ? count++ : most;
        for (; rank > 0 && map[peaks[rank - 1]] < map[point]; rank--)
            if (rank < most)
                peaks[rank] = peaks[rank - 1];
        if (rank < most)
            peaks[rank] = point;
    }
    return count;
}
