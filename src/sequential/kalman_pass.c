#include "sequential/kalman_pass.h"

#include "base/phases.h"
#include "variational/sweep.h"

#include <math.h>

static bool opens_stretch(const BvKalmanPass *pass, int slot) {
    return slot > 0 && slot % pass->span == 0;
}

static BvInformation *information_at(const BvKalmanPass *pass, int slot) {
    return &pass->stretches[slot / pass->span].information;
}

/* The last timeslot that is not after the analysis time. */
static int centre_slot(const BvWindow *window) {
    return (window->slots - 1) / 2;
}

/* The errors of the background's equivalents, from probes that run through the window. */
typedef struct {
    const BvKalmanPass *pass;
    int last;     /* the last timeslot that has observations */
    size_t count; /* of probes */
    BvLinear *steps, *operators;
    double *state, *work, *equivalents, *variances;
} Probes;

/* The modes of the first guess and of each model error are dealt out to the probes in turn. Their
 * random signs make the products of those that share a probe vanish in the mean. */
static void add_share(const Probes *probes, size_t probe, int slot) {
    const BvKalmanPass *pass = probes->pass;
    const BvModes *modes = slot > 0 ? pass->noise : pass->initial;
    double factor = slot > 0 ? pass->noise_factor : 1;
    BvRandom signs = bv_random(0, "Kalman probes", pass->background->task->window.centre, 0);
    size_t first = (size_t)(slot / pass->span) * modes->size;
    for (size_t k = probe; k < first + modes->size; k += probes->count)
        if (k >= first)
            bv_modes_add_one(modes, copysign(factor, bv_random_uniform(signs, k) - 0.5), k - first,
                             probes->state);
}

static BvError *run_probe(const Probes *probes, size_t probe) {
    BV_PHASE(BV_PHASE_TANGENT);
    const BvBackground *background = probes->pass->background;
    size_t size = background->model->space.size;
    bv_vector_zero(size, probes->state);
    for (int slot = 0; slot <= probes->last; slot++) {
        if (slot > 0) {
            bv_vector_copy(size, probes->state, probes->work);
            BV_TRY(bv_linear_apply(&probes->steps[slot - 1], probes->work, probes->state));
        }
        if (slot % probes->pass->span == 0)
            add_share(probes, probe, slot);
        BV_TRY(
            bv_linear_apply(&probes->operators[slot], probes->state,
                            probes->equivalents + bv_observer_slot_start(background->all, slot)));
    }
    for (size_t i = 0; i < bv_observer_count(background->all); i++)
        probes->variances[i] += probes->equivalents[i] * probes->equivalents[i];
    return NULL;
}

static BvError *forecast_errors(BvArena *scratch, const BvKalmanPass *pass) {
    const BvBackground *background = pass->background;
    BvModel *model = background->model;
    Probes probes = {.pass = pass, .last = bv_sweep_last_observed(background->all)};
    size_t rows = bv_observer_count(background->all);
    size_t modes = (size_t)(probes.last / pass->span + 1) * pass->initial->size;
    probes.count = modes < BV_KALMAN_PROBES ? modes : BV_KALMAN_PROBES;
    BV_NEW(scratch, probes.state, model->space.size);
    BV_NEW(scratch, probes.work, model->space.size);
    BV_NEW(scratch, probes.equivalents, rows);
    BV_NEW(scratch, probes.variances, rows);
    BV_NEW(scratch, probes.operators, (size_t)probes.last + 1);
    BV_TRY(bv_window_run_linearise(&background->trajectory, scratch, model, probes.last,
                                   &probes.steps));
    for (int slot = 0; slot <= probes.last; slot++)
        BV_TRY(bv_observer_tangent(background->all, scratch, model, slot, slot,
                                   &probes.operators[slot]));
    for (size_t probe = 0; probe < probes.count; probe++)
        BV_TRY(run_probe(&probes, probe));
    for (size_t i = 0; i < rows; i++)
        bv_observer_row(background->all, i)->background_error = sqrt(probes.variances[i]);
    return NULL;
}

BvError *bv_kalman_background_errors(const BvKalmanPass *pass) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, forecast_errors(&scratch, pass));
}

/* Sets the slot's part of `rows`, which is [H Z', d + H Z' mean] for the whole window, by columns.
 * The last column is the departure that the row would have had before the stretch's increments. */
