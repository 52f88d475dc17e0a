/* The 1D-Var retrievals of one window. A report is the measurements of one station, place and time,
 * whatever their sources. */
#ifndef BV_VARIATIONAL_REPORTS_H
#define BV_VARIATIONAL_REPORTS_H

#include "api/observer.h"
#include "variational/retrieval.h"
#include "variational/window_run.h"

typedef struct {
    size_t count;
    BvColumnProblem *problems; /* in order of time, place and station */
    BvRetrieval *retrievals;
} BvReports;

/* Groups the rows of `observer`, which has observed `background` in every timeslot, and retrieves
 * each report. The ranks share the work, and all get the results. Each row's `analysis` becomes its
 * equivalent in the retrieval. Collective. */
BV_CHECKED BvError *bv_reports_retrieve(BvArena *arena, const BvObservations *table,
                                        const BvObserver *observer, const BvWindowRun *background,
                                        const BvCovariance *covariance,
                                        const BvRetrievalSettings *settings, BvReports *reports);

/* The row that gives a report its time, place and station. */
const BvObservation *bv_report_origin(const BvColumnProblem *problem);

#endif
