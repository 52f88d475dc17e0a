/* The sections that are means of the runs' tables. */
#ifndef BV_VERIFY_REPORT_MEANS_H
#define BV_VERIFY_REPORT_MEANS_H

#include "verify/report/section.h"

BvReportCollect bv_report_dates;       /* scores.csv */
BvReportCollect bv_report_observed;    /* obs_scores.csv */
BvReportCollect bv_report_convergence; /* cycles.csv */
BvReportCollect bv_report_figures;     /* figures.csv */
BvReportCollect bv_report_statistics;  /* jo.csv */
BvReportCollect bv_report_tuning;      /* tuning.csv */
BvReportCollect bv_report_spectra;     /* spectra.csv */
BvReportCollect bv_report_impact;      /* impact.csv and impact_total.csv */

#endif
