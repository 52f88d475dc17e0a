/* The report of a run or an experiment, finished or not. Not collective. */
#ifndef BV_VERIFY_REPORT_REPORT_H
#define BV_VERIFY_REPORT_REPORT_H

#include "verify/scorecard.h"

#include <stdio.h>

/* Writes report.html and the tables of report/ in `folder`, and prints the answer to `terminal`.
 * With BV_SPIN_UP_DEFAULT, an experiment has the spin-up that it was run with. */
BV_CHECKED BvError *bv_report_write(const char *folder, BvDuration spin_up, FILE *terminal);

#endif
