#include "variational/incremental.h"

#include "base/phases.h"
#include "variational/gain.h"
#include "variational/preconditioner.h"
#include "variational/problem.h"
#include "variational/robust.h"

/* What one outer loop leaves to the next. */
typedef struct {
    BvArena *arena;
    const BvPreconditioner *preconditioner;
} Memory;

static BvError *minimise(BvArena *arena, const BvPlan *plan, const BvOuterLoop *loop,
                         const BvCost *cost, Memory *memory, BvDirections *directions, double *step,
                         BvMinimum *minimum) {
    bool learn = plan->precondition && loop + 1 < plan->loops + plan->loop_count;
    BvKrylov krylov = {.reorthogonalise = plan->reorthogonalise};
    BvLinear inverse;
    if (learn || plan->reorthogonalise || plan->extension_count > 0) {
        BV_TRY(bv_directions_create(arena, cost->chain.domain.size, loop->stopping.iterations,
                                    directions));
        krylov.directions = directions;
    }
    if (memory->preconditioner) {
        BV_TRY(bv_preconditioner_for(arena, memory->preconditioner, cost, &inverse));
        krylov.preconditioner = &inverse;
    }
    BV_TRY(bv_minimise_with(loop->model->team, &cost->quadratic, loop->stopping, krylov, step,
                            minimum));
    if (!learn)
        return NULL;
    BvRitzPairs pairs;
    BV_TRY(bv_ritz_pairs(memory->arena, directions, &pairs));
    return bv_preconditioner_learn(memory->arena, cost, &pairs, &memory->preconditioner);
}

static BvError *outer_loop(BvArena *arena, BvProblem *problem, const BvOuterLoop *loop,
                           Memory *memory, BvMinimum *minimum) {
    BV_PHASE(BV_PHASE_MINIMISER);
    BvCost cost;
    BvDirections directions = {0};
    double *step = NULL;
    const BvInnerSolver *solver = &problem->plan->solver;
    const BvTails *tails = problem->term->tails;
    const BvTeam *team = loop->model->team;
    bv_observation_term_trust(problem->term);
    BV_TRY(bv_problem_linearise(problem, arena, loop, &cost));
    BV_NEW(arena, step, cost.chain.domain.size);
    if (solver->solve)
        BV_TRY(solver->solve(solver->context, arena, problem, loop, &cost, step, minimum));
    else if (tails)
        BV_TRY(bv_minimise_robustly(arena, team, &cost, tails, loop == problem->plan->loops,
                                    loop->stopping, step, minimum));
    else
        BV_TRY(minimise(arena, problem->plan, loop, &cost, memory, &directions, step, minimum));
    for (size_t i = 0; i < problem->plan->extension_count; i++) {
        BvShare *share = &problem->shares[i];
        if (share->solved)
            BV_TRY(share->solved(share, problem, arena, loop, &cost,
                                 directions.vectors ? &directions : NULL, step));
    }
    bv_cost_take_step(&cost, step);
    return bv_problem_update(problem);
}

static void make_passive(BvObservations *table) {
    for (size_t i = 0; i < table->count; i++)
        if (table->rows[i].fate == BV_FATE_USED)
            table->rows[i].fate = BV_FATE_PASSIVE;
}

/* Weights that stay low keep the model from the observations that would bring it back. */
static void warn_of_distrust(const BvProblem *problem) {
    enum {
        FEWEST_ROWS = 20
    };
    const BvObservationTerm *term = problem->term;
    const BvErrorModel *model = problem->task->errors;
    for (size_t k = 0; term->tails && k < model->count; k++) {
        size_t rows = 0, distrusted = 0;
        for (size_t i = 0; i < term->count; i++)
            if (term->rows[i].errors == &model->sources[k]) {
                rows++;
                distrusted += term->weights[i] < 0.25;
            }
        if (rows >= FEWEST_ROWS && 3 * distrusted > rows)
            bv_warn(problem->plan->model->team,
                    "%s: VarQC gives %zu of the %zu observations of '%s' less than a quarter of "
                    "their weight: their errors or the background's are set too small, or the "
                    "cycle needs a spin-up without VarQC",
                    bv_time_text(problem->task->window.centre).text, distrusted, rows,
                    model->sources[k].name);
    }
}

