#include "variational/hybrid.h"

#include "covariance/ensemble_covariance.h"
#include "ensemble/localisation.h"
#include "variational/companion.h"
#include "variational/incremental.h"
#include "variational/operators.h"
#include "variational/problem.h"

#include <math.h>
#include <stdlib.h>

enum {
    BALANCED,
    FIELDS
};

typedef struct {
    double ensemble_weight, static_weight;
    int localise;

    const BvCovariance *whole; /* the static B, before its weight */
    BvCovariance weighted;
    BvEnsembleCovariance covariance;
    BvCompanion *companion;
} Hybrid;

static const char *const variables[] = {[BALANCED] = "balanced", [FIELDS] = "fields", NULL};

static const BvOption options[] = {
    {"ensemble_weight", BV_OPTION_NUMBER, offsetof(Hybrid, ensemble_weight), "0.75", .maximum = 100,
     .meaning = "factor on the ensemble's localised covariance in B"},
    {"static_weight", BV_OPTION_NUMBER, offsetof(Hybrid, static_weight), .maximum = 100,
     .meaning = "factor on the covariance of `background_error` in B; by default what "
                "ensemble_weight leaves of 1"},
    /* Last, because it is read only where there is a balance to keep. */
    {"localise", BV_OPTION_CHOICE, offsetof(Hybrid, localise), "balanced", .choices = variables,
     .meaning = "what is localised: streamfunction, velocity potential and unbalanced height, or "
                "u, v and height"},
};

/* The ensemble's part in one window's problem. */
typedef struct {
    const Hybrid *hybrid;
    BvEnsembleRun run;
    size_t size;              /* of a state */
    size_t times;             /* at which the observations see the increment */
    const BvMembers *members; /* at each of them */
    BvLinear root;            /* to the increment at each of them */
    double *increments;
    /* In 4denvar alone: to the increment at the time when it is added to the background. */
    BvLinear added_root;
    double *added;
} Part;

static BvError *update(BvShare *share, BvProblem *problem) {
    const Part *part = share->data;
    BV_TRY(bv_linear_apply(&part->root, share->control, part->increments));
    if (part->added)
        BV_TRY(bv_linear_apply(&part->added_root, share->control, part->added));
    bv_vector_add(part->size, 1, part->added ? part->added : part->increments, problem->increment);
    return NULL;
}

/* FGAT gives every timeslot the increment that is added. Each is to see its own instead. */
static BvError *follow_members(BvShare *share, int slot, double *state) {
    const Part *part = share->data;
    bv_vector_add(part->size, -1, part->added, state);
    bv_vector_add(part->size, 1, part->increments + (size_t)slot * part->size, state);
    return NULL;
}

static BvError *linearise(BvShare *share, BvProblem *problem, BvArena *arena,
                          const BvOuterLoop *loop, const BvLinear *steps, BvLinearShare *linear) {
    (void)steps;
    const Part *part = share->data;
    linear->root = part->root;
    linear->entry = part->added ? BV_ENTERS_EACH_TIMESLOT : BV_ENTERS_INITIALLY;
    if (loop->model == problem->plan->model)
        return NULL;
    return bv_ensemble_covariance_root(&part->hybrid->covariance, arena, loop->model, part->times,
                                       part->members, &linear->root);
}

static BvError *finish(BvShare *share, BvProblem *problem) {
    const Part *part = share->data;
    BV_TRY(bv_findings_add(problem->task->findings, "jb_ensemble",
                           bv_vector_dot(share->size, share->control, share->control) / 2));
    return bv_companion_update(part->hybrid->companion, problem, &part->run);
}

static BvError *make_roots(BvArena *arena, const BvProblem *problem, const BvMembers *start,
                           Part *part) {
    const BvPlan *plan = problem->plan;
    const BvEnsembleCovariance *covariance = &part->hybrid->covariance;
    const BvMembers *added = plan->centred ? &part->run.centre : start;
    bool follows = plan->formulation == BV_FGAT;
    part->times = follows ? (size_t)problem->task->window.slots : 1;
    part->members = follows ? part->run.timeslots : added;
    BV_TRY(bv_ensemble_covariance_root(covariance, arena, plan->model, part->times, part->members,
                                       &part->root));
    BV_NEW(arena, part->increments, part->times * part->size);
    if (!follows)
        return NULL;
    BV_NEW(arena, part->added, part->size);
    return bv_ensemble_covariance_root(covariance, arena, plan->model, 1, added, &part->added_root);
}

static BvError *begin(const BvExtension *extension, BvArena *arena, const BvProblem *problem,
                      BvShare *share) {
    const Hybrid *hybrid = extension->data;
    Part *part = NULL;
    BvMembers *start = NULL;
    BV_NEW(arena, part, 1);
    BV_NEW(arena, start, 1);
    *part = (Part){.hybrid = hybrid, .size = problem->plan->model->space.size};
    BV_TRY(bv_companion_run(hybrid->companion, arena, problem->task, start, &part->run));
    share->data = part;
    share->finish = finish;
    if (hybrid->ensemble_weight == 0)
        return NULL;
    BV_TRY(make_roots(arena, problem, start, part));
    share->size = part->root.domain.size;
    share->update = update;
    share->force = part->added ? follow_members : NULL;
    share->linearise = linearise;
    return NULL;
}

