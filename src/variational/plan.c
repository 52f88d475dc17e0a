#include "variational/plan.h"

#include "variational/digital_filter.h"
#include "variational/error_estimate.h"
#include "variational/extension.h"
#include "variational/parameters.h"

static const BvExtensionType *const extension_types[] = {
    &bv_error_estimate_extension, /* first, so it ends before others move what they carry */
    &bv_parameters_extension,
    &bv_digital_filter_extension,
    NULL,
};

typedef struct {
    BvConfig *loops;
    double tolerance;
    bool reorthogonalise, precondition;
    int increment_at, precision;
} Settings;

enum {
    AT_START,
    AT_CENTRE
};

static const char *const increment_times[] = {"start", "centre", NULL};

static const BvOption options[] = {
    {"outer_loops", BV_OPTION_NODE, offsetof(Settings, loops),
     .meaning = "a list; by default 50 iterations at a third of the model's truncation (at least "
                "T42), then 25 at half of it (at least T63), neither above the model's"},
    {"tolerance", BV_OPTION_NUMBER, offsetof(Settings, tolerance), "1e-3", .maximum = 0.999,
     .meaning = "reduction of the gradient norm that ends an inner loop early; 0 runs every "
                "iteration"},
    {"reorthogonalise", BV_OPTION_FLAG, offsetof(Settings, reorthogonalise), "true",
     .meaning = "keep each search direction conjugate to all before it"},
};

static const BvOption later_loop_options[] = {
    {"precondition", BV_OPTION_FLAG, offsetof(Settings, precondition), "true",
     .meaning = "precondition each outer loop with the Ritz pairs of those before it"},
};
static const BvOptionTable later_loop_table = BV_OPTION_TABLE(later_loop_options);

static const BvOption static_options[] = {
    {"increment_at", BV_OPTION_CHOICE, offsetof(Settings, increment_at), "centre",
     .choices = increment_times, .meaning = "where in the window 3dvar and fgat add the increment"},
};
static const BvOptionTable static_table = BV_OPTION_TABLE(static_options);

static const char *const precisions[] = {
    [BV_PRECISION_DOUBLE] = "double", [BV_PRECISION_SINGLE] = "single", NULL};

static const BvOption precision_options[] = {
    {"precision", BV_OPTION_CHOICE, offsetof(Settings, precision), "double", .choices = precisions,
     .meaning = "of 4dvar's tangent-linear and adjoint models; sums, the minimiser and the outer "
                "loop stay in double"},
};
static const BvOptionTable precision_table = BV_OPTION_TABLE(precision_options);

typedef struct {
    int iterations, truncation, scheme;
    BvDuration time_step;
} LoopSettings;

static const char *const schemes[] = {[BV_SCHEME_EXACT] = "exact",
                                      [BV_SCHEME_RK4] = "rk4",
                                      [BV_SCHEME_RK3] = "rk3",
                                      [BV_SCHEME_RK2] = "rk2",
                                      NULL};

/* A loop reads only as many of these as have an effect on it. */
static const BvOption loop_options[] = {
    {"iterations", BV_OPTION_INTEGER, offsetof(LoopSettings, iterations), "50", .minimum = 1,
     .maximum = 1e6, .meaning = "the most iterations of the inner loop"},
    {"truncation", BV_OPTION_INTEGER, offsetof(LoopSettings, truncation), .positive = true,
     .meaning = "of the increment; by default the model's"},
    {"time_step", BV_OPTION_DURATION, offsetof(LoopSettings, time_step), .positive = true,
     .meaning = "of the tangent-linear model; by default the model's at its own truncation, and "
                "otherwise from the truncation"},
    {"scheme", BV_OPTION_CHOICE, offsetof(LoopSettings, scheme), "exact", .choices = schemes,
     .meaning =
         "of the tangent-linear model; the others take 4, 3 or 2 stages about one state a step"},
};

BvError *bv_plan_declare_loops(BvSchema *schema, const char *path) {
    static const BvOptionTable table = BV_OPTION_TABLE(loop_options);
    return bv_schema_add(schema, path, &table);
}

BvError *bv_plan_declare(BvSchema *schema) {
    static const BvOptionTable table = BV_OPTION_TABLE(options);
    BV_TRY(bv_schema_add(schema, "analysis", &table));
    BV_TRY(bv_schema_add(schema, "analysis", &later_loop_table));
    BV_TRY(bv_schema_add(schema, "analysis", &static_table));
    BV_TRY(bv_schema_add(schema, "analysis", &precision_table));
    for (const BvExtensionType *const *type = extension_types; *type; type++)
        BV_TRY((*type)->declare(schema));
    return bv_plan_declare_loops(schema, "analysis.outer_loops[]");
}

static int clamp(int value, int least, int most) {
    value = value < least ? least : value;
    return value > most ? most : value;
}

static BvError *suggest_loops(BvConfig *config, int truncation) {
    if (truncation == 0)
        return bv_config_suggest(config, "outer_loops", "[{iterations: 50}, {iterations: 25}]");
    return bv_config_suggest(config, "outer_loops",
                             "[{truncation: %d, iterations: 50}, {truncation: %d, iterations: 25}]",
                             clamp(truncation / 3, 42, truncation),
                             clamp(truncation / 2, 63, truncation));
}

