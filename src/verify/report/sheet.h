/* A table that goes both into the page and to report/NAME.csv, so that the two cannot differ. Cells
 * are added row by row; a failure is kept until bv_sheet_finish. `readSheet` (tables.js) gives a
 * script its rows. */
#ifndef BV_VERIFY_REPORT_SHEET_H
#define BV_VERIFY_REPORT_SHEET_H

#include "verify/report/section.h"

typedef struct BvSheet BvSheet;

/* `header` has the columns' names, between commas. */
BV_CHECKED BvError *bv_sheet_create(const BvReport *report, const char *name, const char *header,
                                    BvSheet **sheet);

/* A column holds either text or numbers. */
void bv_sheet_text(BvSheet *sheet, const char *text);
void bv_sheet_number(BvSheet *sheet, double number); /* NaN if it is not known */

/* Writes the file, and adds the member NAME to `data`. A sheet without rows does neither, and
 * removes the file of an earlier report. */
BV_CHECKED BvError *bv_sheet_finish(BvSheet *sheet, json_t *data);

#endif