static BvError *observe_modes(BvArena *scratch, const BvKalmanPass *pass, int slot, double *rows) {
    BvBackground *background = pass->background;
    BvObservationTerm *term = background->term;
    const double *mean = information_at(pass, slot)->mean;
    size_t first = bv_observer_slot_start(background->used, slot), size = pass->modes.size;
    double *departures = rows + size * term->count + first;
    BvLinear observe;
    BV_TRY(bv_observer_observe(background->all, slot, pass->states[slot]));
    BV_TRY(bv_observer_tangent(background->used, scratch, background->model, slot, slot, &observe));
    bv_observation_term_depart(term);
    BV_TRY(bv_correction_subtract(&background->correction, background->used, term->departures));
    bv_vector_copy(observe.range.size, term->departures + first, departures);
    for (size_t k = 0; k < size; k++) {
        double *image = rows + k * term->count + first;
        BV_TRY(bv_modes_apply(&pass->modes, k, &observe, image));
        bv_vector_add(observe.range.size, mean[k], image, departures);
    }
    return NULL;
}

/* A row is whitened with the earlier ones of its series, so it needs no later timeslot. */
static BvError *assimilate(BvArena *scratch, BvKalmanPass *pass, int slot, double *rows) {
    const BvBackground *background = pass->background;
    const BvObservationTerm *term = background->term;
    BvInformation *information = information_at(pass, slot);
    size_t first = bv_observer_slot_start(background->used, slot), size = pass->modes.size;
    size_t count = bv_observer_slot_start(background->used, slot + 1) - first;
    if (count == 0)
        return NULL;
    double *whitened = NULL, *column = NULL, *change = NULL;
    BV_NEW_UNSET(scratch, whitened, count * (size + 1));
    BV_NEW(scratch, column, term->count);
    BV_NEW(scratch, change, size);
    BV_TRY(observe_modes(scratch, pass, slot, rows));
    for (size_t k = 0; k <= size; k++) {
        BV_TRY(bv_linear_apply(&term->weight, rows + k * term->count, column));
        bv_vector_copy(count, column + first, whitened + k * count);
    }
    bv_vector_add(size, -1, information->mean, change);
    BV_TRY(bv_information_add(background->arena, information, count, whitened, count));
    bv_vector_add(size, 1, information->mean, change);
    BV_REQUIRE(isfinite(bv_vector_dot(size, change, change)), BV_ERROR_RUNTIME,
               "the Kalman filter's increment is not finite: lower analysis.kalman.inflation");
    bv_modes_add(&pass->modes, 1, change, pass->increments[slot]);
    bv_vector_add(background->model->space.size, 1, pass->increments[slot], pass->states[slot]);
    return NULL;
}

static BvError *forecast(const BvKalmanPass *pass, int slot, BvDuration duration, double *state,
                         BvLinear *step, BvModes *modes) {
    BV_PHASE(BV_PHASE_TANGENT);
    const BvBackground *background = pass->background;
    BvModel *model = background->model;
    bv_vector_copy(model->space.size, pass->states[slot], state);
    BV_TRY(bv_error_context(
        model->operations->linearise(model, background->arena, duration, state, step), "from %s",
        bv_time_text(bv_window_slot_time(&background->task->window, slot)).text));
    return bv_modes_propagate(modes, step);
}

/* The smoother keeps the centre's modes as those of the present weights, so that later
 * observations reduce its error too. */
static BvError *keep_centre(BvKalmanPass *pass, int slot) {
    const BvBackground *background = pass->background;
    const BvWindow *window = &background->task->window;
    BvDuration rest = window->centre - bv_window_slot_time(window, slot);
    BV_TRY(bv_modes_duplicate(background->arena, &pass->modes, pass->parts));
    pass->part_count = 1;
    bv_vector_copy(background->model->space.size, pass->states[slot], pass->centre);
    if (rest > 0)
        BV_TRY(forecast(pass, slot, rest, pass->centre, &pass->to_centre, pass->parts));
    return pass->smoother ? NULL : bv_modes_condition(pass->parts, information_at(pass, slot));
}

static BvError *close_stretch(BvKalmanPass *pass, const BvInformation *information) {
    pass->misfit += bv_information_misfit(information);
    if (pass->smoother && pass->part_count > 0)
        BV_TRY(bv_modes_condition(pass->parts, information));
    return bv_modes_condition(&pass->modes, information);
}

static BvError *open_stretch(BvKalmanPass *pass, BvStretch *stretch) {
    BvArena *arena = pass->background->arena;
    BV_TRY(
        bv_modes_merge(arena, &pass->modes, pass->noise_factor, pass->noise, &stretch->rotation));
    if (!pass->smoother || pass->part_count == 0)
        return NULL;
    /* Part of the centre's error no longer shows in the state, and is beyond later observations. */
    BvModes *hidden = &pass->parts[pass->part_count++];
    *hidden = pass->parts[0];
    BV_TRY(bv_modes_create(arena, &hidden->space, pass->parts));
    return bv_rotation_apply(&stretch->rotation, true, hidden->size, pass->parts->values,
                             hidden->values);
}