static BvError *read_loop(const BvPlan *plan, BvConfig *config, LoopSettings *settings) {
    const BvModel *model = plan->model;
    size_t keys = !model->operations->at_resolution ? 1 : plan->formulation == BV_4DVAR ? 3 : 2;
    keys += keys == 3 && model->operations->in_precision;
    *settings = (LoopSettings){.truncation = model->truncation};
    if (keys > 1)
        BV_TRY(bv_config_suggest(config, "truncation", "%d", model->truncation));
    BV_TRY(bv_config_read(config, &(BvOptionTable){loop_options, keys}, settings));
    if (settings->truncation > model->truncation)
        return bv_config_error(config, "truncation", "%d is above the model's truncation, %d",
                               settings->truncation, model->truncation);
    return NULL;
}

static BvError *create_loop(BvArena *arena, const BvPlan *plan, BvConfig *config,
                            const Settings *shared, BvOuterLoop *loop) {
    BvModel *model = plan->model;
    LoopSettings settings;
    BV_TRY(read_loop(plan, config, &settings));
    *loop = (BvOuterLoop){model, plan->root, {settings.iterations, shared->tolerance}};
    if (settings.truncation == model->truncation && settings.time_step == 0)
        settings.time_step = model->time_step;
    bool single = shared->precision == BV_PRECISION_SINGLE;
    if (settings.truncation == model->truncation && settings.time_step == model->time_step &&
        !single && settings.scheme == BV_SCHEME_EXACT)
        return NULL;
    const BvModelOperations *operations = model->operations;
    BvError *error =
        single ? operations->in_precision(model, arena, settings.truncation, settings.time_step,
                                          BV_PRECISION_SINGLE, &loop->model)
               : operations->at_resolution(model, arena, settings.truncation, settings.time_step,
                                           &loop->model);
    if (error && bv_error_kind(error) == BV_ERROR_INPUT) {
        BvError *placed = bv_config_error(config, NULL, "%s", bv_error_message(error));
        bv_error_free(error);
        return placed;
    }
    BV_TRY(error);
    loop->model->linear_scheme = settings.scheme;
    return plan->background_error->square_root(plan->background_error, arena, loop->model,
                                               &loop->root);
}

static BvError *read_settings(const BvMethodSetup *setup, BvFormulation formulation,
                              BvInnerSolver solver, BvConfig *loops, Settings *settings) {
    const BvOptionTable table = BV_OPTION_TABLE(options), tolerance_table = {options + 1, 1};
    if (solver.sole_iterations > 0)
        return bv_config_read(setup->config, &tolerance_table, settings);
    BV_TRY(suggest_loops(setup->config, setup->model->truncation));
    BV_TRY(bv_config_read(setup->config, &table, settings));
    if (formulation != BV_4DVAR)
        BV_TRY(bv_config_read(setup->config, &static_table, settings));
    else if (setup->model->operations->in_precision)
        BV_TRY(bv_config_read(setup->config, &precision_table, settings));
    settings->loops = loops ? loops : settings->loops;
    if (!bv_config_count(settings->loops) || !bv_config_is_list(settings->loops))
        return bv_config_error(settings->loops, NULL,
                               "must list at least one loop, as in [{iterations: 50}]");
    if (bv_config_count(settings->loops) > 1 && !solver.solve)
        BV_TRY(bv_config_read(setup->config, &later_loop_table, settings));
    return NULL;
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvFormulation formulation,
                       BvInnerSolver solver, BvConfig *loops, BvPlan *plan) {
    Settings settings = {.increment_at = AT_START};
    bool sole = solver.sole_iterations > 0;
    BV_TRY(read_settings(setup, formulation, solver, loops, &settings));
    *plan = (BvPlan){.formulation = formulation,
                     .centred = settings.increment_at == AT_CENTRE,
                     .model = setup->model,
                     .background_error = setup->background_error,
                     .reorthogonalise = settings.reorthogonalise,
                     .precondition = settings.precondition,
                     .loop_count = sole ? 1 : bv_config_count(settings.loops),
                     .solver = solver};
    BV_TRY(plan->background_error->square_root(plan->background_error, arena, plan->model,
                                               &plan->root));
    BV_NEW(arena, plan->loops, plan->loop_count);
    if (sole)
        plan->loops[0] =
            (BvOuterLoop){plan->model, plan->root, {solver.sole_iterations, settings.tolerance}};
    for (size_t k = 0; !sole && k < plan->loop_count; k++)
        BV_TRY(create_loop(arena, plan, bv_config_item(settings.loops, k), &settings,
                           &plan->loops[k]));
    for (const BvExtensionType *const *type = extension_types; *type; type++)
        BV_TRY((*type)->create(arena, setup, plan));
    return NULL;
}

BvError *bv_plan_create(BvArena *arena, const BvMethodSetup *setup, BvFormulation formulation,
                        BvPlan *plan) {
    return bv_plan_create_with(arena, setup, formulation, (BvInnerSolver){0}, plan);
}

BvError *bv_plan_create_with(BvArena *arena, const BvMethodSetup *setup, BvFormulation formulation,
                             BvInnerSolver solver, BvPlan *plan) {
    return create(arena, setup, formulation, solver, NULL, plan);
}

BvError *bv_plan_create_from(BvArena *arena, const BvMethodSetup *setup, BvFormulation formulation,
                             BvConfig *loops, BvPlan *plan) {
    return create(arena, setup, formulation, (BvInnerSolver){0}, loops, plan);
}

BvError *bv_plan_extend(BvArena *arena, BvPlan *plan, const BvExtension *extension) {
    BvExtension *all = NULL;
    BV_NEW(arena, all, plan->extension_count + 1);
    for (size_t i = 0; i < plan->extension_count; i++)
        all[i] = plan->extensions[i];
    all[plan->extension_count++] = *extension;
    plan->extensions = all;
    return NULL;
}
