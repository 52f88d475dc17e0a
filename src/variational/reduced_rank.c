#include "variational/reduced_rank.h"

#include "covariance/growth.h"
#include "variational/incremental.h"
#include "variational/posterior.h"
#include "variational/subspace.h"

#include <lapacke.h>
#include <math.h>

typedef struct {
    int rank;
    double tolerance;

    uint64_t seed;
    BvGrowth growth;
    const BvOuterLoop *loop;         /* the coarsest: every loop then sees the whole subspace */
    BvSubspace subspace;             /* of the present window */
    double *directions, *deviations; /* of the next */
    BvCarried carried[2];
} Filter;

static const BvOption options[] = {
    {"rank", BV_OPTION_INTEGER, offsetof(Filter, rank), "20", .maximum = 1e4,
     .meaning = "directions in which reduced-rank evolves B, at most those of the coarsest outer "
                "loop; 0 is 4D-Var"},
    {"tolerance", BV_OPTION_NUMBER, offsetof(Filter, tolerance), "1e-2", .positive = true,
     .maximum = 0.5, .meaning = "of each Hessian pair's residual, relative to its eigenvalue"},
};

/* Orthonormal rows. Each may go on with numbers that follow it, but are no part of its norm. */
typedef struct {
    size_t count, size, stride;
    double *rows;
} Basis;

static BvError *create_basis(BvArena *arena, size_t most, size_t size, size_t tail, Basis *basis) {
    *basis = (Basis){.size = size, .stride = size + tail};
    BV_NEW(arena, basis->rows, most * basis->stride);
    return NULL;
}

static double *row_of(const Basis *basis, size_t index) {
    return basis->rows + index * basis->stride;
}

/* Takes in the row after the last, unless the others all but span it. */
static void extend(Basis *basis) {
    double *row = row_of(basis, basis->count);
    double before = bv_vector_dot(basis->size, row, row);
    for (int pass = 0; pass < 2; pass++)
        for (size_t k = 0; k < basis->count; k++)
            bv_vector_add(basis->stride, -bv_vector_dot(basis->size, row_of(basis, k), row),
                          row_of(basis, k), row);
    double after = bv_vector_dot(basis->size, row, row);
    if (!(after > 1e-12 * before))
        return;
    bv_vector_scale(basis->stride, 1 / sqrt(after), row);
    basis->count++;
}

/* One window's way to the next subspace. */
typedef struct {
    BvArena *arena;
    Filter *filter;
    BvProblem *problem;
    BvPosterior posterior; /* at the window's end */
    BvLinear resize;       /* from the model to the loop's; unset if they are one */
    double *fine, *coarse; /* work: a state of each */
    Basis basis;           /* the directions p, each followed by the functional f with U' f = p */
} Evolution;

/* Few observations give few pairs. The present subspace, whose errors would otherwise be forgotten,
 * and then the largest scales make up the number. */
static BvError *choose_sources(const Evolution *evolution, Basis *sources) {
    const BvSubspace *subspace = &evolution->filter->subspace;
    const BvEigenpairs *pairs = &evolution->posterior.pairs;
    size_t known = pairs->count + subspace->count;
    BV_TRY(create_basis(evolution->arena, subspace->count, pairs->size, 0, sources));
    for (size_t k = 0; k < known + subspace->size && sources->count < subspace->count; k++) {
        double *row = row_of(sources, sources->count);
        bv_vector_zero(pairs->size, row);
        if (k < pairs->count)
            bv_vector_copy(subspace->size, pairs->vectors + k * pairs->size, row);
        else if (k < known)
            bv_vector_copy(subspace->size,
                           subspace->directions + (k - pairs->count) * subspace->size, row);
        else
            row[k - known] = 1;
        extend(sources);
    }
    return NULL;
}

static BvError *evolve_directions(Evolution *evolution) {
    BvArena *arena = evolution->arena;
    const BvSubspace *subspace = &evolution->filter->subspace;
    BvModel *model = evolution->filter->loop->model;
    Basis sources, *basis = &evolution->basis;
    BvLinear root, evolve = evolution->posterior.prior;
    BvInverse inverse;
    double *whole = NULL;
    BV_TRY(choose_sources(evolution, &sources));
    BV_TRY(subspace->base->square_root(subspace->base, arena, model, &root));
    BV_TRY(bv_inverse_create(arena, &root, &inverse));
    if (evolution->resize.apply)
        BV_TRY(bv_linear_compose(arena, &evolution->resize, &evolution->posterior.prior, &evolve));
    BV_TRY(create_basis(arena, sources.count, subspace->size, model->space.global_size, basis));
    BV_NEW(arena, whole, model->space.global_size);
    for (size_t k = 0; k < sources.count; k++) {
        double *row = row_of(basis, basis->count);
        BV_TRY(bv_linear_apply(&evolve, row_of(&sources, k), evolution->coarse));
        BV_TRY(bv_space_gather(&model->space, evolution->coarse, whole));
        BV_TRY(bv_inverse_apply(&inverse, whole, row + basis->size, row));
        extend(basis);
    }
    return NULL;
}

