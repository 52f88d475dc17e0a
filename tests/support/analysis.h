/* One analysis, through the interface that the cycle uses. The window is six hours from time 0. */
#ifndef BV_TESTS_SUPPORT_ANALYSIS_H
#define BV_TESTS_SUPPORT_ANALYSIS_H

#include "support/harness.h"
#include "variational/checks.h"

typedef struct {
    BvFixture *fixture;
    BvMethodSetup setup;
    BvAnalysisTask task;
    BvAnalysisSummary summary;
} BvTestAnalysis;

/* With hourly timeslots, and no observation as yet. */
BvTestAnalysis bv_test_analysis(BvFixture *fixture, BvModel *model, BvCovariance *covariance,
                                const double *first_guess);

/* Observations are added in order of time. `sample.field` is height, u or v. */
void bv_test_observe(BvTestAnalysis *analysis, BvTime time, BvSample sample, double value,
                     double error);

/* `settings` is the `analysis` section, as YAML. */
BV_CHECKED BvError *bv_test_analyse(BvTestAnalysis *analysis, const char *settings);
BvChecks bv_test_checks(BvTestAnalysis *analysis, const char *settings);

#endif
