#include "cycle/balancer.h"

#include "api/fast_modes.h"
#include "base/phases.h"
#include "variational/incremental.h"
#include "variational/window_run.h"

struct BvBalancer {
    bool normal_modes, iau, noise;
    BvInitialisation initialisation;
    BvModel *model;
};

static const BvOption update_options[] = {
    {"normal_modes", BV_OPTION_FLAG, offsetof(BvBalancer, normal_modes), "false",
     .meaning = "initialise each increment: the analysis gets the background's fast tendency"},
    {"iau", BV_OPTION_FLAG, offsetof(BvBalancer, iau), "false",
     .meaning = "incremental analysis update: add the increment gradually over the window"},
};
static const BvOptionTable update_table = BV_OPTION_TABLE(update_options);

static const BvOption noise_option[] = {
    {"noise", BV_OPTION_FLAG, offsetof(BvBalancer, noise), "false",
     .meaning = "write each cycle's gravity-wave noise to figures.csv"},
};
static const BvOptionTable noise_table = BV_OPTION_TABLE(noise_option);

BvError *bv_balancer_declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "balance", &update_table));
    BV_TRY(bv_schema_add(schema, "balance", &noise_table));
    return bv_schema_add(schema, "balance", &bv_initialisation_options);
}

static BvError *read_modes(BvConfig *config, BvBalancer *balancer) {
    BvOptionTable table = bv_initialisation_options;
    if (!balancer->normal_modes && !balancer->noise)
        return NULL;
    if (!balancer->normal_modes)
        table.count = 1;
    BV_TRY(bv_fast_modes_require(balancer->model, config,
                                 balancer->normal_modes ? "normal_modes" : "noise"));
    return bv_config_read(config, &table, &balancer->initialisation);
}

BvError *bv_balancer_create(const BvRun *run, const BvMethod *method, bool has_impact,
                            BvBalancer **balancer) {
    BvConfig *config = bv_config_find(run->config, "balance");
    *balancer = NULL;
    if (bv_config_count(config) == 0)
        return NULL;
    BvBalancer *made = NULL;
    BV_NEW(run->arena, made, 1);
    made->model = run->model;
    if (!bv_is_free_run(method))
        BV_TRY(bv_config_read(config, &update_table, made));
    BV_TRY(bv_config_read(config, &noise_table, made));
    BV_TRY(read_modes(config, made));
    if (has_impact && (made->normal_modes || made->iau))
        return bv_config_error(config, made->iau ? "iau" : "normal_modes",
                               "alters the increment after the gain that `impact` measures; remove "
                               "one of them, or use analysis.digital_filter");
    *balancer = made;
    return NULL;
}

bool bv_balancer_is_gradual(const BvBalancer *balancer) {
    return balancer && balancer->iau;
}

static BvError *duplicate(BvArena *arena, const BvModel *model, const double *state,
                          double **copy) {
    BV_NEW(arena, *copy, model->space.size);
    bv_vector_copy(model->space.size, state, *copy);
    return NULL;
}

BvError *bv_balancer_prepare(const BvBalancer *balancer, BvArena *arena, BvAnalysisTask *task) {
    if (!balancer || !balancer->normal_modes || task->analysed_start)
        return NULL;
    return duplicate(arena, balancer->model, task->first_guess, &task->analysed_start);
}

static BvError *run_window(BvArena *arena, BvModel *model, const BvWindow *window, BvTime time,
                           const double *state, BvWindowRun *run) {
    BV_TRY(bv_window_run_create(arena, model, window, run));
    return bv_window_run_from(run, time, state);
}

/* A method may leave the model's path, as a weak constraint does. Its state therefore moves by the
 * difference of two plain runs, which keeps whatever it has added. */
static void shift(const BvModel *model, const double *from, const double *to, double *state) {
    for (size_t i = 0; i < model->space.size; i++)
        state[i] = state[i] - from[i] + to[i];
}

static BvError *shift_findings(BvArena *arena, const BvWindowRun *plain,
                               const BvWindowRun *balanced, BvFindings *findings) {
    if (!findings || !findings->states)
        return NULL;
    double **states = NULL;
    BV_NEW(arena, states, (size_t)plain->window.slots);
    for (int slot = 0; slot < plain->window.slots; slot++) {
        BV_TRY(duplicate(arena, plain->model, findings->states[slot], &states[slot]));
        shift(plain->model, plain->states[slot], balanced->states[slot], states[slot]);
    }
    findings->states = states;
    return NULL;
}

