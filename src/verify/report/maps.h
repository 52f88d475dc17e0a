/* The report's maps: a sample of each run's cycles, small enough to travel in the page. */
#ifndef BV_VERIFY_REPORT_MAPS_H
#define BV_VERIFY_REPORT_MAPS_H

#include "verify/report/section.h"

/* A file that cannot be read is named in a warning and left out. */
BvReportCollect bv_report_maps;

#endif
