/* The estimation of error statistics: the choices of `calibrate.method`. */
#ifndef BV_CYCLE_CALIBRATION_H
#define BV_CYCLE_CALIBRATION_H

#include "cycle/run.h"

typedef struct {
    const char *name;
    /* Adds its keys under `calibrate`. May be NULL. */
    BvError *(*declare)(BvSchema *schema);
    /* Estimates, writes its files, and prints a summary on standard output from rank 0. `section`
     * is `calibrate`, and `run->output` is set. Collective. */
    BvError *(*run)(const BvRun *run, BvConfig *section);
} BvCalibrationMethod;

BV_CHECKED BvError *bv_calibration_declare(BvSchema *schema);

/* For a cycle, which may share its file with this command: the section then draws no warning, and
 * is no part of the run's identity. */
void bv_calibration_set_aside(BvConfig *config);

/* Runs the method that `config`, the root, chooses, and then warns of the keys under `calibrate`
 * that it did not read. Collective. */
BV_CHECKED BvError *bv_calibration_run(BvArena *arena, const BvTeam *team, BvConfig *config);

#endif
