/* The runs that a report covers. */
#ifndef BV_VERIFY_REPORT_RUNS_H
#define BV_VERIFY_REPORT_RUNS_H

#include "verify/feedback_files.h"
#include "verify/report/section.h"

/* Fills in the runs and the scorecard of `report->folder`, which must hold a run or an experiment.
 */
BV_CHECKED BvError *bv_report_find_runs(BvReport *report, BvDuration spin_up);

/* The last part of the path, also for "." and "runs/demo/". */
BV_CHECKED BvError *bv_report_folder_name(BvArena *arena, const char *folder, const char **name);

/* Appends the run's feedback files after the spin-up, in order of time. */
BV_CHECKED BvError *bv_report_feedback_files(const BvReport *report, const BvReportRun *run,
                                             BvFeedbackFiles *files);

/* How far each has come. */
BvReportCollect bv_report_runs;

#endif
