/* The text of one CSV cell and the value that it stands for, both ways. */
#ifndef BV_OBS_FORMATS_CSV_VALUES_H
#define BV_OBS_FORMATS_CSV_VALUES_H

#include "api/observation.h"

/* A blank cell, or a mark such as NA. */
bool bv_cell_is_missing(const char *cell);

/* NaN for a missing one. */
BV_CHECKED BvError *bv_cell_number(const char *cell, double *number);
/* The same in a file that may have decimal commas. `*mark` is the file's decimal mark, 0 until a
 * cell has shown it. 5,500 is refused until then, unless the column is `small`: below 1000. */
BV_CHECKED BvError *bv_cell_decimal(const char *cell, bool small, char *mark, double *number);
/* A missing time, or a fill value. */
bool bv_cell_is_no_time(const char *cell);
BV_CHECKED BvError *bv_cell_fate(const char *cell, BvFate *fate);

typedef struct {
    char text[32];
} BvNumberText;

/* The fewest digits, from 15 up, that read back to the same bits; blank for NaN. */
BvNumberText bv_number_text(double number);

/* A spreadsheet would run a name such as =A1, so it is written after an apostrophe. So is such a
 * name after apostrophes of its own, which lets bv_cell_name take exactly one away. */
bool bv_name_needs_apostrophe(const char *name);
const char *bv_cell_name(const char *cell);

#endif
