#include "variational/targeting.h"

#include "variational/posterior.h"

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

/* The variational problem of the window once more, with the final weights of its observations. */
static BvError *recall_problem(BvArena *arena, const BvPlan *given,
                               const BvAssimilated *assimilated, BvProblem **recalled) {
    BvPlan *plan = NULL;
    BvAnalysisTask *task = NULL;
    BV_NEW(arena, plan, 1);
    BV_NEW(arena, task, 1);
    BV_NEW(arena, *recalled, 1);
    *plan = *given;
    plan->formulation = assimilated->first_guess ? assimilated->formulation : BV_3DVAR;
    *task = (BvAnalysisTask){.window = assimilated->window,
                             .observations = assimilated->table,
                             .errors = assimilated->errors,
                             .first_guess = assimilated->first_guess ? assimilated->first_guess
                                                                     : assimilated->analysis};
    BV_NEW(arena, task->background, plan->model->space.size);
    BV_TRY(bv_problem_create(arena, plan, task, *recalled));
    BvObservationTerm *term = (*recalled)->term;
    for (size_t i = 0; i < term->count; i++)
        term->weights[i] = isnan(term->rows[i].row->weight) ? 1 : term->rows[i].row->weight;
    return NULL;
}

static BvError *reduce(BvArena *arena, const BvPlan *plan, const BvAssimilated *assimilated,
                       BvField field, BvTargetPrior *prior) {
    BvProblem *problem = NULL;
    BvEigenpairs pairs;
    BvPosterior posterior;
    BvFields errors;
    BvSingularRequest asked = assimilated->pairs;
    BvOuterLoop loop = {.model = plan->model, .root = plan->root};
    BvEigenRequest request = {
        .count = asked.count, .tolerance = asked.tolerance, .start = asked.start};
    BV_TRY(recall_problem(arena, plan, assimilated, &problem));
    BV_TRY(bv_hessian_pairs(arena, problem, &loop, request, &pairs));
    /* Without a first guess the analysis stands in for one, and the model must not move it on. */
    BvTime time = assimilated->first_guess ? assimilated->window.centre : assimilated->window.start;
    BV_TRY(bv_posterior_create(arena, problem, &pairs, time, &posterior));
    BvRandom draws = bv_random(asked.start.seed, "targeting samples", time, 0);
    BV_TRY(bv_posterior_standard_errors(arena, &posterior, assimilated->samples, draws, &errors));
    BV_REQUIRE(errors.values[field], BV_ERROR_INPUT, "the %s model has no %s to observe",
               plan->model->name, bv_field_info(field)->name);
    bool complete = pairs.count == pairs.size || pairs.count == problem->term->count;
    *prior = (BvTargetPrior){posterior.root, errors.values[field], pairs.count,
                             complete ? 1 : pairs.values[pairs.count - 1]};
    return NULL;
}

BvError *bv_target_prior(BvArena *arena, BvModel *model, const BvCovariance *covariance,
                         const BvAssimilated *assimilated, BvField field, BvTargetPrior *prior) {
    const BvGrid *grid = &model->grid;
    BvPlan plan = {.model = model, .background_error = covariance};
    BV_TRY(covariance->square_root(covariance, arena, model, &plan.root));
    if (assimilated)
        return reduce(arena, &plan, assimilated, field, prior);
    *prior = (BvTargetPrior){.root = plan.root, .last_value = 1};
    BV_NEW(arena, prior->deviations, point_count(grid));
    double *deviation = prior->deviations;
    for (int row = 0; row < grid->rows; row++)
        for (int column = 0; column < grid->columns; column++)
            *deviation++ = covariance->standard_deviation(
                covariance,
                (BvSample){field, grid->latitudes[row], 360.0 * column / grid->columns});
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
        map[i] /= prior->deviations[i] * prior->deviations[i] + error * error;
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
