/* The rows that are still in use, as what was measured: a wind's two components are one report. */
#ifndef BV_OBS_SCREENING_REPORTS_H
#define BV_OBS_SCREENING_REPORTS_H

#include "obs/screening/step.h"

typedef struct {
    /* A wind's u and v, of which one may be NULL; otherwise one row and NULL. */
    BvObservation *rows[2];
    int kind; /* the variable; for a wind, that of u */
    bool is_wind;
    /* Set by bv_reports_by_cell. */
    uint32_t source;
    int64_t period, cell;
    double offset; /* the squared chord to the cell's centre */
} BvReport;

typedef struct {
    BvReport *items;
    size_t count;
} BvReports;

/* A row that has the report's time, place and names. */
static inline BvObservation *bv_report_row(const BvReport *report) {
    return report->rows[0] ? report->rows[0] : report->rows[1];
}

void bv_report_set_fate(const BvReport *report, BvFate fate);

/* In the table's order. */
BV_CHECKED BvError *bv_reports_list(BvArena *arena, const BvObservations *table,
                                    BvReports *reports);

/* The reports of the sources for which `cells_of` has a size, sorted so that those of one source,
 * kind, period and cell follow each other, in the table's order. */
BV_CHECKED BvError *bv_reports_by_cell(BvArena *arena, const BvScreeningPass *pass,
                                       BvCells (*cells_of)(const BvScreeningSettings *),
                                       BvReports *reports);
/* How many reports there are in the group that starts at `first`. */
size_t bv_reports_group_size(const BvReports *reports, size_t first);

#endif
