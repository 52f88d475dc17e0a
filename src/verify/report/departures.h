/* Histograms of departures, from a sample of each run's feedback files. */
#ifndef BV_VERIFY_REPORT_DEPARTURES_H
#define BV_VERIFY_REPORT_DEPARTURES_H

#include "verify/report/section.h"

BvReportCollect bv_report_departures;

#endif
