/* An experiment in one table: for each variant, the global error of one field in the analysis and
 * at the longest lead, and the cost. No call is collective. */
#ifndef BV_VERIFY_OVERVIEW_H
#define BV_VERIFY_OVERVIEW_H

#include "verify/scorecard.h"

typedef struct {
    const BvScorecardRow *analysis, *forecast; /* NULL where the variant has none */
    double relative_cost;                      /* its seconds over the control's */
} BvOverviewRow;

/* The control's first field, and its longest lead, which is 0 without forecasts. The card must have
 * rows. */
BvScorecardRow bv_overview_subject(const BvScorecard *card);

BvOverviewRow bv_overview_row(const BvScorecard *card, size_t variant);

/* For a terminal, in the order of the variants. */
void bv_overview_print(const BvScorecard *card, FILE *stream);

#endif
