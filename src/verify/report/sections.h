/* The table of the report's sections. */
#ifndef BV_VERIFY_REPORT_SECTIONS_H
#define BV_VERIFY_REPORT_SECTIONS_H

#include "verify/report/section.h"

/* Adds to the object `sections` those that have data, in the order of the page. */
BV_CHECKED BvError *bv_report_collect(const BvReport *report, json_t *sections);

#endif
