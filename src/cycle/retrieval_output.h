/* The keys of `retrieve`, and what a window's 1D-Var retrievals leave in files. */
#ifndef BV_CYCLE_RETRIEVAL_OUTPUT_H
#define BV_CYCLE_RETRIEVAL_OUTPUT_H

#include "cycle/table_file.h"
#include "variational/reports.h"

typedef struct {
    BvRetrievalSettings solver;
    bool remove_background;
    double least_information;
} BvRetrieveOptions;

BV_CHECKED BvError *bv_retrieve_declare(BvSchema *schema);
BV_CHECKED BvError *bv_retrieve_read(BvConfig *root, BvRetrieveOptions *settings);

/* The column names of the rows that bv_reports_print adds, one for each report. */
extern const char bv_reports_header[];
BV_CHECKED BvError *bv_reports_print(const BvReports *reports, const BvObservations *measured,
                                     BvTableFile *file);

/* Appends to `table` the observations of height, u and v that the good retrievals give. */
BV_CHECKED BvError *bv_reports_observations(const BvReports *reports,
                                            const BvObservations *measured,
                                            const BvRetrieveOptions *settings,
                                            BvObservations *table);

#endif