/* Adds the covariance of the functionals under an error whose square root is factor times `root`.
 */
static BvError *add_covariance(const Evolution *evolution, const BvLinear *root, double factor,
                               double *covariance) {
    const Basis *basis = &evolution->basis;
    const BvSpace *space = &evolution->filter->loop->model->space;
    bool resized = evolution->resize.apply;
    size_t size = root->domain.size;
    double *images = NULL;
    BV_NEW(evolution->arena, images, basis->count * size);
    for (size_t k = 0; k < basis->count; k++) {
        bv_space_scatter(space, row_of(basis, k) + basis->size, evolution->coarse);
        if (resized)
            BV_TRY(bv_linear_apply_adjoint(&evolution->resize, evolution->coarse, evolution->fine));
        BV_TRY(bv_linear_apply_adjoint(root, resized ? evolution->fine : evolution->coarse,
                                       images + k * size));
        for (size_t j = 0; j <= k; j++)
            covariance[k * basis->count + j] +=
                factor * factor * bv_vector_dot(size, images + k * size, images + j * size);
    }
    return NULL;
}

static BvError *evolve_covariance(const Evolution *evolution, double *covariance) {
    const BvGrowth *growth = &evolution->filter->growth;
    const BvWindow *window = &evolution->problem->task->window;
    BvDuration length = window->end - window->start;
    BV_TRY(add_covariance(evolution, &evolution->posterior.root,
                          bv_growth_inflation(growth, length), covariance));
    if (!growth->model_error)
        return NULL;
    BvLinear root;
    BV_TRY(growth->model_error->square_root(growth->model_error, evolution->arena,
                                            evolution->posterior.model, &root));
    return add_covariance(evolution, &root, bv_growth_noise(growth, length), covariance);
}

/* Carries the covariance's principal axes, least first. The floor keeps B positive definite. */
static BvError *carry(const Evolution *evolution, double *covariance) {
    static const double LEAST_VARIANCE = 1e-16;
    const Filter *filter = evolution->filter;
    const Basis *basis = &evolution->basis;
    lapack_int order = (lapack_int)basis->count;
    double *work = NULL;
    bv_vector_zero(filter->subspace.count * basis->size, filter->directions);
    bv_vector_zero(filter->subspace.count, filter->deviations);
    if (order == 0)
        return NULL;
    BV_NEW(evolution->arena, work, 3 * basis->count);
    lapack_int info = LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'U', order, covariance, order,
                                         filter->deviations, work, 3 * order);
    BV_REQUIRE(info == 0, BV_ERROR_RUNTIME,
               "LAPACK found no axes of the evolved covariance (dsyev gave %d)", (int)info);
    for (size_t k = 0; k < basis->count; k++) {
        filter->deviations[k] = sqrt(fmax(filter->deviations[k], LEAST_VARIANCE));
        for (size_t j = 0; j < basis->count; j++)
            bv_vector_add(basis->size, covariance[k * basis->count + j], row_of(basis, j),
                          filter->directions + k * basis->size);
    }
    return NULL;
}

static BvError *report(const Evolution *evolution) {
    BvFindings *findings = evolution->problem->task->findings;
    const double *deviations = evolution->filter->deviations;
    size_t count = evolution->basis.count;
    BV_TRY(bv_findings_add(findings, "subspace_rank", (double)count));
    BV_TRY(bv_findings_add(findings, "subspace_products", evolution->posterior.pairs.products));
    if (count == 0)
        return NULL;
    BV_TRY(bv_findings_add(findings, "subspace_least_factor", deviations[0]));
    return bv_findings_add(findings, "subspace_greatest_factor", deviations[count - 1]);
}

