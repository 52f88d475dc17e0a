/* The methods of `barovar calibrate` that estimate a covariance from samples. */
#ifndef BV_CYCLE_CALIBRATION_SOURCES_H
#define BV_CYCLE_CALIBRATION_SOURCES_H

#include "cycle/calibration.h"
#include "cycle/calibration_job.h"

/* From what a cycle left, or other files: calibration_archive.c. */
extern const BvCalibrationMethod bv_nmc_calibration, bv_increments_calibration,
    bv_ensemble_calibration;
/* From a long run: calibration_runs.c. */
extern const BvCalibrationMethod bv_quick_calibration, bv_nature_calibration;

/* The best of these that the run's folder has the files for. Collective. */
BV_CHECKED BvError *bv_calibration_default_method(const BvRun *run, BvConfig *section,
                                                  const BvCalibrationMethod **method);

#endif
