/* The section on ensembles: ensemble_scores.csv and rank_histograms.csv, pooled over time. */
#ifndef BV_VERIFY_REPORT_ENSEMBLE_H
#define BV_VERIFY_REPORT_ENSEMBLE_H

#include "verify/report/section.h"

BvReportCollect bv_report_ensemble;

#endif
