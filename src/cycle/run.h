/* What the commands share of a configuration: the output folder, the seed, the analysis times and
 * the model. A run keeps to its own team and arena, so several can go side by side. */
#ifndef BV_CYCLE_RUN_H
#define BV_CYCLE_RUN_H

#include "api/model.h"
#include "api/window.h"

typedef struct {
    BvArena *arena;
    const BvTeam *team;
    BvConfig *config;   /* the root */
    BvConfig *initial;  /* that section */
    const char *output; /* an absolute path; NULL if none was given */
    uint64_t seed;
    BvModel *model;
} BvRun;

/* The analysis times are first, first + window, ..., last. */
typedef struct {
    BvTime first, last;
    BvDuration window, timeslot;
} BvSchedule;

/* Adds the keys `output`, `seed` and those under `cycle`. */
BV_CHECKED BvError *bv_run_declare(BvSchema *schema);

/* Reads `output` and `seed`, and makes the model. It writes nothing. Collective. */
BV_CHECKED BvError *bv_run_create(BvArena *arena, const BvTeam *team, BvConfig *config,
                                  BvRun **run);

/* `output` alone, before any model is made; an input error if there is none. */
BV_CHECKED BvError *bv_run_output(BvConfig *config, const char **output);

/* The covariance of `background_error`. Collective. */
BV_CHECKED BvError *bv_run_background_error(const BvRun *run, BvCovariance **covariance);

/* `cycle.window` alone. */
BV_CHECKED BvError *bv_run_window(BvConfig *config, BvDuration *window);

/* Reads `cycle`. By default the first analysis is one window after `initial_time`, and is also the
 * last. A first window that starts before `initial_time` is refused. */
BV_CHECKED BvError *bv_run_schedule(const BvRun *run, BvTime initial_time, BvSchedule *schedule);

/* The state of `initial` with its perturbation, the time it is valid at, and then the schedule. A
 * state without a time stands at the start of the first window, or at 2000-01-01T00Z if
 * `cycle.first` is not given. `state` may be NULL, as for bv_initial_state. Collective. */
BV_CHECKED BvError *bv_run_begin(const BvRun *run, const BvCovariance *covariance, double *state,
                                 BvTime *time, BvSchedule *schedule);

size_t bv_schedule_count(const BvSchedule *schedule);
/* Window number `index`, from 0. */
BV_CHECKED BvError *bv_schedule_window(const BvSchedule *schedule, size_t index, BvWindow *window);

/* Integrates `state` in place, and names `what` ("the free run") and the time if it blows up.
 * Collective. */
BV_CHECKED BvError *bv_run_advance(BvModel *model, const char *what, BvTime from, BvTime to,
                                   double *state);

#endif
