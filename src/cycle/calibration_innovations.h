/* `calibrate.method: hollingsworth-lonnberg`: the statistics of a finished run's innovations. */
#ifndef BV_CYCLE_CALIBRATION_INNOVATIONS_H
#define BV_CYCLE_CALIBRATION_INNOVATIONS_H

#include "cycle/calibration.h"

extern const BvCalibrationMethod bv_innovation_calibration;

#endif
