#include "variational/error_estimate.h"

#include "variational/posterior.h"

enum {
    FROM_LANCZOS,
    FROM_MINIMISATION
};

typedef struct {
    int pairs, from, samples, truncation;
    double tolerance;
    uint64_t seed;
    BvOuterLoop loop; /* of `truncation`, if that is given */
    bool warned;
} Settings;

static const char *const sources[] = {"lanczos", "minimisation", NULL};

static const BvOption switch_options[] = {
    {"error_estimate.pairs", BV_OPTION_INTEGER, offsetof(Settings, pairs), .maximum = 1e4,
     .harmless = true,
     .meaning = "eigenpairs of the Hessian that give the analysis's standard errors; without any, "
                "they are not estimated"},
};

static const BvOption options[] = {
    {"error_estimate.from", BV_OPTION_CHOICE, offsetof(Settings, from), "lanczos",
     .choices = sources, .harmless = true,
     .meaning = "an eigensolver about the final analysis, or the directions that the minimisation "
                "searched"},
    {"error_estimate.samples", BV_OPTION_INTEGER, offsetof(Settings, samples), "100", .minimum = 1,
     .maximum = 1e6, .harmless = true,
     .meaning = "random draws that carry the error outside the pairs to the analysis time"},
};

static const BvOption lanczos_options[] = {
    {"error_estimate.tolerance", BV_OPTION_NUMBER, offsetof(Settings, tolerance), "1e-2",
     .positive = true, .maximum = 0.5, .harmless = true,
     .meaning = "of each pair's residual, relative to its eigenvalue"},
    /* Last, because a model of one resolution reads the table without it. */
    {"error_estimate.truncation", BV_OPTION_INTEGER, offsetof(Settings, truncation),
     .positive = true, .harmless = true,
     .meaning = "of the Hessian; by default it is the last outer loop's"},
};

static const BvOptionTable tables[] = {BV_OPTION_TABLE(switch_options), BV_OPTION_TABLE(options),
                                       BV_OPTION_TABLE(lanczos_options)};

typedef struct {
    Settings *settings;
    BvArena *arena;
    BvEigenpairs pairs; /* of size 0 until they are found */
} Estimate;

/* A preconditioned loop avoids the leading directions, so the last without one serves. */
static BvError *solved(BvShare *share, BvProblem *problem, BvArena *arena, const BvOuterLoop *loop,
                       const BvCost *cost, const BvDirections *directions, const double *step) {
    (void)arena, (void)step;
    Estimate *estimate = share->data;
    const BvPlan *plan = problem->plan;
    if (!directions || loop != &plan->loops[plan->precondition ? 0 : plan->loop_count - 1])
        return NULL;
    return bv_searched_pairs(estimate->arena, cost, directions, (size_t)estimate->settings->pairs,
                             &estimate->pairs);
}

static BvError *run_lanczos(Estimate *estimate, BvProblem *problem) {
    Settings *settings = estimate->settings;
    const BvPlan *plan = problem->plan;
    if (settings->from == FROM_MINIMISATION && bv_observer_count(problem->used) > 0 &&
        !settings->warned) {
        settings->warned = true;
        bv_warn(plan->model->team, "analysis.error_estimate.from: this minimisation is not by "
                                   "conjugate gradients on the Hessian, so `lanczos` is used");
    }
    BvEigenRequest request = {
        .count = (size_t)settings->pairs,
        .tolerance = settings->tolerance,
        .start = bv_random(settings->seed, "Hessian", problem->task->window.centre, 0)};
    const BvOuterLoop *loop =
        settings->loop.model ? &settings->loop : &plan->loops[plan->loop_count - 1];
    return bv_error_context(
        bv_hessian_pairs(estimate->arena, problem, loop, request, &estimate->pairs),
        "analysis.error_estimate");
}

