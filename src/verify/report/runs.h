/* The runs that a report covers. */
#ifndef BV_VERIFY_REPORT_RUNS_H
#define BV_VERIFY_REPORT_RUNS_H

#include "verify/report/section.h"

/* Fills in the runs of `report->folder`. Refuses a folder that holds no run and no experiment. */
BV_CHECKED BvError *bv_report_find_runs(BvReport *report);

/* The last part of the path, also for "." and "runs/demo/". */
BV_CHECKED BvError *bv_report_folder_name(BvArena *arena, const char *folder, const char **name);

/* How far each has come. */
BvReportCollect bv_report_runs;

#endif
