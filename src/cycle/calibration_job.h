/* What the methods that estimate a covariance from samples share. Such a method is one function
 * that collects the samples; all that follows is done here. */
#ifndef BV_CYCLE_CALIBRATION_JOB_H
#define BV_CYCLE_CALIBRATION_JOB_H

#include "covariance/samples.h"
#include "cycle/archive.h"
#include "cycle/run.h"

typedef enum {
    BV_TARGET_BACKGROUND,
    BV_TARGET_MODEL_ERROR
} BvCalibrationTarget;

typedef struct {
    const BvRun *run;
    BvConfig *section; /* `calibrate` */
    BvCalibrationTarget target;
    BvDuration interval; /* that Q is wanted for */
    BvSampleSet set;
    /* A source sets these. */
    const char *description; /* "lagged forecasts, 2d minus 1d" */
    BvDuration span;         /* that its samples of model error build up over */
} BvCalibrationJob;

typedef struct {
    /* Adds samples to `job->set`, and ends the groups whose own mean is to be removed. Collective.
     */
    BvError *(*collect)(BvCalibrationJob *job);
    bool background, model_error; /* the targets that it serves */
    bool true_amplitude;          /* its samples are as large as the error */
    const char *remedy;           /* for too few samples */
} BvSampleSource;

BV_CHECKED BvError *bv_calibration_job_declare(BvSchema *schema);

/* Collects, estimates, scales, writes the file and prints the summary. Collective. */
BV_CHECKED BvError *bv_calibration_job_run(const BvRun *run, BvConfig *section,
                                           const BvSampleSource *source);

/* `calibrate.target`. */
BV_CHECKED BvError *bv_calibration_target(BvConfig *section, BvCalibrationTarget *target);

/* `calibrate.first` and `calibrate.last`; the least and the greatest time if they are absent. */
BV_CHECKED BvError *bv_calibration_period(BvConfig *section, BvTime *first, BvTime *last);

/* The files of one kind in `calibrate.run`, within that period. Without `calibrate.first` the
 * run's spin-up is left out. Collective. */
BV_CHECKED BvError *bv_calibration_archive(const BvRun *run, BvConfig *section, const char *kind,
                                           BvArchiveList *list);

#endif