static BvError *evolve(BvArena *arena, Filter *filter, BvProblem *problem) {
    const BvWindow *window = &problem->task->window;
    BvModel *model = problem->plan->model, *coarse = filter->loop->model;
    Evolution evolution = {.arena = arena, .filter = filter, .problem = problem};
    BvEigenRequest request = {.count = filter->subspace.count,
                              .tolerance = filter->tolerance,
                              .accept_fewer = true,
                              .start = bv_random(filter->seed, "subspace", window->centre, 0)};
    BvEigenpairs pairs;
    double *covariance = NULL;
    BV_TRY(bv_hessian_pairs(arena, problem, filter->loop, request, &pairs));
    BV_TRY(bv_posterior_create(arena, problem, &pairs, window->end, &evolution.posterior));
    if (coarse != model)
        BV_TRY(model->operations->resize(model, arena, coarse, &evolution.resize));
    BV_NEW(arena, evolution.fine, model->space.size);
    BV_NEW(arena, evolution.coarse, coarse->space.size);
    BV_TRY(evolve_directions(&evolution));
    BV_NEW(arena, covariance, evolution.basis.count * evolution.basis.count);
    BV_TRY(evolve_covariance(&evolution, covariance));
    BV_TRY(carry(&evolution, covariance));
    return report(&evolution);
}

static BvError *finish(BvShare *share, BvProblem *problem) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, evolve(&scratch, share->extension->data, problem));
}

/* B changes here and not in `finish`, so that it holds for all that follows an analysis. */
static BvError *begin(const BvExtension *extension, BvArena *arena, const BvProblem *problem,
                      BvShare *share) {
    (void)arena, (void)problem;
    const Filter *filter = extension->data;
    const BvSubspace *subspace = &filter->subspace;
    bv_vector_copy(subspace->count * subspace->size, filter->directions, subspace->directions);
    bv_vector_copy(subspace->count, filter->deviations, subspace->deviations);
    share->finish = finish;
    return NULL;
}

static BvError *create_subspace(BvArena *arena, const BvPlan *plan, Filter *filter) {
    BvSubspace *subspace = &filter->subspace;
    filter->loop = plan->loops;
    for (size_t k = 1; k < plan->loop_count; k++)
        if (plan->loops[k].root.domain.size < filter->loop->root.domain.size)
            filter->loop = &plan->loops[k];
    size_t size = filter->loop->root.domain.size;
    size_t count = (size_t)filter->rank < size ? (size_t)filter->rank : size;
    subspace->size = size;
    subspace->count = count;
    BV_NEW(arena, subspace->directions, count * size);
    BV_NEW(arena, subspace->deviations, count);
    BV_NEW(arena, filter->directions, count * size);
    BV_NEW(arena, filter->deviations, count);
    filter->carried[0] = (BvCarried){"subspace_directions", count * size, filter->directions};
    filter->carried[1] = (BvCarried){"subspace_deviations", count, filter->deviations};
    return NULL;
}

/* It goes first, so that it ends before others move what they carry. */
static BvError *extend_plan(BvArena *arena, BvPlan *plan, Filter *filter) {
    BvExtension extension = {.name = "evolved subspace",
                             .begin = begin,
                             .carried = filter->carried,
                             .carried_count = BV_LENGTH(filter->carried),
                             .no_gain = true,
                             .data = filter};
    BV_TRY(bv_plan_extend(arena, plan, &extension));
    for (size_t i = plan->extension_count - 1; i > 0; i--)
        plan->extensions[i] = plan->extensions[i - 1];
    plan->extensions[0] = extension;
    return NULL;
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    BvConfig *section = NULL;
    Filter *filter = NULL;
    BV_NEW(arena, filter, 1);
    filter->seed = setup->seed;
    BV_TRY(bv_config_section(setup->config, "reduced_rank", &section));
    BV_TRY(bv_config_read(section, &(BvOptionTable){options, 1}, filter));
    if (filter->rank == 0)
        return bv_4dvar_method.create(arena, setup, method);
    BV_TRY(bv_config_read(section, &(BvOptionTable){options + 1, 1}, filter));
    BV_TRY(bv_growth_read(arena, setup, &filter->growth));
    BvMethodSetup evolving = *setup;
    BvPlan plan;
    bv_subspace_init(&filter->subspace, setup->background_error);
    evolving.background_error = &filter->subspace.covariance;
    BV_TRY(bv_plan_create(arena, &evolving, BV_4DVAR, &plan));
    BV_TRY(create_subspace(arena, &plan, filter));
    BV_TRY(extend_plan(arena, &plan, filter));
    return bv_incremental_create(arena, &plan, method);
}

static BvError *declare(BvSchema *schema) {
    static const BvOptionTable table = BV_OPTION_TABLE(options);
    return bv_schema_add(schema, "analysis.reduced_rank", &table);
}

const BvMethodType bv_reduced_rank_method = {"reduced-rank", declare, create};