static BvError *weighted_root(const BvCovariance *covariance, BvArena *arena, BvModel *model,
                              BvLinear *root) {
    const Hybrid *hybrid = covariance->data;
    BvLinear whole, weight;
    double *factors = NULL;
    BV_TRY(hybrid->whole->square_root(hybrid->whole, arena, model, &whole));
    BV_NEW(arena, factors, whole.domain.size);
    for (size_t i = 0; i < whole.domain.size; i++)
        factors[i] = sqrt(hybrid->static_weight);
    BV_TRY(bv_linear_diagonal(arena, "static weight", whole.domain.size, factors, &weight));
    return bv_linear_compose(arena, &whole, &weight, root);
}

static double weighted_deviation(const BvCovariance *covariance, BvSample sample) {
    const Hybrid *hybrid = covariance->data;
    return sqrt(hybrid->static_weight) * hybrid->whole->standard_deviation(hybrid->whole, sample);
}

static BvError *read_weights(BvConfig *section, Hybrid *hybrid) {
    BV_TRY(bv_config_read(section, &(BvOptionTable){options, 1}, hybrid));
    BV_TRY(
        bv_config_suggest(section, "static_weight", "%.15g", fmax(1 - hybrid->ensemble_weight, 0)));
    BV_TRY(bv_config_read(section, &(BvOptionTable){options, 2}, hybrid));
    if (hybrid->ensemble_weight == 0 && hybrid->static_weight == 0)
        return bv_config_error(section, "static_weight",
                               "and ensemble_weight are both 0, so B is; raise one of them");
    return NULL;
}

static BvError *create_covariance(BvArena *arena, BvModel *model, BvConfig *section,
                                  Hybrid *hybrid) {
    BvPoints points;
    double half_width = INFINITY;
    if (model->operations->points) {
        BV_TRY(model->operations->points(model, arena, &points));
        BV_TRY(bv_localisation_read(section, &points, &half_width));
    }
    if (model->operations->localiser && isfinite(half_width))
        BV_TRY(bv_config_read(section, &(BvOptionTable)BV_OPTION_TABLE(options), hybrid));
    return bv_error_context(bv_ensemble_covariance_create(arena, model, hybrid->ensemble_weight,
                                                          half_width, hybrid->localise == BALANCED,
                                                          &hybrid->covariance),
                            "ensemble.localisation");
}

static BvError *refuse_unsupported(const BvMethodSetup *setup, const BvPlan *plan) {
    if (setup->estimates)
        return bv_config_error(setup->config, "parameters",
                               "the members of a hybrid method cannot follow estimated parameters; "
                               "use 4dvar, or set this key to `none`");
    const char *pairs = bv_config_value(bv_config_find(setup->config, "error_estimate.pairs"));
    if (plan->formulation == BV_FGAT && pairs && strtod(pairs, NULL) > 0)
        return bv_config_error(setup->config, "error_estimate.pairs",
                               "4denvar has no such estimate; leave the key out, and take the "
                               "ensemble's spread");
    return NULL;
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvFormulation formulation,
                       BvMethod **method) {
    Hybrid *hybrid = NULL;
    BvConfig *section = NULL;
    BvPlan plan;
    BV_NEW(arena, hybrid, 1);
    *hybrid = (Hybrid){.whole = setup->background_error,
                       .weighted = {.square_root = weighted_root,
                                    .standard_deviation = weighted_deviation,
                                    .data = hybrid}};
    BV_TRY(bv_config_section(setup->config, "hybrid", &section));
    BV_TRY(read_weights(section, hybrid));
    BvMethodSetup control = *setup;
    control.background_error = &hybrid->weighted;
    BV_TRY(bv_plan_create(arena, &control, formulation, &plan));
    BV_TRY(refuse_unsupported(setup, &plan));
    BV_TRY(bv_companion_create(arena, setup, formulation == BV_FGAT, &hybrid->companion));
    if (hybrid->ensemble_weight > 0) {
        BV_TRY(create_covariance(arena, setup->model, section, hybrid));
        /* The screening takes the whole static B for the sum of the two parts. */
        plan.background_error = hybrid->whole;
    }
    const BvEnsemble *ensemble = bv_companion_ensemble(hybrid->companion);
    BV_TRY(bv_plan_extend(arena, &plan,
                          &(BvExtension){.name = "localised ensemble",
                                         .begin = begin,
                                         .carried = ensemble->carried,
                                         .carried_count = ensemble->carried_count,
                                         .no_gain = true,
                                         .data = hybrid}));
    return bv_incremental_create(arena, &plan, method);
}

static BvError *create_hybrid(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    return create(arena, setup, BV_4DVAR, method);
}

static BvError *create_3denvar(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    return create(arena, setup, BV_3DVAR, method);
}

static BvError *create_4denvar(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    return create(arena, setup, BV_FGAT, method);
}

static BvError *declare(BvSchema *schema) {
    static const BvOptionTable table = BV_OPTION_TABLE(options);
    BV_TRY(bv_schema_add(schema, "analysis.hybrid", &table));
    return bv_companion_declare(schema);
}

/* They share their keys, which the first declares. */
const BvMethodType bv_hybrid_method = {"hybrid", declare, create_hybrid};
const BvMethodType bv_3denvar_method = {"3denvar", NULL, create_3denvar};
const BvMethodType bv_4denvar_method = {"4denvar", NULL, create_4denvar};