static BvError *has_moved_start(BvArena *arena, const BvModel *model, const BvAnalysisTask *task,
                                bool *moved) {
    double *change = NULL, square = 0;
    BV_TRY(duplicate(arena, model, task->analysed_start, &change));
    bv_vector_add(model->space.size, -1, task->first_guess, change);
    BV_TRY(bv_space_dot(&model->space, change, change, &square));
    *moved = square > 0;
    return NULL;
}

/* It acts where the method added its increment: at the window's start, or else at its centre. */
static BvError *initialise_increment(const BvBalancer *balancer, BvArena *arena,
                                     BvAnalysisTask *task) {
    BvModel *model = balancer->model;
    const BvWindow *window = &task->window;
    bool early = false;
    BV_TRY(has_moved_start(arena, model, task, &early));
    BvTime time = early ? window->start : window->centre;
    double *analysed = early ? task->analysed_start : task->analysis;
    BvWindowRun plain, balanced;
    BV_TRY(run_window(arena, model, window, time, analysed, &plain));
    BV_TRY(bv_initialise(model, balancer->initialisation,
                         early ? task->first_guess : task->background, analysed));
    BV_TRY(run_window(arena, model, window, time, analysed, &balanced));
    if (early)
        shift(model, plain.centre, balanced.centre, task->analysis);
    shift(model, plain.states[window->slots - 1], balanced.states[window->slots - 1],
          task->next_guess);
    return shift_findings(arena, &plain, &balanced, task->findings);
}

/* A steady forcing, of which each time step gets half its share before and half after. The steps
 * are those of a run from timeslot to timeslot. */
static BvError *run_forced(BvModel *model, const BvWindow *window, const double *increment,
                           double *state) {
    BV_PHASE(BV_PHASE_TRAJECTORY);
    BvDuration steps = (window->timeslot + model->time_step - 1) / model->time_step;
    BvTime now = window->start;
    for (BvDuration step = 1; now < window->end; step++) {
        BvTime next = window->start + step * window->timeslot / steps;
        double half = (double)(next - now) / (double)(window->end - window->start) / 2;
        bv_vector_add(model->space.size, half, increment, state);
        BV_TRY(bv_run_advance(model, "the incremental update", now, next, state));
        bv_vector_add(model->space.size, half, increment, state);
        now = next;
    }
    return NULL;
}

static BvError *update_gradually(BvModel *model, BvArena *arena, BvAnalysisTask *task) {
    const BvWindow *window = &task->window;
    double *increment = NULL, *state = NULL;
    BV_TRY(duplicate(arena, model, task->analysis, &increment));
    bv_vector_add(model->space.size, -1, task->background, increment);
    BV_TRY(duplicate(arena, model, task->first_guess, &state));
    BV_TRY(run_forced(model, window, increment, state));
    BvWindowRun plain;
    BV_TRY(run_window(arena, model, window, window->centre, task->analysis, &plain));
    shift(model, plain.states[window->slots - 1], state, task->next_guess);
    return NULL;
}

static BvError *measure_noise(const BvBalancer *balancer, const BvAnalysisTask *task) {
    const struct {
        const char *name;
        const double *state;
    } places[] = {{"noise_background", task->background},
                  {"noise_analysis", task->analysis},
                  {"noise_next_guess", task->next_guess}};
    for (size_t i = 0; i < BV_LENGTH(places); i++) {
        double noise = 0;
        BV_TRY(bv_fast_noise(balancer->model, balancer->initialisation.cutoff, places[i].state,
                             &noise));
        BV_TRY(bv_findings_add(task->findings, places[i].name, noise * BV_HOUR));
    }
    return NULL;
}

BvError *bv_balancer_apply(const BvBalancer *balancer, BvArena *arena, BvAnalysisTask *task) {
    if (!balancer)
        return NULL;
    if (balancer->normal_modes)
        BV_TRY(initialise_increment(balancer, arena, task));
    if (balancer->iau)
        BV_TRY(update_gradually(balancer->model, arena, task));
    return balancer->noise ? measure_noise(balancer, task) : NULL;
}