static BvError *allocate(BvKalmanPass *pass) {
    BvArena *arena = pass->background->arena;
    size_t slots = (size_t)pass->background->task->window.slots, size = pass->initial->space.size;
    size_t stretches = (slots - 1) / (size_t)pass->span + 1;
    BV_NEW(arena, pass->states, slots);
    BV_NEW(arena, pass->increments, slots);
    BV_NEW(arena, pass->steps, slots);
    BV_NEW(arena, pass->centre, size);
    for (size_t slot = 0; slot < slots; slot++) {
        BV_NEW(arena, pass->states[slot], size);
        BV_NEW(arena, pass->increments[slot], size);
    }
    BV_NEW(arena, pass->parts, stretches);
    BV_NEW(arena, pass->stretches, stretches);
    for (size_t k = 0; k < stretches; k++)
        BV_TRY(bv_information_create(arena, pass->initial->size, &pass->stretches[k].information));
    return bv_modes_duplicate(arena, pass->initial, &pass->modes);
}

BvError *bv_kalman_filter(BvKalmanPass *pass) {
    const BvBackground *background = pass->background;
    const BvWindow *window = &background->task->window;
    double *rows = NULL;
    BV_TRY(allocate(pass));
    BV_NEW(background->arena, rows, background->count * (pass->modes.size + 1));
    bv_vector_copy(background->model->space.size, background->task->first_guess, pass->states[0]);
    for (int slot = 0; slot < window->slots; slot++) {
        if (slot > 0)
            BV_TRY(forecast(pass, slot - 1, window->timeslot, pass->states[slot],
                            &pass->steps[slot - 1], &pass->modes));
        if (opens_stretch(pass, slot)) {
            BV_TRY(close_stretch(pass, information_at(pass, slot - 1)));
            BV_TRY(open_stretch(pass, &pass->stretches[slot / pass->span]));
        }
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, assimilate(&scratch, pass, slot, rows)));
        if (slot == centre_slot(window))
            BV_TRY(keep_centre(pass, slot));
    }
    return close_stretch(pass, information_at(pass, window->slots - 1));
}

/* The recursion of Rauch, Tung and Striebel, on the weights, where its gain is a rotation and needs
 * no inverse of the covariance. Row k of `weights` becomes the model error that opened stretch k,
 * and row 0 the error of the first guess. */
static BvError *look_back(const BvKalmanPass *pass, int last, double *weights) {
    size_t size = pass->modes.size;
    for (int k = last; k >= 0; k--) {
        double *own = weights + (size_t)k * size;
        BV_TRY(bv_information_expand(&pass->stretches[k].information, own));
        if (k > 0)
            BV_TRY(bv_rotation_apply(&pass->stretches[k].rotation, false, 1, own, own - size));
    }
    return NULL;
}

BvError *bv_kalman_smooth(BvKalmanPass *pass) {
    const BvBackground *background = pass->background;
    const BvWindow *window = &background->task->window;
    size_t size = background->model->space.size;
    int last = (window->slots - 1) / pass->span;
    double *weights = NULL, *change = NULL, *work = NULL;
    BV_NEW(background->arena, weights, (size_t)(last + 1) * pass->modes.size);
    BV_NEW(background->arena, change, size);
    BV_NEW(background->arena, work, size);
    BV_TRY(look_back(pass, last, weights));
    bv_modes_add(pass->initial, 1, weights, change);
    /* The last state has seen every observation. */
    for (int slot = 0; slot < window->slots - 1; slot++) {
        if (opens_stretch(pass, slot))
            bv_modes_add(pass->noise, pass->noise_factor,
                         weights + (size_t)(slot / pass->span) * pass->modes.size, change);
        bv_vector_add(size, -1, pass->increments[slot], change);
        bv_vector_add(size, 1, change, pass->states[slot]);
        if (slot == centre_slot(window)) {
            if (pass->to_centre.apply)
                BV_TRY(bv_linear_apply(&pass->to_centre, change, work));
            bv_vector_add(size, 1, pass->to_centre.apply ? work : change, pass->centre);
        }
        BV_TRY(bv_linear_apply(&pass->steps[slot], change, work));
        bv_vector_copy(size, work, change);
    }
    return NULL;
}