static BvError *add_figures(BvFindings *findings, const BvEigenpairs *pairs) {
    BV_TRY(bv_findings_add(findings, "hessian_condition_number", bv_condition_number(pairs)));
    BV_TRY(bv_findings_add(findings, "hessian_pairs", (double)pairs->count));
    BV_TRY(bv_findings_add(findings, "hessian_last_eigenvalue",
                           pairs->count ? pairs->values[pairs->count - 1] : 1));
    BV_TRY(bv_findings_add(findings, "hessian_products", pairs->products));
    return bv_findings_add_standard_errors(findings);
}

static BvError *finish(BvShare *share, BvProblem *problem) {
    Estimate *estimate = share->data;
    const Settings *settings = estimate->settings;
    BvFindings *findings = problem->task->findings;
    BvTime time = problem->task->window.centre;
    BvUncertainty *uncertainty = NULL;
    BvPosterior posterior;
    if (estimate->pairs.size == 0)
        BV_TRY(run_lanczos(estimate, problem));
    BV_TRY(bv_posterior_create(estimate->arena, problem, &estimate->pairs, time, &posterior));
    BV_NEW(estimate->arena, uncertainty, 1);
    uncertainty->root = posterior.root;
    uncertainty->condition_number = bv_condition_number(&estimate->pairs);
    BV_TRY(bv_posterior_standard_errors(estimate->arena, &posterior, (size_t)settings->samples,
                                        bv_random(settings->seed, "analysis error", time, 0),
                                        &uncertainty->standard_errors));
    findings->uncertainty = uncertainty;
    return add_figures(findings, &estimate->pairs);
}

static BvError *begin(const BvExtension *extension, BvArena *arena, const BvProblem *problem,
                      BvShare *share) {
    if (!problem->task->findings)
        return NULL;
    Estimate *estimate = NULL;
    BV_NEW(arena, estimate, 1);
    *estimate = (Estimate){.settings = extension->data, .arena = arena};
    share->data = estimate;
    share->solved = estimate->settings->from == FROM_MINIMISATION ? solved : NULL;
    share->finish = finish;
    return NULL;
}

static BvError *declare(BvSchema *schema) {
    for (size_t i = 0; i < BV_LENGTH(tables); i++)
        BV_TRY(bv_schema_add(schema, "analysis", &tables[i]));
    return NULL;
}

static BvError *read_lanczos(BvArena *arena, BvConfig *config, const BvPlan *plan,
                             Settings *settings) {
    BvModel *model = plan->model;
    BvOuterLoop *loop = &settings->loop;
    BvOptionTable table = {lanczos_options,
                           BV_LENGTH(lanczos_options) - !model->operations->at_resolution};
    BV_TRY(bv_config_read(config, &table, settings));
    if (!model->operations->at_resolution || settings->truncation == 0)
        return NULL;
    if (settings->truncation > model->truncation)
        return bv_config_error(config, "error_estimate.truncation",
                               "%d is above the model's truncation, %d", settings->truncation,
                               model->truncation);
    *loop = (BvOuterLoop){.model = model, .root = plan->root};
    if (settings->truncation == model->truncation)
        return NULL;
    BV_TRY(bv_error_context(
        model->operations->at_resolution(model, arena, settings->truncation, 0, &loop->model),
        "analysis.error_estimate.truncation"));
    return plan->background_error->square_root(plan->background_error, arena, loop->model,
                                               &loop->root);
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvPlan *plan) {
    Settings *settings = NULL;
    BV_NEW(arena, settings, 1);
    *settings = (Settings){.seed = setup->seed, .tolerance = 1e-2};
    BV_TRY(bv_config_read(setup->config, &tables[0], settings));
    if (settings->pairs == 0)
        return NULL;
    if (!plan->model->operations->to_fields)
        return bv_config_error(setup->config, "error_estimate.pairs",
                               "the %s has no fields to give errors for: leave the key out",
                               plan->model->name);
    BV_TRY(bv_config_read(setup->config, &tables[1], settings));
    if (settings->from == FROM_LANCZOS)
        BV_TRY(read_lanczos(arena, setup->config, plan, settings));
    return bv_plan_extend(
        arena, plan, &(BvExtension){.name = "error estimate", .begin = begin, .data = settings});
}

const BvExtensionType bv_error_estimate_extension = {declare, create};
