/* When a run stops before its last cycle: on a signal, a file OUTPUT/STOP, `cycle.wall_time` or
 * `cycle.at_most`. It stops only between cycles, so nothing is lost. */
#ifndef BV_CYCLE_STOP_H
#define BV_CYCLE_STOP_H

#include "base/config.h"

typedef struct {
    BvDuration wall_time; /* 0: no limit */
    int at_most;          /* 0: no limit */
    const char *file;     /* OUTPUT/STOP */
    double began;         /* by MPI_Wtime */
    double longest;       /* of this call's cycles, in s */
    int cycles;           /* of this call */
} BvStop;

/* Adds `cycle.wall_time` and `cycle.at_most`. */
BV_CHECKED BvError *bv_stop_declare(BvSchema *schema);

/* From now on SIGTERM, SIGUSR1 and SIGINT ask every run of this process to stop, and only a second
 * SIGINT ends the process at once. A command calls this; the library never does. */
void bv_stop_catch_signals(void);
/* Lets a later run of this process go on, after a signal has stopped one. */
void bv_stop_forget_signal(void);
/* The same for one of them. */
void bv_stop_catch_signal(int number);

/* Reads the keys from the root `config`, and starts the clock. */
BV_CHECKED BvError *bv_stop_create(BvArena *arena, BvConfig *config, const char *output,
                                   BvStop *stop);
/* Notes a cycle that took `seconds`. */
void bv_stop_count(BvStop *stop, double seconds);

/* Collective. An error of kind BV_ERROR_STOPPED, which gives the reason, if no further cycle is to
 * begin. Whatever waits for long may call it too. The limits always allow one cycle, so that a
 * chain of jobs advances. */
BV_CHECKED BvError *bv_stop_check(const BvStop *stop, const BvTeam *team);

#endif