static BvError *analyse(BvMethod *method, BvArena *arena, BvAnalysisTask *task,
                        BvAnalysisSummary *summary) {
    const BvPlan *plan = method->data;
    if (bv_is_free_run(method))
        make_passive(task->observations);
    BvProblem problem;
    BV_TRY(bv_problem_create(arena, plan, task, &problem));
    *summary = (BvAnalysisSummary){
        .jo_initial = problem.term->jo, .gradient_reduction = 1, .stop_reason = "none"};
    size_t loops = bv_observer_count(problem.used) > 0 ? plan->loop_count : 0;
    double initial_cost = bv_problem_cost(&problem);
    Memory memory = {.arena = arena};
    for (size_t k = 0; k < loops; k++) {
        BvArena scratch = {0};
        BvMinimum minimum = {0};
        BvError *error = outer_loop(&scratch, &problem, &plan->loops[k], &memory, &minimum);
        BV_TRY(bv_error_context(bv_arena_finish(&scratch, error), "outer loop %zu", k + 1));
        summary->iterations += minimum.iterations;
        summary->gradient_reduction = minimum.gradient_reduction;
        summary->stop_reason = minimum.stop_reason;
    }
    summary->jb = problem.jb;
    summary->jo_final = problem.term->jo;
    if (bv_problem_cost(&problem) > initial_cost * (1 + 1e-6))
        bv_warn(plan->model->team,
                "the analysis of %s raised the cost from %.6g to %.6g: the inner loops are too "
                "coarse or the window too long for increments of this size",
                bv_time_text(task->window.centre).text, initial_cost, bv_problem_cost(&problem));
    warn_of_distrust(&problem);
    return bv_problem_finish(&problem);
}

static BvError *gain(BvMethod *method, BvArena *arena, const BvAnalysisTask *task,
                     BvGainAccuracy accuracy, BvGain *made) {
    return bv_gain_create(arena, method->data, task, accuracy, made);
}

const BvPlan *bv_incremental_plan(const BvMethod *method) {
    return method->analyse == analyse ? method->data : NULL;
}

bool bv_is_free_run(const BvMethod *method) {
    const BvPlan *plan = bv_incremental_plan(method);
    return plan && plan->loop_count == 0;
}

static BvError *add_extension(BvArena *arena, const BvExtension *extension, BvMethod *method,
                              size_t *capacity) {
    BV_TRY(bv_arena_reserve(arena, &method->carried, capacity,
                            method->carried_count + extension->carried_count, sizeof(BvCarried)));
    for (size_t k = 0; k < extension->carried_count; k++)
        method->carried[method->carried_count++] = extension->carried[k];
    if (extension->no_gain)
        method->gain = NULL;
    return NULL;
}

BvError *bv_incremental_create(BvArena *arena, const BvPlan *plan, BvMethod **method) {
    BvPlan *own = NULL;
    BV_NEW(arena, own, 1);
    BV_NEW(arena, *method, 1);
    *own = *plan;
    **method = (BvMethod){.analyse = analyse, .gain = plan->loop_count ? gain : NULL, .data = own};
    size_t capacity = 0;
    for (size_t i = 0; i < plan->extension_count; i++)
        BV_TRY(add_extension(arena, &plan->extensions[i], *method, &capacity));
    return NULL;
}

static BvError *create_formulation(BvArena *arena, const BvMethodSetup *setup,
                                   BvFormulation formulation, BvMethod **method) {
    BvPlan plan;
    BV_TRY(bv_plan_create(arena, setup, formulation, &plan));
    return bv_incremental_create(arena, &plan, method);
}

static BvError *create_3dvar(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    return create_formulation(arena, setup, BV_3DVAR, method);
}

static BvError *create_fgat(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    return create_formulation(arena, setup, BV_FGAT, method);
}

static BvError *create_4dvar(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    return create_formulation(arena, setup, BV_4DVAR, method);
}

static BvError *create_free_run(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    BvPlan plan = {.formulation = BV_4DVAR,
                   .model = setup->model,
                   .background_error = setup->background_error};
    return bv_incremental_create(arena, &plan, method);
}

/* They share their keys, which 4D-Var declares. */
const BvMethodType bv_3dvar_method = {"3dvar", NULL, create_3dvar};
const BvMethodType bv_fgat_method = {"fgat", NULL, create_fgat};
const BvMethodType bv_4dvar_method = {"4dvar", bv_plan_declare, create_4dvar};
const BvMethodType bv_free_run_method = {"none", NULL, create_free_run};
