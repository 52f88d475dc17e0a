/* What an analysis says of itself: its row of cycles.csv and its rows of jo.csv. No call is
 * collective. */
#ifndef BV_CYCLE_DIAGNOSTICS_H
#define BV_CYCLE_DIAGNOSTICS_H

#include "api/method.h"
#include "cycle/table_file.h"

#define BV_CYCLES_HEADER                                                                           \
    "time,used,rejected,jb,jo_initial,jo_final,iterations,seconds,passive,gradient_reduction,"     \
    "stop_reason,cost_ratio"
#define BV_FIGURES_HEADER "time,name,value"
#define BV_JO_HEADER                                                                               \
    "time,source,variable,used,passive,rejected,jo_initial,jo_final,omb_mean,omb_rms,oma_mean,"    \
    "oma_rms,desroziers_so,desroziers_sb,assumed_so,assumed_sb"

typedef struct {
    size_t used, passive, rejected;
} BvFateCounts;

BvFateCounts bv_count_fates(const BvObservations *observations);

typedef struct {
    double observation, background;
} BvVariances;

/* (O - A)(O - B) and (A - B)(O - B), whose means are R and H B H' under the right gain. */
BvVariances bv_desroziers_products(const BvObservation *row);

BV_CHECKED BvError *bv_print_cycle_row(BvTableFile *table, BvTime time, BvFateCounts counts,
                                       const BvAnalysisSummary *summary, double seconds);

BV_CHECKED BvError *bv_print_figure_rows(BvTableFile *table, BvTime time,
                                         const BvFindings *findings);

/* One row for each source and variable that has observations. */
BV_CHECKED BvError *bv_print_jo_rows(BvTableFile *table, BvArena *scratch, BvTime time,
                                     const BvAnalysisTask *task);

#endif
