/* What the report leads with: the scorecard, and what it says in words. */
#ifndef BV_VERIFY_REPORT_ANSWER_H
#define BV_VERIFY_REPORT_ANSWER_H

#include "verify/report/section.h"

/* One or two sentences. */
BV_CHECKED BvError *bv_report_sentence(const BvReport *report, const char **sentence);

BvReportCollect bv_report_answer;
/* Mean errors against lead time. */
BvReportCollect bv_report_leads;

#endif
