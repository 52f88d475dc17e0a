/* Splitting CSV text into records and cells. */
#ifndef BV_OBS_FORMATS_CSV_RECORDS_H
#define BV_OBS_FORMATS_CSV_RECORDS_H

#include "base/arena.h"

/* The cells may be changed, and live until the call returns. */
typedef BvError *BvCsvVisitor(void *context, char **cells, size_t count);

/* Passes the first record to `header`, and the others, which must be as long, to `record`. Blank
 * records, comments (#) and titles above the line that names latitude and longitude are skipped.
 * Every error starts with its line. */
BV_CHECKED BvError *bv_csv_visit(BvArena *arena, const char *text, BvCsvVisitor *header,
                                 BvCsvVisitor *record, void *context);

/* The comma, semicolon, tab or bar that divides the header. */
char bv_csv_separator(const char *text);

#endif
