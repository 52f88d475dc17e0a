/* Innovation covariances against distance and lag, from the latest feedback files of each run. */
#ifndef BV_VERIFY_REPORT_INNOVATIONS_H
#define BV_VERIFY_REPORT_INNOVATIONS_H

#include "verify/report/section.h"

BvReportCollect bv_report_innovations;

#endif
