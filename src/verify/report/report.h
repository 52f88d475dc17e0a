/* The report of a run or an experiment, finished or not. Not collective. */
#ifndef BV_VERIFY_REPORT_REPORT_H
#define BV_VERIFY_REPORT_REPORT_H

#include "base/team.h"

#include <stdio.h>

/* Writes report.html and the tables of report/ in `folder`, and prints the answer to `terminal`. */
BV_CHECKED BvError *bv_report_write(const char *folder, FILE *terminal);

#endif
