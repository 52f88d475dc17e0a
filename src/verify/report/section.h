/* What a section of the report is given. To add one:
 *
 * 1. Write a BvReportCollect, and give it a line in the table of sections.c. For means of a run's
 *    table, a BvDigest (digest.h) does the work.
 * 2. Put a script in this folder that calls `addSection` (page.js) with the same key. Every .js
 *    and .css file here is built into the program.
 *
 * The report is made by one rank, perhaps while the runs write, so no call here is collective. */
#ifndef BV_VERIFY_REPORT_SECTION_H
#define BV_VERIFY_REPORT_SECTION_H

#include "base/json.h"
#include "base/team.h"
#include "verify/scorecard.h"

/* A folder with a run's tables and files, of which those from `first` on count. */
typedef struct {
    const char *folder;
    BvTime first;
} BvReportPart;

typedef struct {
    const char *name;
    const char *folder;  /* as it is opened; that of a variant may not exist yet */
    const char *changes; /* from the control, in words; may be empty */
    const char *state;   /* "complete", "running" */
    size_t done, total;  /* cycles; 0 if they are not known */
    BvReportPart *parts; /* the run's own folder, or its streams until they are joined */
    size_t part_count;
} BvReportRun;

typedef struct {
    BvArena *arena;
    const BvTeam *team; /* of this rank alone, for warnings */
    const char *folder;
    bool experiment;
    BvReportRun *runs; /* the control first; a plain run is the only one */
    size_t run_count;
    BvScorecard card; /* means over time start at its `first`, after the spin-up */
} BvReport;

/* Adds members to `data`, which the section's script gets. A section that adds none is left out.
 * The page keeps six significant digits of a real number, and all of an integer. */
typedef BvError *BvReportCollect(const BvReport *report, json_t *data);

#endif
