#include "sequential/kalman.h"

#include "covariance/growth.h"
#include "sequential/kalman_pass.h"
#include "variational/posterior.h"

#include <math.h>

typedef struct {
    bool smoother;
    int largest_state;
    BvDuration interval;

    BvGrowth growth;
    BvModel *model;
    const BvCovariance *background_error;
    BvModes modes;  /* of the next first guess's error */
    double started; /* 0 until a window has set `modes` */
    BvCarried carried[2];
    BvModes noise; /* of Q */
    double *probe; /* Q's root of a vector of ones, when `noise` was made */
} Kalman;

static const BvOption options[] = {
    {"smoother", BV_OPTION_FLAG, offsetof(Kalman, smoother), "true",
     .meaning = "the analysis of ekf knows the whole window, as that of 4D-Var does; `false`: only "
                "the timeslots up to its own time"},
    {"largest_state", BV_OPTION_INTEGER, offsetof(Kalman, largest_state), "4000", .minimum = 1,
     .maximum = 46000, .harmless = true,
     .meaning = "ekf refuses a model whose state has more numbers"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

static const BvOption noise_options[] = {
    {"interval", BV_OPTION_DURATION, offsetof(Kalman, interval), "none", .none = true,
     .maximum = 3660.0 * BV_DAY,
     .meaning = "ekf adds model error this often, rounded up to whole timeslots; `none`: between "
                "windows"},
};
static const BvOptionTable noise_table = BV_OPTION_TABLE(noise_options);

/* Q may be a multiple of a B that adaptive tuning scales, so each window asks if it has changed. */
static BvError *prepare_noise(BvArena *arena, Kalman *kalman) {
    const BvCovariance *covariance = kalman->growth.model_error;
    BvModes *noise = &kalman->noise;
    BvLinear root;
    double *ones = NULL;
    BV_TRY(covariance->square_root(covariance, arena, kalman->model, &root));
    BV_NEW(arena, ones, root.domain.size);
    for (size_t i = 0; i < root.domain.size; i++)
        ones[i] = 1;
    BV_TRY(bv_linear_apply(&root, ones, noise->image));
    BV_TRY(bv_space_gather(&noise->space, noise->image, noise->whole));
    bool same = true;
    for (size_t i = 0; i < noise->size; i++)
        same &= noise->whole[i] == kalman->probe[i];
    bv_vector_copy(noise->size, noise->whole, kalman->probe);
    return same ? NULL : bv_modes_factorise(noise, &root);
}

static BvError *prepare(BvArena *arena, Kalman *kalman) {
    const BvCovariance *covariance = kalman->background_error;
    BvLinear root;
    if (kalman->growth.model_error)
        BV_TRY(prepare_noise(arena, kalman));
    if (kalman->started != 0)
        return NULL;
    BV_TRY(covariance->square_root(covariance, arena, kalman->model, &root));
    return bv_modes_factorise(&kalman->modes, &root);
}

/* More than the window has, if model error is added only after it. */
static int span_of(const Kalman *kalman, const BvWindow *window) {
    BvDuration span = (kalman->interval + window->timeslot - 1) / window->timeslot;
    return span > 0 && span < window->slots ? (int)span : window->slots;
}

static BvError *refuse_correlations(const BvErrorModel *errors) {
    for (size_t k = 0; errors && k < errors->count; k++)
        BV_REQUIRE(errors->sources[k].correlation.share == 0, BV_ERROR_INPUT,
                   "the errors of '%s' are correlated, which ekf cannot follow across model error "
                   "inside a window: set analysis.kalman.interval to `none`, or use 4dvar-weak",
                   errors->sources[k].name);
    return NULL;
}

static BvError *apply_parts(void *context, const double *weights, double *state) {
    const BvKalmanPass *pass = context;
    bv_vector_zero(pass->modes.space.size, state);
    for (size_t k = 0; k < pass->part_count; k++)
        bv_modes_add(&pass->parts[k], 1, weights + k * pass->modes.size, state);
    return NULL;
}

static BvError *apply_parts_adjoint(void *context, const double *state, double *weights) {
    const BvKalmanPass *pass = context;
    for (size_t k = 0; k < pass->part_count; k++)
        BV_TRY(bv_modes_project(&pass->parts[k], state, weights + k * pass->modes.size));
    return NULL;
}

static BvError *report(BvArena *arena, BvKalmanPass *pass, BvFindings *findings) {
    BvModel *model = pass->background->model;
    size_t count = pass->part_count * pass->modes.size, used = pass->background->count;
    BvUncertainty *uncertainty = NULL;
    BV_NEW(arena, uncertainty, 1);
    uncertainty->root = (BvLinear){"root of the analysis's error covariance",
                                   bv_space_replicated(count),
                                   model->space,
                                   apply_parts,
                                   apply_parts_adjoint,
                                   pass};
    findings->uncertainty = uncertainty;
    findings->states = pass->states;
    if (used > 0)
        BV_TRY(bv_findings_add(findings, "innovation_ratio", pass->misfit / (double)used));
    if (!model->operations->to_fields)
        return NULL;
    /* With no pairs and a sample for each mode, this is the exact sum of their squares. */
    BvPosterior whole = {.model = model, .pairs.size = count, .prior = uncertainty->root};
    BV_TRY(bv_posterior_standard_errors(arena, &whole, count, (BvRandom){0},
                                        &uncertainty->standard_errors));
    return bv_findings_add_standard_errors(findings);
}

static BvError *hand_over(const BvKalmanPass *pass, BvAnalysisSummary *summary) {
    BvBackground *background = pass->background;
    const BvAnalysisTask *task = background->task;
    size_t size = background->model->space.size;
    bv_vector_copy(size, pass->centre, task->analysis);
    bv_vector_copy(size, pass->states[task->window.slots - 1], task->next_guess);
    if (pass->smoother && task->analysed_start)
        bv_vector_copy(size, pass->states[0], task->analysed_start);
    for (int slot = 0; slot < task->window.slots; slot++)
        BV_TRY(bv_observer_observe(background->all, slot, pass->states[slot]));
    BV_TRY(bv_background_close(background, NULL, summary));
    /* The filter's states minimise no one cost, but the sum of its timeslots' is the least J. */
    if (!pass->smoother)
        summary->jb = fmax(pass->misfit / 2 - summary->jo_final, 0);
    return NULL;
}

/* Inflates the last state's error, and adds the model error that the window has not had. */
static BvError *carry(BvArena *scratch, Kalman *kalman, const BvKalmanPass *pass) {
    const BvWindow *window = &pass->background->task->window;
    BvModes *modes = &kalman->modes;
    size_t count = modes->size * modes->size;
    double noise =
        bv_growth_noise(&kalman->growth, (window->slots - 1) % pass->span * window->timeslot);
    BvRotation rotation;
    kalman->started = 1;
    bv_vector_copy(count, pass->modes.values, modes->values);
    bv_vector_scale(count, bv_growth_inflation(&kalman->growth, window->end - window->start),
                    modes->values);
    return noise > 0 ? bv_modes_merge(scratch, modes, noise, &kalman->noise, &rotation) : NULL;
}

static BvError *analyse(BvMethod *method, BvArena *arena, BvAnalysisTask *task,
                        BvAnalysisSummary *summary) {
    Kalman *kalman = method->data;
    int span = span_of(kalman, &task->window);
    if (span < task->window.slots)
        BV_TRY(refuse_correlations(task->errors));
    BvBackground *background = NULL;
    BvKalmanPass *pass = NULL;
    BV_NEW(arena, background, 1);
    BV_NEW(arena, pass, 1);
    *pass = (BvKalmanPass){.background = background,
                           .initial = &kalman->modes,
                           .noise = &kalman->noise,
                           .noise_factor =
                               bv_growth_noise(&kalman->growth, span * task->window.timeslot),
                           .span = span,
                           .smoother = kalman->smoother};
    BV_TRY(prepare(arena, kalman));
    BV_TRY(bv_background_open(arena, kalman->model, task, background));
    BV_TRY(bv_background_run(background, NULL, BV_COMPARE_AT_TIMESLOT));
    BV_TRY(bv_kalman_background_errors(pass));
    BV_TRY(bv_background_screen(background, summary));
    BV_TRY(bv_kalman_filter(pass));
    if (kalman->smoother)
        BV_TRY(bv_kalman_smooth(pass));
    BV_TRY(hand_over(pass, summary));
    if (task->findings)
        BV_TRY(report(arena, pass, task->findings));
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, carry(&scratch, kalman, pass));
}

static BvError *refuse_size(const BvConfig *section, const Kalman *kalman) {
    /* P and Q; a window's modes, information and centre; the reflectors of a merger. */
    static const double MATRICES = 6, GIB = 1024.0 * 1024 * 1024;
    size_t size = kalman->model->space.global_size;
    if (size <= (size_t)kalman->largest_state)
        return NULL;
    double matrix = (double)size * (double)size * sizeof(double) / GIB;
    return bv_config_error(section, "largest_state",
                           "the state has %zu numbers, more than %d: ekf would need at least %.3g "
                           "GiB on every rank, and %.3g GiB in each checkpoint. Lower the model's "
                           "resolution, use reduced-rank or letkf, or raise this key",
                           size, kalman->largest_state, MATRICES * matrix, matrix);
}

static BvError *create_noise(BvArena *arena, BvConfig *section, Kalman *kalman) {
    BV_TRY(bv_config_read(section, &noise_table, kalman));
    BV_TRY(bv_modes_create(arena, &kalman->model->space, &kalman->noise));
    BV_NEW(arena, kalman->probe, kalman->noise.size);
    kalman->probe[0] = NAN;
    return NULL;
}

static BvError *create(BvArena *arena, const BvMethodSetup *setup, BvMethod **method) {
    BvConfig *section = NULL;
    Kalman *kalman = NULL;
    BV_NEW(arena, kalman, 1);
    *kalman = (Kalman){.model = setup->model, .background_error = setup->background_error};
    BV_TRY(bv_config_section(setup->config, "kalman", &section));
    BV_TRY(bv_config_read(section, &option_table, kalman));
    BV_TRY(refuse_size(section, kalman));
    if (!setup->model->operations->linearise)
        return bv_config_error(setup->config, "method",
                               "ekf needs a tangent-linear model, which the %s does not have",
                               setup->model->name);
    BV_TRY(bv_growth_read(arena, setup, &kalman->growth));
    if (kalman->growth.model_error)
        BV_TRY(create_noise(arena, section, kalman));
    BvModes *modes = &kalman->modes;
    BV_TRY(bv_modes_create(arena, &setup->model->space, modes));
    kalman->carried[0] = (BvCarried){"kalman_root", modes->size * modes->size, modes->values};
    kalman->carried[1] = (BvCarried){"kalman_started", 1, &kalman->started};
    BV_NEW(arena, *method, 1);
    **method = (BvMethod){.analyse = analyse,
                          .carried = kalman->carried,
                          .carried_count = BV_LENGTH(kalman->carried),
                          .data = kalman};
    return NULL;
}

static BvError *declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "analysis.kalman", &option_table));
    BV_TRY(bv_schema_add(schema, "analysis.kalman", &bv_growth_options));
    return bv_schema_add(schema, "analysis.kalman", &noise_table);
}

const BvMethodType bv_ekf_method = {"ekf", declare, create};
